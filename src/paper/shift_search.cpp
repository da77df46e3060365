#include "paper/shift_search.hpp"

#include <algorithm>
#include <cmath>

namespace arevi {
namespace {

/// An interval of log λ.
struct Bracket {
  double low = -HUGE_VAL, high = HUGE_VAL;

  bool is_empty() const { return low > high + 1e-12; }
  Bracket within(const Bracket& other) const {
    return {std::max(low, other.low), std::min(high, other.high)};
  }
};

Bracket bracket_from(double at, double miss, int order) {
  return {at - std::max(miss, miss / order), at - std::min(miss, miss / order)};
}

}  // namespace

std::optional<double> ShiftSearch::run(double guess, const Distance& distance,
                                       const Decay& decay) const {
  if (order == 1) return distance(coefficient) ? std::optional(coefficient) : std::nullopt;

  constexpr int most_tries = 30;
  const bool bisects = kind == Kind::bisection;
  const double target = bisects ? std::log(2.0) / 2 : 0, width = bisects ? target : tolerance;
  double floor = least_shift, shift = std::max(guess, floor);
  double last_at = NAN, last_miss = NAN;
  Bracket bracket;
  for (int tries = 1;; ++tries) {
    const std::optional<double> r = distance(shift);
    if (!r) {
      if (tries >= most_tries) return std::nullopt;
      shift = floor = 10 * shift;
      bracket = {};
      continue;
    }
    const double at = std::log(shift);
    const double miss = at - std::log(coefficient) - (order - 1) * std::log(*r) - target;
    if (*r == 0 || std::abs(miss) <= width + (order - 1) * resolution / *r) return shift;

    const Bracket latest = bracket_from(at, miss, order);
    bracket = bracket.within(latest);
    // Values that contradict each other are as accurate as they get. A larger λ is the safe side.
    if (tries >= most_tries || (miss > 0 && (bracket.is_empty() || shift <= floor))) return shift;
    if (bracket.is_empty()) bracket = latest;

    double next = (bracket.low + bracket.high) / 2;
    if (!bisects) {
      const std::optional<double> rate = decay();
      const double slope = rate ? 1 + (order - 1) * *rate : (miss - last_miss) / (at - last_at);
      if (std::isfinite(slope)) next = at - miss / std::clamp<double>(slope, 1, order);
      next = std::max(bracket.low, std::min(next, bracket.high));
    }
    last_at = at;
    last_miss = miss;
    shift = std::max(std::exp(next), floor);
  }
}

}  // namespace arevi
