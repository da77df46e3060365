#include "cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <initializer_list>

namespace arevi::cli {
namespace {

// Atomic, because the handler may run on one of MPI's threads.
std::atomic<bool> requested{false};

extern "C" void request_stop(int /*signal*/) { requested = true; }

}  // namespace

void catch_stop_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) {
    struct sigaction action {};
    action.sa_handler = request_stop;
    action.sa_flags = static_cast<int>(signal == SIGINT ? SA_RESTART | SA_RESETHAND : SA_RESTART);
    sigaction(signal, &action, nullptr);
  }
  // A closed pipe or a limit on file size then fails one write, and the others still happen.
  for (const int signal : {SIGPIPE, SIGXFSZ}) static_cast<void>(std::signal(signal, SIG_IGN));
}

bool stop_requested() { return requested; }

}  // namespace arevi::cli
