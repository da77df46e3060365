#include "linear/ladder.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/direct/gathered.hpp"

namespace arevi {
namespace {

/// A factorisation of so many iterations is worth an attempt to do without.
constexpr double dear = 2000;

/// In iterations, each of which spends as long on an entry as 60 flops take.
double cost_of_factorisation(const Fill& fill, const Pattern& pattern) {
  return fill.flops / (60 * std::max(pattern.entries, 1.0));
}

/// Young's ω = 2/(1 + √(2λ)). The λ is that of a mode a quarter of the mesh wide, or the dominance.
double over_relaxation_for(const MatrixTraits& traits, const Pattern& pattern) {
  if (!traits.is_elliptic) return 1;
  const double of_mesh = std::clamp(12 * pattern.separator / pattern.rows, 0.01, 1.0);
  return 2 / (1 + std::max(std::sqrt(2 * traits.dominance), of_mesh));
}

bool has_long_rows(const Pattern& pattern) {
  return pattern.incomplete_work > 100 * pattern.entries;
}

/// A matrix with a zero block is factored, unless that would take gigabytes.
bool may_iterate(const MatrixTraits& traits, const Fill& fill) {
  return traits.has_positive_diagonal || fill.entries > 1e8;
}

}  // namespace

Ladder::Ladder(const MatrixTraits& traits, const Pattern& pattern, int ranks,
               const std::function<bool()>& is_symmetric)
    : is_elliptic_(traits.is_elliptic),
      lone_rank_cost_(ranks == 1 || frontal::is_fit_to_gather(pattern) ? (1 + ranks) / 2.0
                                                                       : HUGE_VAL),
      mumps_overhead_(1500 * pattern.rows / std::max(pattern.entries, 1.0)),
      factorisation_cost_(cost_of_factorisation(pattern.fill, pattern)),
      over_relaxation_(over_relaxation_for(traits, pattern)) {
  if (traits.has_strong_diagonal)
    start_with_strong_diagonal(pattern, is_symmetric);
  else
    start_with_weak_diagonal(traits, pattern);
}

bool Ladder::doubts_fill(const MatrixTraits& traits, const Pattern& pattern) {
  return !traits.has_strong_diagonal &&
         cost_of_factorisation(pattern.fill_by_borders, pattern) > dear &&
         may_iterate(traits, pattern.fill_by_borders);
}

void Ladder::start_with_weak_diagonal(const MatrixTraits& traits, const Pattern& pattern) {
  const Fill& fill = pattern.fill;
  // A graph with no small cut leaves a dense core, of which incomplete factors catch nothing.
  const bool has_dense_core = fill.flops > 0.5 * std::pow(fill.entries, 1.5) &&
                              fill.entries > std::max(30 * pattern.entries, 1e6);
  const bool is_dear = factorisation_cost_ > dear;
  if (!may_iterate(traits, fill) || !(has_dense_core || is_dear)) {
    start_on(Rung::frontal, "the diagonal is too weak for incomplete factors");
  } else if (has_dense_core || has_long_rows(pattern)) {
    factorisation_cost_ *= 4;  // Memory has a price too.
    start_on(Rung::diagonal, "a factorisation would take many times the matrix's memory");
  } else {
    start_on(Rung::incomplete,
             "a factorisation would fill in so badly that incomplete factors are worth a try");
  }
}

void Ladder::start_with_strong_diagonal(const Pattern& pattern,
                                        const std::function<bool()>& is_symmetric) {
  if (pattern.entries < 20000) return start_on(Rung::frontal, "the matrix is small");
  if (pattern.has_dense_row && factorisation_cost_ < 10)
    return start_on(Rung::frontal, "there is little fill if the dense rows come last");
  const bool over_relaxes = is_elliptic_ && is_symmetric();
  if (over_relaxes)
    start_on(Rung::relaxation, "the matrix is like a diffusion on a mesh that is not too fine");
  else if (has_long_rows(pattern))
    start_on(Rung::relaxation,
             "the diagonal is strong, and the rows too long for incomplete factors");
  else
    start_on(Rung::incomplete,
             "the diagonal is strong, and no other solver promises to be cheaper");
  // The iterations grow with the cells across the mesh, or with their root under over-relaxation.
  const double cells = pattern.rows / pattern.separator;
  if (is_elliptic_) mesh_iterations_ = over_relaxes ? 1.5 * std::sqrt(cells) : cells / 4;
  leave_fine_mesh(mesh_iterations_);
}

void Ladder::allow_hierarchy(const Pattern& pattern) {
  constexpr double fine_mesh = 30;  // Cells across.
  has_hierarchy_ = true;
  if (rung_ < Rung::multigrid && next() == Rung::hierarchy &&
      pattern.rows > fine_mesh * pattern.separator)
    start_on(Rung::hierarchy, "the mesh is too fine for a cheaper preconditioner");
}

void Ladder::start_with_body(bool is_dominant) {
  if (is_dominant)
    start_on(Rung::incomplete_body, "the body's diagonal is dominant");
  else
    start_on(Rung::hierarchy, "the body is too thick to factor");
}

bool Ladder::wants_pairs() const { return factorisation_cost_ > dear / 2; }

void Ladder::stay_on_device() {
  factorisation_cost_ += dear;
  start_on(Rung::multigrid, "the matrix is on a GPU");
}

void Ladder::expect_accurate_solves() {
  if (rung_ < Rung::incomplete_body) leave_fine_mesh(4 * mesh_iterations_);
}

void Ladder::leave_fine_mesh(double iterations) {
  const Cost other = cost_of(next());
  if (iterations > other.once / 3 + other.each_system + other.each_solve)
    start_on(next(), "the mesh is too fine for a cheaper preconditioner");
}

void Ladder::start_on(Rung rung, const char* reason) {
  rung_ = rung;
  reason_ = reason;
}

Ladder::Cost Ladder::cost_of(Rung rung) const {
  const double flops = factorisation_cost_;
  const Cost mumps{200 + flops + mumps_overhead_, 60 + 2 * flops + mumps_overhead_,
                   20 + mumps_overhead_ / 2};
  switch (rung) {
    case Rung::diagonal:
    case Rung::relaxation:
      return {0, 0, 0};
    case Rung::incomplete:
      return {0, 3, 0};
    case Rung::incomplete_body:
      return {0, 10, 0};
    case Rung::multigrid:
      return {20, 50, 20};
    case Rung::hierarchy:
    case Rung::pairs:
      return {130, 5, 20};
    case Rung::frontal: {  // Either one rank does the work of all, or MUMPS shares it out.
      if (lone_rank_cost_ * (8 + flops) >= mumps.each_system) break;
      // Unlike an iteration, elimination skips the variables that are held.
      const double part = lone_rank_cost_ * free_share_;
      return {lone_rank_cost_ * (10 + 3 * flops), part * (8 + flops * std::sqrt(free_share_)),
              part * 3};
    }
    case Rung::pivoting:
      break;
  }
  return mumps;
}

Rung Ladder::next() const {
  if (!is_iterative()) return Rung::pivoting;
  if (rung_ == Rung::incomplete_body) return Rung::hierarchy;
  const auto three_systems = [&](Rung rung) {
    const Cost cost = cost_of(rung);
    return cost.once + 3 * (cost.each_system + cost.each_solve);
  };
  const Rung multigrid = is_elliptic_ ? Rung::multigrid : Rung::hierarchy;
  const bool pays =
      (is_elliptic_ || has_hierarchy_) && three_systems(multigrid) < three_systems(Rung::frontal);
  return rung_ < Rung::multigrid && pays ? multigrid : Rung::frontal;
}

void Ladder::begin_system(double free_share) {
  free_share_ = free_share;
  if (!is_iterative()) return;
  if (excess_ > cost_of(next()).once) climb(true);
  excess_ = std::max(excess_, 0.0) + cost_of(rung_).each_system - cost_of(next()).each_system;
}

PetscInt Ladder::iteration_limit() const {
  if (!is_iterative()) return 12;
  // Giving up now wastes this matrix's set-up, so the limit is more patient than begin_system.
  const Cost other = cost_of(next());
  const double budget = other.once + other.each_solve - std::min(excess_, 0.0);
  return static_cast<PetscInt>(
      std::clamp(budget / cost_of_iteration(), 20.0, rung_ == Rung::diagonal ? 1e5 : 5000));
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
