#pragma once

#include <bitset>
#include <string>

#include "loop/plateau.hpp"

namespace arevi {

/// The default method's heuristics.
enum class Heuristic {
  // These change W, or move the anchor without proof that it gains.
  opening,
  restarts,
  reweighting,
  secant_shift,
  fallback,
  // These only change how a trial point is found.
  reentry,
  relaxation,
  coarse_guess,
  small_margin,
  overshoot,
  align,
  gondzio,
};

/// Says which heuristics may act. Those that could spoil the guarantee share one allowance of
/// iterations in which the least residual does not halve. It is never refilled: so either the
/// residual goes to zero, or they stop for good.
class Heuristics {
 public:
  Heuristics() = default;

  /// Switches off those in a list of names with commas, or "all". Returns any unknown names.
  std::string disable(const std::string& names);

  bool allow(Heuristic heuristic) const {
    return !disabled_[static_cast<std::size_t>(heuristic)] &&
           (heuristic >= Heuristic::reentry || has_allowance());
  }

  bool has_allowance() const;

  /// Once an iteration.
  void record(double least_residual) { spent_ += plateau_.record(least_residual) > 0 ? 1 : 0; }

 private:
  std::bitset<static_cast<std::size_t>(Heuristic::gondzio) + 1> disabled_;
  Plateau plateau_;
  int spent_ = 0;
};

}  // namespace arevi
