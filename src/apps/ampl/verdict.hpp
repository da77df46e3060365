#pragma once

#include "apps/ampl/restarts.hpp"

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

/// The values, the result code, and a message in the model's own names.
Answer verdict(Model& model, Formulation& formulation, const Outcome& outcome);

}  // namespace arevi::ampl
