// Values as JSON text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace arevi::cli {

/// Bytes that are not UTF-8 become U+FFFD.
std::string json_string(std::string_view rest);

/// With every digit, or null if it is not finite.
std::string json_real(double value);

template <class Item, class Format>
std::string json_array(const std::vector<Item>& items, const Format& format) {
  std::string members;
  for (const Item& item : items) members += (members.empty() ? "" : ", ") + format(item);
  return "[" + members + "]";
}

}  // namespace arevi::cli
