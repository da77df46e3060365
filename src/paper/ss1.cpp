#include "paper/ss1.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "petsc/vector_algebra.hpp"

namespace arevi {

Ss1::Ss1(const Subproblem& subproblem, Vec like, std::unique_ptr<ShiftedSolver> solver,
         ShiftSearch::Kind kind)
    : HalfStep(subproblem, like), solver_(std::move(solver)) {
  search_.kind = kind;
  search_.order = subproblem.order;
  search_.tolerance = subproblem.tolerance;
}

void Ss1::begin_at(Vec anchor, Vec value) {
  if (distance_ == 0) first_residual_ = subproblem().set.natural_residual(anchor, value);
  search_.resolution = 4 * std::numeric_limits<double>::epsilon() * norm(anchor);
  solver_->begin_at(anchor, value);
}

std::optional<double> Ss1::solve(Vec anchor, double coefficient, HalfPoint& z) {
  const int order = subproblem().order;
  // The first guess is the root for a constant model, M·r^p = ‖F‖.
  const double length =
      distance_ > 0 ? distance_ : std::pow(first_residual_ / coefficient, 1.0 / order);
  const double guess = coefficient * std::pow(length, order - 1);
  if (!std::isfinite(guess)) return std::nullopt;
  search_.coefficient = coefficient;
  search_.least_shift = std::max(search_.least_shift, 1e-150);

  const auto distance_for = [&](double shift) -> std::optional<double> {
    if (!solver_->solve(anchor, shift, z)) return std::nullopt;
    return distance(z.point, anchor);
  };
  const auto shift = search_.run(guess, distance_for, [&] { return solver_->decay(anchor, z); });
  if (!shift) return std::nullopt;
  if (distance_ == 0) search_.least_shift = 1e-16 * *shift;
  distance_ = distance(z.point, anchor);
  return shift;
}

std::string Ss1::description() const {
  std::string words = "SS1 by " + solver_->description();
  if (search_.order == 1) return words;
  return words + (search_.kind == ShiftSearch::Kind::secular ? ", shift by the secular equation"
                                                             : ", shift by bisection");
}

}  // namespace arevi
