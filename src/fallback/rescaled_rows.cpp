#include "fallback/rescaled_rows.hpp"

#include <optional>

#include "fallback/inner_solve.hpp"
#include "linear/scaling/row_factors.hpp"
#include "petsc/sparse_rows.hpp"

namespace arevi::fallback {
namespace {

constexpr PetscInt patience = 60;  // Iterations in which the residual must halve.

class RescaledRows final : public Stage, private Mapping {
 public:
  RescaledRows(const Ground& ground, const Point& start, Handle<Vec> factors)
      : Stage(ground, Point::copy(start.x, start.f)), factors_(std::move(factors)) {
    inner_.emplace(static_cast<Mapping&>(*this), ground, start.x, final_goal());
  }

  bool step() override {
    const bool goes_on = inner_->step(patience);
    check(VecCopy(inner_->candidates().best_point(), point_.x));
    check(VecPointwiseDivide(point_.f, inner_->candidates().best_value(), factors_));
    return goes_on;
  }

  double shift() const override { return inner_->shift(); }

 private:
  MPI_Comm comm() const override { return Stage::comm(); }
  bool is_affine() const override { return ground_.function.is_affine(); }

  void evaluate(Vec x, Vec f) override {
    ground_.function.evaluate(x, f);
    check(VecPointwiseMult(f, f, factors_));
  }

  Linearisation linearise(Vec x) override {
    Mat jacobian = ground_.function.linearise(x).jacobian;
    if (scaled_)
      check(MatCopy(jacobian, scaled_, DIFFERENT_NONZERO_PATTERN));
    else
      check(MatDuplicate(jacobian, MAT_COPY_VALUES, scaled_.out()));
    check(MatDiagonalScale(scaled_, factors_, nullptr));
    return {scaled_, scaled_};
  }

  Handle<Vec> factors_;
  Handle<Mat> scaled_;
  std::optional<InnerSolve> inner_;
};

}  // namespace

std::unique_ptr<Stage> with_rescaled_rows(const Ground& ground, const Point& start) {
  const LinearSolver& linear = ground.linear;
  if (linear.jacobian() != linear.entries() || !is_aij(linear.jacobian())) return nullptr;
  Handle<Vec> factors = row_factors_of(linear.entries());
  if (!factors) return nullptr;
  return std::make_unique<RescaledRows>(ground, start, std::move(factors));
}

}  // namespace arevi::fallback
