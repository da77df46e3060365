// Gives equations their variables and signs. Any choice has the same solutions, but at most a few
// make the operator monotone.
#pragma once

#include <vector>

#include "apps/ampl/model.hpp"

namespace arevi::ampl {

/// A row of a Jacobian, and its place in the square matrix that is to be monotone.
struct Placement {
  std::vector<Term> slopes;
  int variable = -1;  ///< That of its diagonal entry.
  double sign = 0;
};

/// Fills in the variable and sign of the rows that have none, from the `available` variables, for
/// as long as these last. `variables` is the number of all of them.
void pair_equations(std::vector<Placement>& rows, const std::vector<int>& available,
                    std::size_t variables);

}  // namespace arevi::ampl
