// A planted problem in the library's terms.
#pragma once

#include "arevi/arevi.hpp"
#include "planted/generator.hpp"
#include "support/distributed.hpp"

namespace arevi::test {

/// Cheaper than gather(), which matters in F.
PlantedProblem::Vector whole(Vec x);

/// The Jacobian's `wrong_row`, if any, gets the wrong sign.
Operator operator_of(const PlantedProblem& problem, Layout layout, int wrong_row = -1);

/// The box, all cones together, and each ball. Several of these make a product.
Set set_of(const PlantedProblem& problem, Layout layout);

}  // namespace arevi::test
