#pragma once

#include <array>
#include <csignal>
#include <string>
#include <vector>

namespace arevi::ampl {

/// ASL trusts a file's counts and indices, and crashes on some damaged ones. It also reads an
/// expression by recursion, which may exhaust the stack. While this lives, a crash ends the process
/// as bad input does, with one of the two messages.
class CrashNotice {
 public:
  CrashNotice(const std::string& at_full_stack, const std::string& otherwise);
  CrashNotice(const CrashNotice&) = delete;
  CrashNotice& operator=(const CrashNotice&) = delete;
  ~CrashNotice();

 private:
  static constexpr std::array<int, 3> signals{SIGSEGV, SIGBUS, SIGABRT};

  std::vector<char> handler_stack_;
  stack_t previous_stack_{};
  std::array<struct sigaction, signals.size()> previous_actions_{};
};

}  // namespace arevi::ampl
