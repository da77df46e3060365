#include "linear/ladder.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace arevi {

Ladder::Ladder(const MatrixTraits& traits, double separator, bool is_parallel)
    : is_elliptic_(traits.is_elliptic),
      direct_(is_parallel ? Rung::pivoting : Rung::frontal),
      // About 10s³ flops for a separator of s, and 60 take as long as an iteration spends on an
      // entry.
      factorisation_cost_(10 * std::pow(separator, 3) / (60 * std::max(traits.entries, 1.0))),
      reason_("the diagonal is strong, and no other solver promises to be cheaper") {
  if (!traits.has_strong_diagonal && factorisation_cost_ > 2000) {
    reason_ = "a factorisation would fill in so badly that incomplete factors are worth a try";
    return;
  }
  if (!traits.has_strong_diagonal || traits.entries < 20000) {
    rung_ = direct_;
    reason_ = traits.has_strong_diagonal ? "the matrix is small"
                                         : "the diagonal is too weak for incomplete factors";
    return;
  }
  // On a diffusion, incomplete factors need about an iteration for every four cells across the
  // mesh.
  const Cost other = cost_of(next());
  if (is_elliptic_ &&
      traits.rows / separator / 4 > other.once / 3 + other.each_system + other.each_solve) {
    rung_ = next();
    reason_ = "the mesh is too fine for incomplete factors";
  }
}

Ladder::Cost Ladder::cost_of(Rung rung) const {
  switch (rung) {
    case Rung::incomplete:
      return {0, 3, 0};
    case Rung::multigrid:
      return {20, 50, 20};
    case Rung::frontal:
      return {10 + 3 * factorisation_cost_, 8 + factorisation_cost_, 3};
    case Rung::pivoting:
      break;
  }
  return {200 + factorisation_cost_, 60 + 2 * factorisation_cost_, 20};
}

Rung Ladder::next() const {
  if (!is_iterative()) return Rung::pivoting;
  const auto three_systems = [&](Rung rung) {
    const Cost cost = cost_of(rung);
    return cost.once + 3 * (cost.each_system + cost.each_solve);
  };
  const bool multigrid_pays =
      is_elliptic_ && three_systems(Rung::multigrid) < three_systems(direct_);
  return rung_ == Rung::incomplete && multigrid_pays ? Rung::multigrid : direct_;
}

void Ladder::begin_system() {
  if (!is_iterative()) return;
  if (excess_ > cost_of(next()).once) climb(true);
  excess_ = std::max(excess_, 0.0) + cost_of(rung_).each_system - cost_of(next()).each_system;
}

PetscInt Ladder::iteration_limit() const {
  if (!is_iterative()) return 12;
  // Giving up now wastes this matrix's set-up, so the limit is more patient than begin_system.
  const Cost other = cost_of(next());
  const double budget = other.once + other.each_solve - std::min(excess_, 0.0);
  return static_cast<PetscInt>(std::clamp(budget / cost_of_iteration(), 20.0, 5000.0));
}

void Ladder::record_solve(PetscInt iterations) {
  excess_ += cost_of_iteration() * static_cast<double>(iterations) - cost_of(next()).each_solve;
}

bool Ladder::climb(bool hit_limit) {
  if (rung_ == Rung::pivoting) return false;
  if (!is_iterative())
    reason_ = "elimination without pivoting lost too many digits";
  else
    reason_ = hit_limit ? "a cheaper preconditioner took more work than this one is predicted to"
                        : "a cheaper preconditioner broke down";
  rung_ = next();
  excess_ = 0;
  return true;
}

void Ladder::go_to_top() {
  if (std::exchange(rung_, Rung::pivoting) != Rung::pivoting)
    reason_ = "the options ask for a factorisation";
}

}  // namespace arevi
