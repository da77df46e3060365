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
    shift_ = std::max(shift_ / tune("FALL", 10), tune("LEASTSHIFT", 1e-13));
  }
}

bool AdaptiveRegularisation::is_exhausted() const { return !(shift_ <= greatest_shift); }

}  // namespace arevi
