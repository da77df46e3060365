// Sensitivities of a TS whose SNES is arevi, against differences of whole runs.
#include <gtest/gtest.h>
#include <petscts.h>

#include <cmath>

#include "arevi/arevi.h"
#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector_algebra.hpp"
#include "support/distributed.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

constexpr PetscInt n = 12;

enum class Mode { plain, adjoint, forward };

/// M·u' + K·u + u³ = p·load, from u = s·start, below a ceiling that sinks and rises again. The
/// output is weightsᵀu at the end.
struct Heating {
  struct Outcome {
    double output = 0, by_p = 0, by_s = 0;
  };

  Outcome run(Mode mode, double p, double s) {
    power = p;
    check(AreviRegisterAll());
    const ScopedOptions scoped(
        "-snes_type are -snes_rtol 1e-12 -ts_trajectory_type memory -ts_max_steps 8 "
        "-ts_exact_final_time stepover -ts_adapt_type none " +
        options);
    Handle<TS> ts;
    Handle<Mat> jacobian;
    const Handle<Mat> by_parameters = columns(), sensitivities = columns();
    const Handle<Vec> u = copy_of(start);
    check(VecScale(u, s));
    check(MatDuplicate(stiffness, MAT_COPY_VALUES, jacobian.out()));
    check(TSCreate(PETSC_COMM_WORLD, ts.out()));
    check(TSSetApplicationContext(ts, this));
    check(TSSetType(ts, TSBEULER));
    check(TSSetTimeStep(ts, 0.05));
    if (is_explicit) check(TSSetEquationType(ts, TS_EQ_ODE_EXPLICIT));
    check(TSSetIFunction(ts, nullptr, residual, this));
    check(TSSetIJacobian(ts, jacobian, jacobian, linearise, this));
    check(TSSetIJacobianP(ts, by_parameters, linearise_in_p, this));
    check(TSSetSolution(ts, u));
    if (is_bounded) check(TSVISetVariableBounds(ts, vector_like(u, -5), ceiling));
    check(TSSetPreStep(ts, move_ceiling));
    if (mode == Mode::adjoint) check(TSSetSaveTrajectory(ts));
    if (mode == Mode::forward) {
      set_column(sensitivities, 1, start, 1);
      check(TSForwardSetSensitivities(ts, 2, sensitivities));
    }
    check(TSSetFromOptions(ts));
    check(TSSolve(ts, u));

    Outcome outcome{dot(weights, u)};
    Handle<Vec> lambda = copy_of(weights), mu;
    check(MatCreateVecs(by_parameters, mu.out(), nullptr));
    check(VecSet(mu, 0));
    if (mode == Mode::adjoint) {
      Vec lambdas = lambda, mus = mu;
      check(TSSetCostGradients(ts, 1, &lambdas, &mus));
      check(TSAdjointSolve(ts));
      return {outcome.output, gather(mu)[0], dot(lambda, start)};
    }
    check(MatMultTranspose(sensitivities, weights, mu));
    return {outcome.output, gather(mu)[0], gather(mu)[1]};
  }

  void expect_right_sensitivities() {
    const auto output = [&](double p, double s) { return run(Mode::plain, p, s).output; };
    const double by_p = (output(1 + 1e-5, 1) - output(1 - 1e-5, 1)) / 2e-5;
    const double by_s = (output(1, 1 + 1e-5) - output(1, 1 - 1e-5)) / 2e-5;
    for (const Mode mode : {Mode::adjoint, Mode::forward}) {
      const Outcome found = run(mode, 1, 1);
      EXPECT_NEAR(found.by_p / by_p, 1, 1e-5) << static_cast<int>(mode);
      EXPECT_NEAR(found.by_s / by_s, 1, 1e-5) << static_cast<int>(mode);
    }
  }

  static Handle<Mat> columns() {
    Handle<Mat> matrix;
    check(MatCreateDense(PETSC_COMM_WORLD, local_rows(n, Layout::even), PETSC_DECIDE, n, 2, nullptr,
                         matrix.out()));
    assemble_matrix(matrix);
    return matrix;
  }

  static void set_column(Mat matrix, PetscInt column, Vec values, double factor) {
    PetscInt i = first_index(values);
    for (const double value : ReadView(values))
      check(MatSetValue(matrix, i++, column, factor * value, INSERT_VALUES));
    assemble_matrix(matrix);
  }

  static Handle<Vec> monomial(Vec u, double factor, int exponent) {
    Handle<Vec> terms = copy_of(u);
    for (double& entry : WriteView(terms)) entry = factor * std::pow(entry, exponent);
    return terms;
  }

  static PetscErrorCode residual(TS, PetscReal, Vec u, Vec rate, Vec f, void* context) {
    const auto& self = *static_cast<Heating*>(context);
    return guarded([&] {
      check(MatMultAdd(self.stiffness, u, monomial(u, 1, 3), f));
      check(MatMultAdd(self.mass, rate, f, f));
      check(VecAXPY(f, -self.power, self.load));
    });
  }

  static PetscErrorCode linearise(TS, PetscReal, Vec u, Vec, PetscReal shift, Mat j, Mat,
                                  void* context) {
    const auto& self = *static_cast<Heating*>(context);
    return guarded([&] {
      check(MatCopy(self.stiffness, j, SAME_NONZERO_PATTERN));
      check(MatAXPY(j, shift, self.mass, SUBSET_NONZERO_PATTERN));
      check(MatDiagonalSet(j, monomial(u, 3, 2), ADD_VALUES));
    });
  }

  static PetscErrorCode linearise_in_p(TS, PetscReal, Vec, Vec, PetscReal, Mat j, void* context) {
    return guarded([&] { set_column(j, 0, static_cast<Heating*>(context)->load, -1); });
  }

  static PetscErrorCode move_ceiling(TS ts) {
    return guarded([&] {
      Heating* self = nullptr;
      PetscReal time = 0;
      check(TSGetApplicationContext(ts, &self));
      check(TSGetTime(ts, &time));
      check(VecSet(self->ceiling, self->height + 2 * std::abs(time - 0.2)));
    });
  }

  static Handle<Mat> tridiagonal(double left, double middle, double right) {
    return make_matrix(n, [=](PetscInt i, PetscInt j) {
      return j == i ? middle : j == i - 1 ? left : j == i + 1 ? right : 0;
    });
  }

  std::string options = "-ksp_rtol 1e-12";
  bool is_bounded = true, is_explicit = false;
  double height = 0.6, power = 0;
  Handle<Mat> mass = tridiagonal(0.1, 0.7, 0.2), stiffness = tridiagonal(-3, 4, -1);
  Handle<Vec> load = make_vector(n, [](PetscInt i) { return 4 * std::sin(0.6 * i); });
  Handle<Vec> start = make_vector(n, [](PetscInt i) { return 0.5 * std::cos(0.4 * i); });
  Handle<Vec> weights = make_vector(n, [](PetscInt i) { return 1 + 0.1 * i; });
  Handle<Vec> ceiling = vector_like(load);
};

Handle<Mat> dense_copy(Mat matrix) {
  Handle<Mat> copy;
  check(MatConvert(matrix, MATDENSE, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

TEST(TimeSteps, HaveSensitivitiesWithoutBounds) {
  Heating heating;
  heating.is_bounded = false;
  heating.expect_right_sensitivities();
  heating.options += " -ts_type theta -ts_theta_theta 0.5";
  heating.expect_right_sensitivities();
}

TEST(TimeSteps, HaveSensitivitiesUnderMovingBoundsForBackwardEuler) {
  Heating heating, unbounded;
  unbounded.is_bounded = false;
  ASSERT_LT(heating.run(Mode::plain, 1, 1).output, unbounded.run(Mode::plain, 1, 1).output - 0.1);
  heating.expect_right_sensitivities();
  heating.is_explicit = true;
  heating.mass = Heating::tridiagonal(0, 1, 0);
  heating.expect_right_sensitivities();
}

TEST(TimeSteps, HaveSensitivitiesWithADenseJacobian) {
  for (const char* solver : {"", " -pc_type bjacobi", " -pc_type lu"}) {
    if (solver == std::string(" -pc_type lu") && size_of(PETSC_COMM_WORLD) > 1) continue;
    Heating heating;
    heating.options += solver;
    for (Handle<Mat>* matrix : {&heating.mass, &heating.stiffness}) *matrix = dense_copy(*matrix);
    heating.expect_right_sensitivities();
  }
}

TEST(TimeSteps, AreTakenAgainUnderTheBoundsThatTheyHad) {
  for (const char* trajectory :
       {" -ts_trajectory_solution_only 1",
        " -ts_trajectory_solution_only 1 -ts_trajectory_stride 4 -ts_trajectory_save_stack 0"}) {
    Heating heating;
    heating.options += trajectory;
    heating.expect_right_sensitivities();
  }
}

TEST(TimeSteps, RefuseOtherSchemesOnlyWhileABoundIsActive) {
  Heating heating;
  heating.options += " -ts_type theta -ts_theta_theta 0.5";
  for (const Mode mode : {Mode::adjoint, Mode::forward}) {
    const QuietErrors quiet;
    try {
      heating.run(mode, 1, 1);
      ADD_FAILURE();
    } catch (const Error& error) {
      EXPECT_NE(std::string(error.what()).find("-ts_type theta"), std::string::npos);
    }
  }
  heating.height = 10;
  heating.expect_right_sensitivities();
}

}  // namespace
}  // namespace arevi::test
