// How much of F, and of the residual, is rounding error.
#pragma once

#include "diagnostics/probe.hpp"

namespace arevi {

/// For each entry of f = F(x), how far it jumps when the last bits of x change.
Handle<Vec> rounding_error(Probe& probe, Vec x, Vec f);

/// Whether errors of `slack` times that size account for the residual, entry by entry.
bool is_rounding_error(Probe& probe, const Iterate& iterate, double slack);

}  // namespace arevi
