#pragma once

#include "arevi/result.hpp"

namespace arevi {

/// For an application that runs the solver many times, and reports the work of all runs.
inline void add_counts(Counts& total, const Counts& more) {
  for (const auto count :
       {&Counts::iterations, &Counts::function_evaluations, &Counts::jacobian_evaluations,
        &Counts::factorizations, &Counts::linear_solves, &Counts::linear_iterations,
        &Counts::linear_failures})
    total.*count += more.*count;
}

}  // namespace arevi
