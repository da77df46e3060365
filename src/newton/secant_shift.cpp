#include "newton/secant_shift.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/constants.hpp"
#include "petsc/reduction.hpp"

namespace arevi {

// Each variable proposes the slope |miss|/|step|, if its F went too far the way that it moved. The
// miss counts up to the row's residual or the mean one, and the step as at least a part of the
// mean.
void SecantShift::observe(Vec step, Vec miss, Vec residual, Vec weights) {
  if (!proposal_) proposal_ = vector_like(shift_);
  const ReadView d(step), m(miss), r(residual), w(weights);
  const WriteView proposal(proposal_);
  double steps = 0, residuals = 0;
  for (PetscInt i = 0; i < d.size(); ++i) {
    steps += std::sqrt(w[i]) * std::abs(d[i]);
    residuals += std::abs(r[i]) / std::sqrt(w[i]);
  }
  const auto [all_steps, all_residuals, n] = sums(comm_of(step), steps, residuals, d.size());
  for (PetscInt i = 0; i < d.size(); ++i) {
    const double root = std::sqrt(w[i]);
    const double too_much = std::max(std::abs(r[i]), root * all_residuals / n);
    const double size = std::isfinite(m[i]) ? std::min(std::abs(m[i]), too_much) : too_much;
    const double slope =
        size / std::max(std::abs(d[i]), constants::least_share_of_step * all_steps / n / root);
    if (!(m[i] * d[i] < 0) && std::isfinite(slope)) proposal[i] = std::max(proposal[i], slope);
  }
  has_proposal_ = true;
}

bool SecantShift::conclude(bool adopt, double fall) {
  if (!proposal_) return false;
  const double remainder = std::min(1 / fade_, fall * fall);
  adopt = adopt && has_proposal_;
  const WriteView shift(shift_), proposal(proposal_);
  for (PetscInt i = 0; i < shift.size(); ++i) {
    shift[i] = adopt ? shift[i] + proposal[i] : shift[i] * remainder;
    proposal[i] = 0;
  }
  has_proposal_ = false;
  return adopt;
}

}  // namespace arevi
