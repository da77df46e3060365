#include "paper/nested_solver.hpp"

#include <cmath>
#include <utility>

#include "loop/plateau.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// F̃(x) + λ(x − c)
class ShiftedModel final : public Mapping {
 public:
  ShiftedModel(Mapping& model, Mat identity, Vec anchor, double shift)
      : model_(model), anchor_(anchor), shift_(shift), offset_(vector_like(anchor)) {
    check(MatDuplicate(identity, MAT_COPY_VALUES, pull_.out()));
    check(MatScale(pull_, shift));
  }

  MPI_Comm comm() const override { return model_.comm(); }
  bool is_affine() const override { return model_.is_affine(); }

  void evaluate(Vec x, Vec f) override {
    model_.evaluate(x, f);
    check(VecWAXPY(offset_, -1, anchor_, x));
    check(VecAXPY(f, shift_, offset_));
  }

  Linearisation linearise(Vec x) override {
    return linearisation_.sum(model_.linearise(x), {pull_, pull_});
  }

 private:
  Mapping& model_;
  Vec anchor_;
  double shift_;
  Handle<Vec> offset_;
  Handle<Mat> pull_;
  CombinedLinearisation linearisation_;
};

}  // namespace

/// Turns each best point into a z, and stops the loop once that is accurate or no longer improves.
class NestedSolver::Finish final : public Stopping {
 public:
  Finish(NestedSolver& solver, Vec anchor, double shift, HalfPoint& z)
      : solver_(solver), anchor_(anchor), shift_(shift), z_(z) {}

  Reason test(const Iterate& iterate) override {
    if (!std::isfinite(iterate.residual)) return Reason::function_not_finite;
    if (iterate.residual < measured_residual_) measure(iterate);
    if (solver_.accuracy_.is_met(error_, shift_, distance_)) return Reason::converged_rtol;

    const PetscInt patience = is_tolerable() ? 5 : 30;
    return plateau_.record(iterate.residual) < patience ? Reason::iterating : Reason::stalled;
  }

  bool is_tolerable() const {
    return solver_.accuracy_.is_met(error_, shift_, distance_) ||
           solver_.accuracy_.is_tolerable(error_, shift_, distance_);
  }

 private:
  /// A short projected step puts the point on the faces that bind, and yields an exact normal.
  void measure(const Iterate& iterate) {
    measured_residual_ = iterate.residual;
    z_.step_from(iterate.x, iterate.f, 1 / (solver_.accuracy_.gain() + shift_), solver_.inclusion_);
    solver_.model_.evaluate(z_.point, z_.model_value);
    error_ = z_.error_with(z_.model_value, anchor_, shift_);
    distance_ = distance(z_.point, anchor_);
  }

  NestedSolver& solver_;
  Vec anchor_;
  double shift_;
  HalfPoint& z_;
  double error_ = HUGE_VAL, distance_ = 0, measured_residual_ = HUGE_VAL;
  Plateau plateau_;
};

NestedSolver::NestedSolver(Model& model, ConvexSet& set, Inclusion& inclusion, double tolerance,
                           MakeScheme make_scheme, std::string description)
    : model_(model),
      set_(set),
      inclusion_(inclusion),
      tolerance_(tolerance),
      make_scheme_(std::move(make_scheme)),
      description_(std::move(description)) {}

void NestedSolver::begin_at(Vec anchor, Vec value) {
  if (!identity_) identity_ = identity_like(anchor);
  start_ = copy_of(anchor);
  accuracy_ = Accuracy(tolerance_, model_.linearise(anchor).jacobian, anchor, value);
}

bool NestedSolver::solve(Vec anchor, double shift, HalfPoint& z) {
  ShiftedModel shifted(model_, identity_, anchor, shift);
  Iterate iterate;  // The model's evaluations are not F's, so these counts go no further.
  Candidates candidates(shifted, set_, start_, iterate);
  const std::unique_ptr<Scheme> scheme = make_scheme_(candidates);
  Finish finish(*this, anchor, shift, z);
  Loop(*scheme, candidates, set_, iterate).run(finish);
  check(VecCopy(finish.is_tolerable() ? z.point.get() : anchor, start_));
  return finish.is_tolerable();
}

}  // namespace arevi
