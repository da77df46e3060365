#include "loop/schedule.hpp"

#include <cmath>

namespace arevi {

Verdict AdaptiveSchedule::judge(const Trial& trial) {
  constexpr double local_factor = 0.9, max_error_ratio = 0.9;
  if (!trial.point) return Verdict::reject;
  if (std::isfinite(trial.progress)) merit_ *= trial.progress;
  if (trial.starts_anew || merit_ <= local_factor ||
      (trial.damping < heavy_damping && merit_ < 1)) {
    merit_ = 1;
    return Verdict::local;
  }
  if (trial.damping < heavy_damping) return Verdict::reject;
  if (trial.error < max_error_ratio * trial.shift * trial.distance) return Verdict::extra;
  return Verdict::refine;
}

}  // namespace arevi
