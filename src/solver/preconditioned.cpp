#include "solver/preconditioned.hpp"

#include <utility>

#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi {

Preconditioned::Preconditioned(Assemble assemble, NonlinearPreconditioner improve,
                               Candidates& candidates, ConvexSet& set)
    : assemble_(std::move(assemble)),
      improve_(std::move(improve)),
      candidates_(candidates),
      set_(set),
      scheme_(assemble_()) {}

Trial Preconditioned::advance(Vec anchor) {
  const bool is_worth_a_try =
      candidates_.best_residual() < tried_residual_ && !candidates_.best_is_near();
  if (!is_worth_a_try || !improves_best_point()) return scheme_->advance(anchor);
  ++steps_;
  scheme_ = assemble_();
  return {
      candidates_.best_point(), candidates_.best_value(), nullptr, 0, 0, HUGE_VAL, Verdict::local};
}

bool Preconditioned::improves_best_point() {
  ++tries_;
  const double before = candidates_.best_residual();
  const Handle<Vec> x = copy_of(candidates_.best_point()), f = copy_of(candidates_.best_value());
  const Handle<Vec> none = vector_like(x);
  set_.imbalance(x, f, none, none);
  if (improve_(x, f) && !first_non_finite(x)) {
    set_.project(x);
    candidates_.evaluate(x, f);
  }
  tried_residual_ = candidates_.best_residual();
  return tried_residual_ <= before / 2;
}

std::string Preconditioned::description() const {
  return text(scheme_->description(), "nonlinear preconditioner: ", steps_, " of its ", tries_,
              " steps halved the residual\n");
}

}  // namespace arevi
