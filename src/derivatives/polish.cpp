#include "derivatives/polish.hpp"

#include "loop/at_rounding.hpp"
#include "solver/engine.hpp"

namespace arevi {
Counts polish(Conditions& conditions, Vec z, const std::string& options_prefix) {
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(z), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, options_prefix.c_str()));
  Engine engine(ksp);
  check(KSPSetFromOptions(ksp));
  engine.settings().disable = "fallback";  // It might end at another solution.
  constexpr PetscInt most_iterations = 50;
  AtRounding stopping(most_iterations);
  return engine.solve(conditions.function(), conditions.set(), z, stopping);
}

}  // namespace arevi
