#include "method/regularisation.hpp"

#include <algorithm>

#include "tune.hpp"

namespace arevi {
namespace {

constexpr double greatest_shift = 1e20;

}  // namespace

void AdaptiveRegularisation::learn(const Trial& trial, Verdict verdict) {
  shift_ = trial.shift;
  if (!trial.point || trial.damping == 0) {
    shift_ *= 100;
  } else if (trial.damping < tune("DAMPED", 0.125)) {
    shift_ = std::max(3 * shift_, trial.needed_shift);
  } else if (verdict == Verdict::extra || (verdict == Verdict::local && trial.damping == 1)) {
    // So small a shift costs digits. It is for a solution so far away that λ holds the steps back.
    const bool holds_back = shift_ * trial.distance > tune("HOLDS", 1e-3) * trial.error;
    shift_ = std::max(shift_ / 10, holds_back ? tune("EXTRASHIFT", 1e-16) : std::min(shift_, 1e-13));
  }
}

bool AdaptiveRegularisation::is_exhausted() const { return !(shift_ <= greatest_shift); }

}  // namespace arevi
