#include <algorithm>
#include <cfloat>

#include "accept/rows.hpp"
#include "petsc/components.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::accept {

// With dᵢ = ±1/sᵢ, signed as the miss, the sum dᵀF is a row too. Its Jacobian is dᵀJ, in which the
// large terms may cancel. Rows that use a margin beyond their own terms are left out.
bool misses_add_up(const Rows& rows) {
  constexpr double noise = 2 * DBL_EPSILON, least_sum = 20 * rounding;
  if (!rows.terms.entries() || rows.share > rounding) return false;
  const SparseRows entries(rows.terms.entries());
  const ReadView v(rows.imbalances), own(rows.own_sizes), margin(rows.margins), x(rows.x);
  std::vector<double> misses(entries.size_with_ghosts()), slopes(misses.size());
  double total = 0;
  for (PetscInt i = 0; i < v.size(); ++i) {
    const double miss = std::abs(v[i]) / own[i];
    if (miss > noise && miss <= rounding) total += misses[i] = miss - noise;
  }
  if (sum(entries.comm(), total) <= least_sum) return false;

  Components parts(entries, rows.x);
  for (PetscInt i = 0; i < v.size(); ++i) {
    if (misses[i] == 0) continue;
    entries.for_each(i, [&](PetscInt j, double entry) {
      if (entry == 0) return;
      slopes[j] += entry * std::copysign(1 / own[i], v[i]);
      parts.join(i, j);
    });
  }
  parts.finish();
  entries.add_ghosts(slopes);
  for (PetscInt j = 0; j < x.size(); ++j)
    misses[j] -= std::abs(slopes[j]) * std::max(margin[j], rounding * std::abs(x[j]));
  parts.add_up(misses);
  const auto is_wrong = [](double miss) { return miss > least_sum; };
  return on_any_rank(entries.comm(), std::any_of(misses.begin(), misses.end(), is_wrong));
}

}  // namespace arevi::accept
