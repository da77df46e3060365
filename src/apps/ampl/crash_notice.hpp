#pragma once

#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <string>
#include <utility>

#include "petsc/text.hpp"

namespace arevi::ampl {

/// ASL trusts a file's counts and indices, and crashes on some damaged ones. While this lives, a
/// crash ends the process as bad input does.
class CrashNotice {
 public:
  explicit CrashNotice(const std::string& path) {
    notice() =
        text("arevi: ", path, ": the file is damaged or truncated, and ASL cannot read it\n");
    for (auto& [number, handler] : previous_) handler = std::signal(number, leave);
  }
  CrashNotice(const CrashNotice&) = delete;
  CrashNotice& operator=(const CrashNotice&) = delete;
  ~CrashNotice() {
    for (const auto& [number, handler] : previous_) static_cast<void>(std::signal(number, handler));
  }

 private:
  static std::string& notice() {
    static std::string words;
    return words;
  }
  static void leave(int /*signal*/) {
    [[maybe_unused]] const auto written = ::write(STDERR_FILENO, notice().data(), notice().size());
    std::_Exit(2);
  }

  std::array<std::pair<int, void (*)(int)>, 3> previous_{
      {{SIGSEGV, {}}, {SIGBUS, {}}, {SIGABRT, {}}}};
};

}  // namespace arevi::ampl
