#include "cli/launch.hpp"

#include <fcntl.h>
#include <petscsys.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <iostream>
#include <new>
#include <thread>

#include "arevi/error.hpp"
#include "cli/console.hpp"
#include "solver/history.hpp"

namespace arevi::cli {
namespace {

void start_petsc(std::vector<char*>& argv) {
  // PETSc would answer errors and signals with a stack trace, which tells a user nothing.
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
  int argc = static_cast<int>(argv.size()) - 1;
  char** arguments = argv.data();
  check(PetscInitialize(&argc, &arguments, nullptr, nullptr));
}

bool all_ranks_arrive(MPI_Comm comm) {
  constexpr double patience = 10;  // seconds
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &barrier);
  int arrived = 0;
  for (const double start = MPI_Wtime(); !arrived && MPI_Wtime() < start + patience;) {
    MPI_Test(&barrier, &arrived, MPI_STATUS_IGNORE);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return arrived != 0;
}

/// Bad input fails on all ranks. A failure inside PETSc may strike one, while the rest wait for it.
void report_failure(MPI_Comm failed_ranks, const std::string& message) {
  if (all_ranks_arrive(failed_ranks)) return complain(message);
  std::cerr << "arevi: " + message + "\n";
  MPI_Abort(MPI_COMM_WORLD, static_cast<int>(ExitStatus::bad_input));
}

/// If standard output is closed, the next file that is opened would take its place.
void hold_standard_output() {
  if (fcntl(STDOUT_FILENO, F_GETFD) < 0) dup2(open("/dev/null", O_RDONLY), STDOUT_FILENO);
}

bool has_lost_output() {
  const bool lost_words = std::fflush(stdout) != 0 || std::ferror(stdout) != 0;
  if (lost_words) complain("standard output could not be written in full");
  return lost_words || History::any_has_failed();
}

}  // namespace

ExitStatus launch(std::vector<std::string> arguments, const std::function<ExitStatus()>& work) {
  arguments.insert(arguments.begin(), "arevi");
  std::vector<char*> argv(arguments.size() + 1);
  for (std::size_t k = 0; k < arguments.size(); ++k) argv[k] = arguments[k].data();

  hold_standard_output();
  int threading = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm failed_ranks = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failed_ranks);
  ExitStatus status = ExitStatus::bad_input;
  try {
    start_petsc(argv);
    const ExitStatus outcome = work();
    check(PetscFinalize());
    status = has_lost_output() ? ExitStatus::bad_input : outcome;
  } catch (const std::bad_alloc&) {
    report_failure(failed_ranks, "out of memory");
  } catch (const std::exception& error) {
    report_failure(failed_ranks, error.what());
  }
  // mpirun ends all ranks when one exits with a failure, so none may leave before all have spoken.
  MPI_Barrier(failed_ranks);
  MPI_Comm_free(&failed_ranks);
  MPI_Finalize();
  return status;
}

}  // namespace arevi::cli
