#pragma once

#include <functional>

#include "diagnostics/affine_on_box.hpp"

namespace arevi {

/// A solution has Fᵢ ≥ 0 where xᵢ has no upper bound, and Fᵢ ≤ 0 where it has no lower. The least
/// violation d of these rows over the box is a proof of infeasibility, unless it is zero. This is
/// as dear as a solve of twice the size, but needs no guess. Each accurate d goes to `accept`,
/// until that returns true.
void minimise_violation(const AffineOnBox& problem, const std::function<bool(Vec d)>& accept,
                        Counts& counts);

}  // namespace arevi
