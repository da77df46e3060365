#include "diagnostics/ray.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/layout.hpp"
#include "petsc/noise.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// x where the direction is in greatest proportion to it, and zero elsewhere. Null unless the
/// direction is nearly a multiple of that.
Handle<Vec> part_that_scales(Vec x, Vec direction) {
  constexpr double negligible = 1e-6, leeway = 0.1;
  const ReadView at(x), d(direction);
  const auto rate = [&](PetscInt i) {
    return std::abs(at[i]) > negligible ? std::abs(d[i] / at[i]) : 0;
  };
  double own_fastest = 0;
  for (PetscInt i = 0; i < at.size(); ++i) own_fastest = std::max(own_fastest, rate(i));
  const double fastest = maximum(comm_of(x), own_fastest);
  Handle<Vec> part = vector_like(x);
  bool is_mixed = false;
  const WriteView entries(part);
  for (PetscInt i = 0; i < at.size(); ++i) {
    if (rate(i) > (1 - leeway) * fastest)
      entries[i] = at[i];
    else
      is_mixed = is_mixed || rate(i) > leeway * fastest;
  }
  if (on_any_rank(comm_of(x), is_mixed)) return {};
  return part;
}

/// Whether the rows of the variables in v hardly respond to it, and do to other proportions.
bool nearly_annuls(Mat jacobian, Vec v) {
  const auto response_to = [&](Vec step) {
    const Handle<Vec> change = vector_like(v);
    check(MatMult(jacobian, step, change));
    check(VecPointwiseMult(change, change, v));
    return norm(change);
  };
  const Handle<Vec> astray = vector_like(v);
  fill_with_noise(astray);
  check(VecPointwiseMult(astray, astray, v));
  return response_to(v) <= 0.1 * response_to(astray);
}

PetscInt count_nonzeros(Vec v) {
  double own = 0;
  for (const double entry : ReadView(v)) own += entry != 0 ? 1 : 0;
  return static_cast<PetscInt>(sum(comm_of(v), own));
}

}  // namespace

std::optional<Finding> find_ray(Probe& probe, Vec start, Vec x, Vec f) {
  constexpr double least_growth = 100;
  const double growth = norm(x) / norm(start);
  if (probe.is_affine() || !(least_growth < growth && growth < HUGE_VAL)) return std::nullopt;

  // Along the ray, and with the same variables each by another factor.
  const Handle<Vec> along = vector_like(x), astray = vector_like(x);
  {
    const auto first = static_cast<std::uint64_t>(first_index(x));
    const ReadView from(start), to(x);
    const WriteView a(along), b(astray);
    for (PetscInt i = 0; i < to.size(); ++i) {
      if (std::abs(to[i]) < std::sqrt(growth) * (from[i] != 0 ? std::abs(from[i]) : 1)) continue;
      a[i] = to[i];
      b[i] = 2 * noise(first + i) * to[i];
    }
  }
  const PetscInt count = count_nonzeros(along);
  if (count < 2) return std::nullopt;
  const Handle<Vec> on_ray = probe.value(probe.moved(x, 1, along));
  const Handle<Vec> off_ray = probe.value(probe.moved(x, 1, astray));
  bool is_upset = false, responds = false;
  {
    const ReadView here(f), on(on_ray), off(off_ray);
    for (PetscInt i = 0; i < here.size(); ++i) {
      const double miss = std::min(std::abs(on[i] - here[i]), std::abs(on[i] - 2 * here[i]));
      is_upset = is_upset || !(miss <= 1e-2 * std::abs(off[i] - here[i]));
      responds = responds || std::abs(off[i]) > 1e3 * std::abs(on[i]);
    }
  }
  if (on_any_rank(comm_of(x), is_upset) || !on_any_rank(comm_of(x), responds)) return std::nullopt;
  return Finding{Cause::no_numeraire,
                 text("no solution was found: ", count, " variables have grown together, about ",
                      brief(growth),
                      " times, and only their ratios count; if they are prices, fix one as the "
                      "numeraire, and look for a constant sum of money in an account"),
                 "the largest of them are", weightiest(along)};
}

std::optional<Finding> find_ray_of_solutions(Probe& probe, LinearSolver& linear, Vec x,
                                             double allowed) {
  // One step of inverse iteration.
  const Handle<Vec> rhs = vector_like(x), direction = vector_like(x);
  fill_with_noise(rhs);
  if (!linear.solve_roughly(rhs, direction, 1e-3 * norm(rhs))) return std::nullopt;
  const Handle<Vec> along = part_that_scales(x, direction);
  const PetscInt count = along ? count_nonzeros(along) : 0;
  if (count < 2 || !nearly_annuls(linear.entries(), along)) return std::nullopt;

  const Handle<Vec> doubled = probe.moved(x, 1, along);
  const bool is_blocked = norm(difference(doubled, x)) < 0.99 * norm(along);
  if (is_blocked || !(norm(probe.residual(doubled, probe.value(doubled))) <= allowed))
    return std::nullopt;
  return Finding{Cause::no_numeraire,
                 text("the solution is not isolated, since ", count,
                      " variables can be multiplied by one factor; if they are prices, fix one as "
                      "the numeraire"),
                 "the largest of them are", weightiest(along)};
}

}  // namespace arevi
