#pragma once

#include "sets/convex_set.hpp"

namespace arevi {

/// Dust is what a linear solve leaves in a variable that should be zero. A row with no other terms
/// is then wrong, however small the dust. This zeroes the clusters of variables in such rows,
/// unless a load supports them. It also solves each wrong row that has only its diagonal, as for a
/// boundary condition. Rows within their `allowances` are left alone.
///
/// Collective. f is F(x), and `entries` a Jacobian from nearby. Returns whether x has changed, and
/// so may have left X.
bool clear_dust(Mat entries, ConvexSet& set, Vec x, Vec f, Vec allowances);

/// The same for dust that a large variable multiplies, as does a pressure its pipe's multiplier.
/// This zeroes the variables of wrong rows that are lost in the rounding error of some row, and
/// that no right row notices.
bool clear_unnoticed(Mat entries, ConvexSet& set, Vec x, Vec f, Vec allowances);

/// An interior start leaves a cone's head far out if no force acts on it. This brings it down to
/// twice the tail.
bool lower_idle_heads(Mat entries, ConvexSet& set, Vec x, Vec f, Vec allowances);

}  // namespace arevi
