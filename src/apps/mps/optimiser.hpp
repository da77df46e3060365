#pragma once

#include <functional>
#include <string>

#include "apps/mps/program.hpp"
#include "arevi/arevi.hpp"
#include "petsc/handle.hpp"

namespace arevi::mps {

struct Verdict {
  /// "optimal", "infeasible", "unbounded", "infeasible_or_unbounded" or "unsolved".
  const char* status = "unsolved";
  Result result;  ///< Its message has the program's names.
};

/// A program as F(x) = σ(Qx + c) over its polyhedron, with σ = −1 to maximise. All calls are
/// collective.
class Optimiser {
 public:
  /// Throws unless the program is convex, or as nearly so as six digits can tell.
  Optimiser(MPI_Comm comm, Program program);

  /// `prepare` is shown each solver before it runs. A second one may look for a feasible point.
  Verdict solve(const std::function<void(Solver&)>& prepare);

  const Axis& rows() const { return program_.rows; }
  const Axis& columns() const { return program_.columns; }

  Vec point() const { return x_; }
  double objective() const;

  /// The derivatives of the optimal value with respect to the rows' limits, and the columns'.
  Handle<Vec> duals() const;
  Handle<Vec> reduced_costs() const;

  /// At an optimum, 1 for each dual that is unique, and else 0.
  Handle<Vec> mark_unique_duals() const;

  /// By how much each row misses its limits.
  Handle<Vec> violations() const;

 private:
  Set feasible_set(Vec multipliers) const;
  /// σ(cᵀx + xᵀQx/2)
  double minimised_at(Vec x) const;
  Result optimise(const std::function<void(Solver&)>& prepare);
  Verdict explain_absence(Result result, const std::function<void(Solver&)>& prepare);
  std::string explain_failure(const Result& result) const;

  Program program_;
  double sense_;
  bool is_convex_ = false;  // If not, a stationary point need not be optimal.
  Handle<Mat> matrix_, hessian_;
  Handle<Vec> x_, y_, costs_;
};

}  // namespace arevi::mps
