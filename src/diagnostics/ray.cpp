#include "diagnostics/ray.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/layout.hpp"
#include "petsc/noise.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

std::optional<Finding> find_ray(Probe& probe, Vec start, Vec x, Vec f) {
  constexpr double least_growth = 100;
  const double growth = norm(x) / norm(start);
  if (probe.is_affine() || !(least_growth < growth && growth < HUGE_VAL)) return std::nullopt;

  // Along the ray, and with the same variables each by another factor.
  const Handle<Vec> along = vector_like(x), astray = vector_like(x);
  double own_count = 0;
  {
    const auto first = static_cast<std::uint64_t>(first_index(x));
    const ReadView from(start), to(x);
    const WriteView a(along), b(astray);
    for (PetscInt i = 0; i < to.size(); ++i) {
      if (std::abs(to[i]) < std::sqrt(growth) * (from[i] != 0 ? std::abs(from[i]) : 1)) continue;
      a[i] = to[i];
      b[i] = 2 * noise(first + i) * to[i];
      own_count += 1;
    }
  }
  const auto count = static_cast<PetscInt>(sum(comm_of(x), own_count));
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
  return Finding{Reason::diverged,
                 text("no solution was found: ", count, " variables have grown together, about ",
                      brief(growth),
                      " times, and only their ratios count; if they are prices, fix one as the "
                      "numeraire, and look for a constant sum of money in an account"),
                 "the largest of them are", weightiest(along)};
}

}  // namespace arevi
