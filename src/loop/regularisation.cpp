#include "loop/regularisation.hpp"

#include <algorithm>

namespace arevi {

void AdaptiveRegularisation::learn(const Trial& trial, Verdict verdict) {
  shift_ = trial.shift;  // A subsolver that restarts names its own.
  if (!trial.point || trial.damping == 0) {
    shift_ *= 100;
  } else if (trial.damping < heavy_damping) {
    shift_ = std::max(3 * shift_, trial.needed_shift);
  } else if (verdict == Verdict::extra || (verdict == Verdict::local && trial.damping == 1)) {
    // A shift below 1e-13 costs digits. It is for a solution so far away that λ holds the steps
    // back.
    const bool holds_back = shift_ * trial.distance > 1e-3 * trial.error;
    shift_ = std::max(shift_ / 10, holds_back ? 1e-16 : std::min(shift_, 1e-13));
  }
}

bool AdaptiveRegularisation::is_exhausted() const { return !(shift_ <= 1e20); }

}  // namespace arevi
