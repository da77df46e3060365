#include "cli/series.hpp"

#include "arevi/error.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {

void read_limits(Settings& settings) {
  for (const char* name : {"rtol", "atol", "max_it", "max_time", "monitor"}) {
    const char* value = nullptr;
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsFindPair(nullptr, nullptr, text("-are_", name).c_str(), &value, &given));
    if (given) set_option(settings, name, value ? value : "");
  }
}

void add_counts(Counts& total, const Counts& more) {
  for (const auto count :
       {&Counts::iterations, &Counts::function_evaluations, &Counts::jacobian_evaluations,
        &Counts::factorizations, &Counts::linear_solves, &Counts::linear_iterations,
        &Counts::linear_failures})
    total.*count += more.*count;
}

}  // namespace arevi::cli
