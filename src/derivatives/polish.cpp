#include "derivatives/polish.hpp"

#include "solver/engine.hpp"

namespace arevi {
namespace {

class AtRounding final : public Stopping {
  static constexpr double row_error = 1e-13;
  static constexpr PetscInt most_iterations = 50;

  Goal goal(double /*initial_residual*/) const override { return {0, row_error, true}; }

  Reason test(const Iterate& iterate) override {
    if (iterate.row_error == 0) return Reason::converged_rounding;
    return iterate.iterations < most_iterations ? Reason::iterating : Reason::max_iterations;
  }
};

}  // namespace

Counts polish(Conditions& conditions, Vec z, const std::string& options_prefix) {
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(z), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, options_prefix.c_str()));
  Engine engine(ksp);
  check(KSPSetFromOptions(ksp));
  engine.settings().disable = "fallback";  // It might end at another solution.
  AtRounding stopping;
  return engine.solve(conditions.function(), conditions.set(), z, stopping);
}

}  // namespace arevi
