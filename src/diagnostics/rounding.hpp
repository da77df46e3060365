// How much of F, and of the residual, is rounding error.
#pragma once

#include "diagnostics/probe.hpp"

namespace arevi {

/// For each entry of f = F(x), how far it jumps when the last bits of x change.
Handle<Vec> rounding_error(Probe& probe, Vec x, Vec f);

enum class Scrutiny {
  strict,   ///< Twice those jumps must account for the residual, entry by entry.
  lenient,  ///< Thirty times will do, as will a small residual that is below them in norm.
};

/// Whether the best point's residual is no more than rounding error.
bool is_rounding_error(Probe& probe, const Iterate& iterate, Scrutiny scrutiny);

}  // namespace arevi
