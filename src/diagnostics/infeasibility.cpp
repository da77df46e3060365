#include "diagnostics/infeasibility.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "diagnostics/rounding.hpp"
#include "kkt/lifted_problem.hpp"
#include "petsc/entries.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

std::optional<Finding> InfeasibilityCheck::prove(Vec x) {
  if (!origin_) prepare(x);
  if (!search_) return std::nullopt;
  const Handle<Vec> last = std::exchange(last_, copy_of(x));
  std::optional<Certificate> certificate;
  if (last) certificate = search_->refine(difference(x, last));
  if (!certificate) certificate = search_->refine(difference(x, origin_));
  return conclude(certificate);
}

std::optional<Finding> InfeasibilityCheck::prove_afresh(Vec x) {
  constexpr PetscInt cheap_size = 50000;
  if (!search_ || (global_size(x) > cheap_size && !search_->came_close())) return std::nullopt;
  return conclude(search_->compute());
}

std::optional<Finding> InfeasibilityCheck::conclude(const std::optional<Certificate>& certificate) {
  if (!certificate || !stays_affine(certificate->direction)) return std::nullopt;

  least_residual_ = certificate->least_residual;
  const ReadView d(certificate->direction);
  const double rows = sum(comm_of(origin_.get()), d.size() - std::count(d.begin(), d.end(), 0.0));
  return Finding{
      Cause::infeasible,
      text("the problem has no solution: a combination of ", static_cast<PetscInt>(rows),
           rows == 1 ? " row" : " rows", " of F proves it infeasible, with a residual of at least ",
           brief(least_residual_), " at every point",
           probe_.is_affine() ? "" : " (F was affine wherever it was tested)"),
      "the proof rests most on", weightiest(certificate->shares)};
}

void InfeasibilityCheck::prepare(Vec x) {
  origin_ = vector_like(x);
  const Box* box = probe_.set().as_box();
  if (!box) return;
  probe_.set().project(origin_);
  value_ = probe_.value(origin_);
  if (!probe_.is_affine() &&
      !(is_straight_towards(probe_.shaken(origin_, 1, 1)) && is_straight_towards(x)))
    return;
  matrix_ = as_aij(probe_.linearise(origin_).preconditioning);
  if (matrix_ && !LiftedProblem::is_of_least_violation(matrix_))
    search_.emplace(matrix_, origin_, value_, *box);
}

/// Whether F, a third of the way from P(0) to x, is what its values at the ends predict.
bool InfeasibilityCheck::is_straight_towards(Vec x) {
  const Handle<Vec> far = probe_.value(x);
  const Handle<Vec> between = probe_.value(probe_.moved(origin_, 1.0 / 3, difference(x, origin_)));
  const Handle<Vec> errors = rounding_error(probe_, x, far);
  const ReadView a(value_), b(between), c(far), error(errors);
  bool bends = false;
  for (PetscInt i = 0; i < a.size(); ++i) {
    const double allowed = 1e-10 * (std::abs(a[i]) + std::abs(c[i])) + 1e3 * error[i];
    bends = bends || !(std::abs(2 * a[i] + c[i] - 3 * b[i]) <= allowed && std::isfinite(allowed));
  }
  return !on_any_rank(comm_of(x), bends);
}

/// Whether F(x) = F(P(0)) + M·(x − P(0)), up to the rounding of each row's terms.
bool InfeasibilityCheck::matches_matrix_at(Vec x) {
  const Handle<Vec> actual = probe_.value(x);
  const SparseRows rows(matrix_);
  const auto with_ghosts = [&rows](Vec v) {
    const ReadView own(v);
    std::vector<double> entries(own.begin(), own.end());
    entries.resize(rows.size_with_ghosts());
    rows.update_ghosts(entries);
    return entries;
  };
  const std::vector<double> point = with_ghosts(x), origin = with_ghosts(origin_);
  const ReadView f(actual), base(value_);
  bool differs = false;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    double predicted = base[i], size = std::abs(base[i]);
    rows.for_each(i, [&](PetscInt j, double entry) {
      predicted += entry * (point[j] - origin[j]);
      size += std::abs(entry) * (std::abs(point[j]) + std::abs(origin[j]));
    });
    differs = differs || !(std::abs(f[i] - predicted) <= 1e-13 * size);
  }
  return !on_any_rank(comm_of(x), differs);
}

/// F may bend only far away, so it is tested along the ray and all around, to any distance that a
/// solution could have.
bool InfeasibilityCheck::stays_affine(Vec direction) {
  if (probe_.is_affine()) return true;
  const double length = largest_entry(direction);
  for (int decades = -6; decades <= 30; decades += 3) {
    const double distance = std::pow(10.0, decades);
    if (!matches_matrix_at(probe_.moved(origin_, distance / length, direction)) ||
        !matches_matrix_at(probe_.shaken(origin_, 0, distance)))
      return false;
  }
  return true;
}

}  // namespace arevi
