#pragma once

#include <sstream>
#include <string>

namespace arevi {

/// Joins words and numbers into a message.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  (stream << ... << parts);
  return stream.str();
}

}  // namespace arevi
