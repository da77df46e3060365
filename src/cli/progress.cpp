#include "cli/progress.hpp"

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

/// Under mpirun our standard error is a pipe to the launcher, so it is the launcher's that counts.
bool reaches_terminal() {
  if (isatty(STDERR_FILENO) != 0) return true;
  if (!std::getenv("OMPI_COMM_WORLD_RANK")) return false;
  std::error_code ignored;
  if (!std::filesystem::is_fifo("/proc/self/fd/2", ignored)) return false;
  const std::string device =
      std::filesystem::read_symlink(text("/proc/", getppid(), "/fd/2"), ignored);
  return device.rfind("/dev/pts/", 0) == 0 || device.rfind("/dev/tty", 0) == 0;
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
    : enabled_(rank_in(PETSC_COMM_WORLD) == 0 && reaches_terminal() && !solver_prints()) {}

void Progress::show(const Iterate& iterate) {
  if (!enabled_ || iterate.seconds < next_time_) return;
  next_time_ = iterate.seconds + 0.1;
  visible_ = true;
  static_cast<void>(std::fprintf(stderr, "\riteration %lld, residual %.3e, %.1f s\033[K",
                                 static_cast<long long>(iterate.iterations), iterate.residual,
                                 iterate.seconds));
}

void Progress::erase() noexcept {
  if (std::exchange(visible_, false)) static_cast<void>(std::fputs("\r\033[K", stderr));
}

}  // namespace arevi::cli
