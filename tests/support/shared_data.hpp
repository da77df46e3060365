// The public data beside the repository, which a test may not count on.
#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <cstdlib>
#include <string>

namespace arevi::test {

/// A path under $AREVI_SHARED_DIR, which CTest sets, or else under ../shared.
inline std::string shared_path(const std::string& relative) {
  const char* root = std::getenv("AREVI_SHARED_DIR");
  return std::string(root ? root : "../shared") + "/" + relative;
}

}  // namespace arevi::test

/// Skips the test, and says why, if `shared_path(relative)` is absent.
#define SKIP_WITHOUT_SHARED(relative)                                \
  if (access(arevi::test::shared_path(relative).c_str(), R_OK) != 0) \
  GTEST_SKIP() << arevi::test::shared_path(relative) << " is absent"
