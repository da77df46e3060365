// A scale for the rows whose own terms all vanish.
#pragma once

#include <cmath>
#include <functional>
#include <utility>

#include "petsc/handle.hpp"
#include "petsc/sparse_rows.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// Σⱼ |Jᵢⱼ·x(j)| over the entries that are finite.
template <class Point>
double magnitude_of(const SparseRows& rows, PetscInt i, Point x) {
  double total = 0;
  rows.for_each(i, [&](PetscInt j, double entry) { total += std::abs(entry * x(j)); });
  if (std::isfinite(total)) return total;
  total = 0;
  rows.for_each(i, [&](PetscInt j, double entry) {
    if (std::isfinite(entry)) total += std::abs(entry * x(j));
  });
  return total;
}

/// |J||x|
Handle<Vec> magnitudes(Mat entries, Vec x);

/// Dust in a row whose terms vanish is as large as those terms. So a small share of the size of the
/// rows around it is added to each row's own, as in Arioli, Demmel and Duff (1989).
class Surroundings {
 public:
  /// Each row gets the size that it would have if its variables were as large, in the units of the
  /// `weights`, as any that they are coupled to. It refers to its arguments.
  Surroundings(Mat entries, Vec weights, const ConvexSet& set, Vec x);

  /// Without entries, all rows count as alike.
  Surroundings(const ConvexSet& set, Vec sizes);

  /// Where J has no strong diagonal, W may be off by any factor, and a row's load would then pass
  /// for dust. So a row with a load keeps only the surroundings that such a W has no part in.
  /// `value_at_origin` gives F(P(0)), or null, and shows the loads that a huge x hides.
  void distrust_weights(Vec f, Vec sizes, Vec imbalances,
                        const std::function<Handle<Vec>()>& value_at_origin);

  /// Rows are not alike if one has a far smaller `response` than another when all variables move by
  /// this `change` times the largest. Overwrites the response.
  void distrust_likeness(Vec response, double change);

  /// The greatest error of a row; and the same if the surroundings excuse only rounding errors.
  /// `of_rows`, which may be null, gets the first for each row that has an imbalance.
  std::pair<double, double> errors(Vec imbalances, Vec sizes, double tolerance, Vec of_rows) const;

 private:
  Handle<Vec> flooded(bool within_diffusions);

  Mat entries_ = nullptr;
  Vec weights_ = nullptr, x_ = nullptr;
  const ConvexSet& set_;
  Handle<Vec> shares_, sizes_;
};

}  // namespace arevi
