#pragma once

#include <functional>
#include <string>

#include "petsc/errors.hpp"

namespace arevi::test {

/// The message of the Error that `action` throws, or "no error".
inline std::string error_from(const std::function<void()>& action) {
  const QuietErrors quiet;
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace arevi::test
