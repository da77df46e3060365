#include "operators/callback_guard.hpp"

#include <algorithm>
#include <chrono>
#include <iostream>
#include <thread>

#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

std::string message_of(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "an exception of unknown type";
  }
}

bool completes_within(MPI_Request& request, double seconds) {
  const double deadline = MPI_Wtime() + seconds;
  int done = 0;
  while (!done && MPI_Wtime() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    check_mpi(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
  }
  return done != 0;
}

}  // namespace

CallbackGuard::CallbackGuard(MPI_Comm comm) {
  if (size_of(comm) > 1) check_mpi(MPI_Comm_dup(comm, &comm_));
}

CallbackGuard::~CallbackGuard() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (comm_ != MPI_COMM_NULL && !finalized) MPI_Comm_free(&comm_);
}

void CallbackGuard::run(const std::function<void()>& callback) {
  if (comm_ == MPI_COMM_NULL) return callback();
  const double began = MPI_Wtime();
  std::exception_ptr failure;
  try {
    callback();
  } catch (...) {
    failure = std::current_exception();
  }

  int any_failed = failure ? 1 : 0;
  MPI_Request request = MPI_REQUEST_NULL;
  check_mpi(MPI_Iallreduce(MPI_IN_PLACE, &any_failed, 1, MPI_INT, MPI_MAX, comm_, &request));
  if (failure && !completes_within(request, 10 + 10 * longest_seconds_)) {
    std::cerr << text(
        "arevi: a callback failed on rank ", rank_in(comm_), ": ", message_of(failure),
        "\narevi: the other ranks have not returned from it, so the job is aborted\n");
    MPI_Abort(PETSC_COMM_WORLD, PETSC_ERR_USER);
  }
  check_mpi(MPI_Wait(&request, MPI_STATUS_IGNORE));
  longest_seconds_ = std::max(longest_seconds_, MPI_Wtime() - began);
  if (any_failed) share_failure(comm_, failure);
}

}  // namespace arevi
