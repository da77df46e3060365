#include "apps/ampl/crash_notice.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

namespace arevi::ampl {
namespace {

constexpr std::size_t handler_stack_size = std::size_t{1} << 17U;
constexpr std::uintptr_t guard_size = std::uintptr_t{1} << 20U;  // Unmapped, below the stack.

/// What the signal handler needs.
struct Notice {
  std::string at_full_stack, otherwise;
  std::uintptr_t stack_start = 0;
  std::uintptr_t stack_reach = 0;  ///< How far below its start a fault is the stack's.
};
Notice notice;

void leave(int /*signal*/, siginfo_t* fault, void* /*context*/) {
  const auto depth = notice.stack_start - reinterpret_cast<std::uintptr_t>(fault->si_addr);
  const std::string& words = depth < notice.stack_reach ? notice.at_full_stack : notice.otherwise;
  [[maybe_unused]] const auto written = ::write(STDERR_FILENO, words.data(), words.size());
  std::_Exit(2);
}

}  // namespace

CrashNotice::CrashNotice(const std::string& at_full_stack, const std::string& otherwise)
    : handler_stack_(handler_stack_size) {
  rlimit limit{};
  const bool is_limited = getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  notice = {"arevi: " + at_full_stack + "\n", "arevi: " + otherwise + "\n",
            reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)),
            is_limited ? limit.rlim_cur + guard_size : 0};
  stack_t stack{};
  stack.ss_sp = handler_stack_.data();
  stack.ss_size = handler_stack_.size();
  sigaltstack(&stack, &previous_stack_);
  struct sigaction action {};
  action.sa_sigaction = leave;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  for (std::size_t k = 0; k < signals.size(); ++k)
    sigaction(signals.at(k), &action, &previous_actions_.at(k));
}

CrashNotice::~CrashNotice() {
  for (std::size_t k = 0; k < signals.size(); ++k)
    sigaction(signals.at(k), &previous_actions_.at(k), nullptr);
  sigaltstack(&previous_stack_, nullptr);
}

}  // namespace arevi::ampl
