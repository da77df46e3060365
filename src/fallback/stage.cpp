#include "fallback/stage.hpp"

#include <algorithm>
#include <vector>

#include "petsc/sparse_rows.hpp"

namespace arevi::fallback {
namespace {

/// Equilibration can go astray where most rows hold to rounding error, as at a calibrated start.
/// Then this takes the units from the point: Wᵢ|xᵢ| = (|J||x| + |F|)ᵢ, if most of x is not zero.
void mend_weights(Mat jacobian, const Point& point, Vec weights) {
  constexpr double absurd = 1e8;  // A ratio of two weights.
  const SparseRows rows(jacobian);
  const std::vector<double> x = rows.with_ghosts(point.x);
  const Handle<Vec> by_size = vector_like(weights);
  double own_absurd = 0, own_balance = 0;
  {
    const ReadView f(point.f), w(weights);
    const WriteView s(by_size);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      double terms = std::abs(f[i]);
      rows.for_each(i, [&](PetscInt j, double entry) { terms += std::abs(entry * x[j]); });
      s[i] = std::isnormal(terms / x[i]) ? terms / std::abs(x[i]) : 0;
      own_absurd += s[i] > 0 && w[i] > absurd * s[i] ? 1 : 0;
      own_balance += s[i] > 0 ? 1 : -1;
    }
  }
  const auto [all_absurd, balance] = sums(rows.comm(), own_absurd, own_balance);
  if (all_absurd == 0 || balance <= 0) return;

  const std::vector<double> s = rows.with_ghosts(by_size);
  const WriteView w(weights);
  for (PetscInt i = 0; i < rows.size(); ++i) {
    double balancing = 0;  // For a variable that is zero: its row's largest scaled entry is 1.
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (s[j] > 0) balancing = std::max(balancing, entry * entry / s[j]);
    });
    w[i] = s[i] > 0 ? s[i] : std::isnormal(balancing) ? balancing : w[i];
  }
}

}  // namespace

void Stage::weigh() {
  ground_.linear.weigh(weights_, point_.f);
  if (Mat entries = ground_.linear.entries()) mend_weights(entries, point_, weights_);
  ground_.linear.set_weights(weights_);
}

}  // namespace arevi::fallback
