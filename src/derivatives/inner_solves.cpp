#include "derivatives/inner_solves.hpp"

#include <memory>
#include <utility>

#include "loop/at_rounding.hpp"
#include "solver/access.hpp"
#include "solver/engine.hpp"

namespace arevi {
namespace {

/// A set that is given by its standard form.
class FormedSet final : public SetDefinition {
 public:
  explicit FormedSet(StandardForm form) : cones_(std::move(form)) {}

  std::unique_ptr<ConvexSet> lay_out(Vec x) const override {
    StandardForm form = cones_.standard_form().value();  // NOLINT(*-optional-access)
    PetscReal highest = -1;
    check(VecMax(form.cone, nullptr, &highest));
    if (highest < 0) return std::make_unique<Box>(x, form.lower, form.upper);
    return std::make_unique<Cones>(std::move(form));
  }

 private:
  Cones cones_;
};

}  // namespace

void polish(Conditions& conditions, Vec z, const std::string& options_prefix, Counts& counts) {
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(z), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, options_prefix.c_str()));
  Engine engine(ksp);
  check(KSPSetFromOptions(ksp));
  engine.settings().disable = "fallback";  // It might end at another solution.
  constexpr PetscInt most_iterations = 50;
  AtRounding stopping(most_iterations);
  add_work(counts, engine.solve(conditions.function(), conditions.set(), z, stopping));
}

std::optional<Solver> solve_affine(StandardForm form, Mat matrix, Vec offset, Vec start,
                                   const std::string& options_prefix, Counts& counts,
                                   bool is_doubtful) {
  const Set set = Access::set_of(std::make_shared<FormedSet>(std::move(form)));
  Solver solver(Problem(Operator::affine(matrix, offset), set));
  solver.set_options_prefix(options_prefix);
  solver.set_from_options();
  if (is_doubtful) solver.set_option("max_it", "50");
  const Result result = solver.solve(copy_of(start));
  add_work(counts, result);
  return result.converged() ? std::optional(std::move(solver)) : std::nullopt;
}

void add_work(Counts& total, const Counts& more) {
  total.iterations += more.iterations;
  total.factorizations += more.factorizations;
  total.linear_solves += more.linear_solves;
  total.linear_iterations += more.linear_iterations;
  total.linear_failures += more.linear_failures;
}

}  // namespace arevi
