#pragma once

#include "apps/ampl/solve.hpp"

namespace arevi::ampl {

/// The first of each range of AMPL's solve_result_num.
enum Code {
  solved = 0,
  doubtful = 100,
  infeasible = 200,
  unbounded = 300,
  limit = 400,
  failure = 500
};

/// Collective. The values, the result code, and a message in the model's own names. The message's
/// first line says how the solve ended, and the others what the user should look at.
Answer verdict(Model& model, Formulation& formulation, System& system, const Outcome& outcome);

}  // namespace arevi::ampl
