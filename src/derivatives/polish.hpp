#pragma once

#include <string>

#include "derivatives/conditions.hpp"

namespace arevi {

/// Solves on from z until every row is right to rounding error, or gets no better.
Counts polish(Conditions& conditions, Vec z, const std::string& options_prefix);

}  // namespace arevi
