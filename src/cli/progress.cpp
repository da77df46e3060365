#include "cli/progress.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <utility>

#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {
namespace {

/// A new descriptor, or −1. Under mpirun our standard error is a pipe to the launcher, which may
/// hold back an unfinished line, so the launcher's own terminal is opened.
int open_terminal() {
  if (isatty(STDERR_FILENO) != 0) return dup(STDERR_FILENO);
  if (!std::getenv("OMPI_COMM_WORLD_RANK")) return -1;
  std::error_code ignored;
  if (!std::filesystem::is_fifo("/proc/self/fd/2", ignored)) return -1;
  const std::string device =
      std::filesystem::read_symlink(text("/proc/", getppid(), "/fd/2"), ignored);
  const bool is_terminal = device.rfind("/dev/pts/", 0) == 0 || device.rfind("/dev/tty", 0) == 0;
  return is_terminal ? open(device.c_str(), O_WRONLY | O_NOCTTY | O_CLOEXEC) : -1;
}

/// Whether an option such as -are_monitor or -ksp_converged_reason prints during the solve.
bool solver_prints() {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const std::string options = all;
  check(PetscFree(all));
  return options.find("_monitor") != std::string::npos ||
         options.find("_converged_reason") != std::string::npos ||
         options.find("ksp_view") != std::string::npos;
}

}  // namespace

Progress::Progress()
    : terminal_(rank_in(PETSC_COMM_WORLD) == 0 && !solver_prints() ? open_terminal() : -1) {}

Progress::~Progress() {
  erase();
  if (terminal_ >= 0) close(terminal_);
}

void Progress::show(const Iterate& iterate) {
  if (terminal_ < 0 || iterate.seconds < next_time_) return;
  next_time_ = iterate.seconds + 0.1;
  visible_ = true;
  static_cast<void>(dprintf(terminal_, "\riteration %lld, residual %.3e, %.1f s\033[K",
                            static_cast<long long>(iterate.iterations), iterate.residual,
                            iterate.seconds));
}

void Progress::erase() noexcept {
  if (std::exchange(visible_, false)) static_cast<void>(dprintf(terminal_, "\r\033[K"));
}

}  // namespace arevi::cli
