#include "cli/launch.hpp"

#include <fcntl.h>
#include <petscsys.h>
#include <unistd.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <new>
#include <thread>

#include "arevi/error.hpp"
#include "cli/command_line.hpp"
#include "cli/console.hpp"
#include "cli/report.hpp"
#include "formats/output_file.hpp"
#include "petsc/memory.hpp"
#include "petsc/reduction.hpp"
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

/// Ends as a solve that fails does, with a summary and a report, but without the other ranks.
void report_lack_of_memory(const std::string& message) {
  Result result;
  result.reason = Reason::out_of_memory;
  result.residual = result.initial_residual = NAN;
  result.message = message;
  std::cout << "reason          out_of_memory (not converged)\n\n" << message << std::endl;
  try {
    if (const auto path = PetscInitializeCalled ? option("-report") : std::nullopt) {
      formats::OutputFile file(*path);
      file.write(Report(result).json());
      file.commit();
    }
  } catch (const std::exception& error) {
    std::cerr << "arevi: the report is lost: " << error.what() << "\n";
  }
}

/// Bad input fails on all ranks. A failure inside PETSc may strike one, while the rest wait for it.
ExitStatus report_failure(MPI_Comm failed_ranks, const std::string& message) {
  const bool lacks_memory = is_lack_of_memory(std::current_exception());
  const ExitStatus status = lacks_memory ? ExitStatus::not_converged : ExitStatus::bad_input;
  const bool is_shared = all_ranks_arrive(failed_ranks);
  if (!is_shared || rank_in(failed_ranks) == 0) {
    if (lacks_memory)
      report_lack_of_memory(message);
    else
      std::cerr << "arevi: " + message + "\n";
  }
  if (!is_shared) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(status));
  return status;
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
    status = report_failure(failed_ranks, "out of memory");
  } catch (const std::exception& error) {
    status = report_failure(failed_ranks, error.what());
  }
  // mpirun ends all ranks when one exits with a failure, so none may leave before all have spoken.
  MPI_Barrier(failed_ranks);
  MPI_Comm_free(&failed_ranks);
  MPI_Finalize();
  return status;
}

}  // namespace arevi::cli
