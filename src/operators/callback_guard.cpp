#include "operators/callback_guard.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <iostream>
#include <optional>
#include <thread>

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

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

/// As good as zero to a callback that adds, yet no callback would write it.
constexpr double blank = 0x1.5a5a5a5a5a5a5p-900;

/// A signalling NaN. Even adding zero changes its bits.
constexpr std::uint64_t tripwire = 0x7ff45a5a5a5a5a5aU;

bool is_tripwire(const double& entry) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &entry, sizeof bits);
  return bits == tripwire;
}

template <class Predicate>
std::optional<PetscInt> first_where(Vec f, Predicate&& holds) {
  const ReadView entries(f);
  const auto place =
      static_cast<PetscInt>(std::find_if(entries.begin(), entries.end(), holds) - entries.begin());
  return lowest_index(f, place < entries.size() ? std::optional(place) : std::nullopt);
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

void write_every_entry(Vec f, const std::function<void()>& callback) {
  for (double& entry : WriteView(f)) entry = blank;
  callback();
  static_cast<void>(WriteView(f));  // Ranks that wrote nothing must drop cached norms too.
  if (!first_where(f, [](double entry) { return entry == blank; }) || first_non_finite(f)) return;

  // A blank was either skipped, or had zero added to it. A second call tells which.
  const Handle<Vec> values = copy_of(f);
  for (double& entry : WriteView(f)) {
    if (entry == blank)
      std::memcpy(&entry, &tripwire, sizeof entry);
    else
      entry = 0;
  }
  callback();
  if (const auto i = first_where(f, is_tripwire))
    throw Error("the function left F unwritten, first at", *i, PETSC_ERR_USER);
  check(VecCopy(values, f));
  for (double& entry : WriteView(f))
    if (entry == blank) entry = 0;
}

}  // namespace arevi
