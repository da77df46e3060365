#include "solver/engine.hpp"

#include "diagnostics/diagnosis.hpp"
#include "linear/linear_solver.hpp"
#include "method/loop.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "solver/assembly.hpp"

namespace arevi {
namespace {

/// Prints each iterate before it is tested.
class PrintingStopping final : public Stopping {
 public:
  explicit PrintingStopping(Stopping& stopping) : stopping_(stopping) {}

  Reason test(const Iterate& iterate) override {
    check(PetscPrintf(comm_of(iterate.x), "%4" PetscInt_FMT " ARE residual %.6e  shift %.1e  %s\n",
                      iterate.iterations, iterate.residual, iterate.shift, iterate.step));
    return stopping_.test(iterate);
  }

 private:
  Stopping& stopping_;
};

}  // namespace

Engine::Engine(KSP ksp) : linear_(std::make_unique<LinearSolver>(ksp)) {}

Engine::~Engine() = default;

KSP Engine::ksp() const { return linear_->ksp(); }

Result Engine::solve(Mapping& function, ConvexSet& set, Vec x, Stopping& stopping) {
  const double began = MPI_Wtime();
  function.validate(x);
  if (const auto i = first_non_finite(x))
    throw Error(text("the start is not finite at index ", *i));
  set.project(x);

  Iterate iterate;
  linear_->begin_solve(x, iterate);
  Candidates candidates(function, set, x, iterate);
  Parts parts = assemble(settings_, candidates, set, *linear_);
  Diagnosis diagnosis(function, set, *linear_, settings_.max_time);
  PrintingStopping printing(stopping);
  Result result;
  try {
    result.reason = Loop(parts, candidates, set, iterate)
                        .run(settings_.monitor ? printing : stopping, diagnosis);
  } catch (...) {
    check(VecCopy(candidates.best_point(), x));
    throw;
  }
  check(VecCopy(candidates.best_point(), x));

  description_ = "set: " + set.description() + "\n" + describe(parts) +
                 "linear solver: " + linear_->description() + "\n";
  static_cast<Counts&>(result) = iterate;
  result.residual = iterate.residual;
  result.initial_residual = iterate.initial_residual;
  diagnosis.explain(result, iterate);
  result.seconds = maximum(comm_of(x), MPI_Wtime() - began);
  return result;
}

void Engine::reset() { linear_->reset(); }

void Engine::view(PetscViewer viewer) const {
  std::istringstream lines(description_);
  for (std::string line; std::getline(lines, line);)
    check(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
}

}  // namespace arevi
