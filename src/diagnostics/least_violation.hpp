#pragma once

#include <functional>

#include "diagnostics/affine_on_box.hpp"

namespace arevi {

/// Minimises, over the box, by how much F has a sign that no solution allows. With K the cone of
/// directions in which the box is unbounded, the optimality conditions are the monotone problem
///
///     Wd + F(x) ⊥ d ∈ K,      −Mᵀd ⊥ x in the box,
///
/// which always has a solution. Its d is a proof of infeasibility, unless it is zero. This is as
/// dear as a solve of twice the size, but needs no guess. Each accurate d goes to `accept`, until
/// that returns true.
void minimise_violation(const AffineOnBox& problem, const std::function<bool(Vec d)>& accept,
                        Counts& counts);

}  // namespace arevi
