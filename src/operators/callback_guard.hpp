// What a user's callback can get wrong, caught on all ranks.
#pragma once

#include <petscvec.h>

#include <functional>

namespace arevi {

/// Runs users' callbacks, so that a failure on some ranks never hangs the job.
///
/// Usually the others return, and then all ranks throw. But they may be stuck inside the callback,
/// in a collective call that the failed rank never made, and nothing can bring them back. So that
/// rank waits only so long, then prints its error and aborts the job.
class CallbackGuard {
 public:
  /// Collective.
  explicit CallbackGuard(MPI_Comm comm);
  CallbackGuard(const CallbackGuard&) = delete;
  CallbackGuard& operator=(const CallbackGuard&) = delete;
  ~CallbackGuard();

  /// Collective. Throws on all ranks or on none.
  void run(const std::function<void()>& callback);

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;  // Its own, so that it cannot meet a call of the callback's.
  double longest_seconds_ = 0;
};

/// Collective. Runs a user's callback that should write all of f, and throws on all ranks if it
/// leaves an entry untouched: that would pass for a solved equation. The callback may add into f,
/// and need not finish an f in which it has put a NaN or an infinity.
void write_every_entry(Vec f, const std::function<void()>& callback);

}  // namespace arevi
