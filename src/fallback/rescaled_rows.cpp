#include "fallback/rescaled_rows.hpp"

#include <optional>

#include "linear/scaling/row_factors.hpp"
#include "loop/loop.hpp"
#include "newton/controller.hpp"
#include "petsc/sparse_rows.hpp"

namespace arevi::fallback {
namespace {

constexpr PetscInt patience = 60;  // Iterations in which the residual must halve.

class RescaledRows final : public Stage, private Mapping {
 public:
  RescaledRows(Candidates& function, ConvexSet& box, LinearSolver& linear,
               const Heuristics& heuristics, const Point& start, Handle<Vec> factors)
      : Stage({function, *box.as_box(), linear}, Point::copy(start.x, start.f)),
        users_(function),
        box_(box),
        factors_(std::move(factors)),
        anchor_(copy_of(start.x)) {
    candidates_.emplace(static_cast<Mapping&>(*this), box, start.x, counts_);
    candidates_->aim_at(function.goal().is_assessed ? Goal::rounding() : Goal());
    controller_.emplace(*candidates_, box, linear, heuristics);
  }

  bool step() override {
    ++counts_.iterations;
    const Trial trial = controller_->advance(anchor_);
    follow(trial, box_, anchor_);
    candidates_->review();
    shift_ = trial.shift;
    check(VecCopy(candidates_->best_point(), point_.x));
    check(VecPointwiseDivide(point_.f, candidates_->best_value(), factors_));
    return !controller_->is_exhausted() && plateau_.record(candidates_->best_score()) < patience;
  }

  double shift() const override { return shift_; }

 private:
  MPI_Comm comm() const override { return users_.comm(); }
  bool is_affine() const override { return users_.is_affine(); }

  void evaluate(Vec x, Vec f) override {
    users_.evaluate(x, f);
    check(VecPointwiseMult(f, f, factors_));
  }

  Linearisation linearise(Vec x) override {
    Mat jacobian = users_.linearise(x).jacobian;
    if (scaled_)
      check(MatCopy(jacobian, scaled_, DIFFERENT_NONZERO_PATTERN));
    else
      check(MatDuplicate(jacobian, MAT_COPY_VALUES, scaled_.out()));
    check(MatDiagonalScale(scaled_, factors_, nullptr));
    return {scaled_, scaled_};
  }

  Candidates& users_;
  ConvexSet& box_;
  Handle<Vec> factors_, anchor_;
  Handle<Mat> scaled_;
  Counts counts_;
  std::optional<Candidates> candidates_;  // Ranked in the new units.
  std::optional<NewtonController> controller_;
  Plateau plateau_;
  double shift_ = 0;
};

}  // namespace

std::unique_ptr<Stage> with_rescaled_rows(Candidates& function, ConvexSet& box,
                                          LinearSolver& linear, const Heuristics& heuristics,
                                          const Point& start) {
  if (linear.jacobian() != linear.entries() || !is_aij(linear.jacobian())) return nullptr;
  Handle<Vec> factors = row_factors_of(linear.entries());
  if (!factors) return nullptr;
  return std::make_unique<RescaledRows>(function, box, linear, heuristics, start,
                                        std::move(factors));
}

}  // namespace arevi::fallback
