// What a solve spends. A program's definition of a function comes before a shared library's, so
// the benchmark stands in for some of PETSc's and MPI's, takes note, and passes the call on.
#pragma once

#include <dlfcn.h>

/// The library's definition of a function that this program defines too.
#define ORIGINAL(name) reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))

namespace race {

struct Spending {
  double seconds = 0;
  double reductions = 0;  ///< Calls of MPI_Allreduce and MPI_Iallreduce among two or more ranks.
  double messages = 0;    ///< Point-to-point sends.
};

/// `solver` is all that is not in KSP, F or J. `nobody` is outside the solve, or the referee's.
enum class Account { nobody, solver, linear, callbacks };

/// This rank's total so far.
Spending& spent(Account account);

/// Charges an account during its lifetime.
class Charge {
 public:
  explicit Charge(Account account);
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;
  ~Charge();

 private:
  Account previous_;
};

/// Ends the process by SIGALRM once the solver has spent this long. Zero means never.
void limit_seconds(double seconds);

}  // namespace race
