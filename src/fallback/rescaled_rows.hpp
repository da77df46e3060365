#pragma once

#include <memory>

#include "fallback/stage.hpp"

namespace arevi::fallback {

/// The default method on R·F, for a positive diagonal R. On a box that has the same solutions, and
/// it is monotone if F is not so only because its rows have units of their own.
/// Null if the Jacobian that the linear solver has shows no such R.
std::unique_ptr<Stage> with_rescaled_rows(const Ground& ground, const Point& start);

}  // namespace arevi::fallback
