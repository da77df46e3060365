#include "solver/reports.hpp"

#include <cmath>

#include "diagnostics/finding.hpp"
#include "linear/spectrum.hpp"

namespace arevi {

Reporting::Reporting(Stopping& stopping, bool prints, History* history, const Average& average,
                     Mapping& function, ConvexSet& set)
    : stopping_(stopping),
      prints_(prints),
      history_(history),
      average_(average),
      function_(function),
      set_(set) {}

Reason Reporting::test(const Iterate& own) {
  const Iterate iterate = stopping_.present(own);
  if (prints_) {
    check(PetscPrintf(
        comm_of(iterate.x),
        "%4" PetscInt_FMT " ARE residual %.6e  shift %.1e  %-7s current %.1e  row error %s\n",
        iterate.iterations, iterate.residual, iterate.shift, iterate.step, iterate.current_residual,
        std::isnan(iterate.row_error) ? "-" : brief(iterate.row_error).c_str()));
  }
  if (history_) {
    const double began = MPI_Wtime();
    history_->add(iterate, iterate.seconds - own_seconds_, residual_at_average());
    own_seconds_ += MPI_Wtime() - began;
  }
  return stopping_.test(iterate);
}

double Reporting::residual_at_average() {
  if (!average_.point()) return NAN;
  if (!point_) {
    point_ = vector_like(average_.point());
    value_ = vector_like(average_.point());
  }
  check(VecCopy(average_.point(), point_));
  set_.project(point_);  // Rounding may have left it just outside.
  function_.evaluate(point_, value_);
  return set_.natural_residual(point_, value_);
}

void report_monotonicity(Mapping& function, Vec x, const char* place) {
  const auto least = least_symmetric_eigenvalue(function.linearise(x).jacobian);
  if (!least) {
    check(PetscPrintf(comm_of(x),
                      "ARE cannot check monotonicity at %s: that needs a finite Jacobian with a "
                      "transposed product\n",
                      place));
    return;
  }
  check(PetscPrintf(
      comm_of(x), "ARE least eigenvalue of the Jacobian's symmetric part at %s: %.6e +- %.0e%s\n",
      place, least->value, least->error, least->proves_negative() ? ", so F is not monotone" : ""));
}

}  // namespace arevi
