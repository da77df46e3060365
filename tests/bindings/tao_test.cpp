// -tao_type are, on minimisation and on complementarity.
#include <gtest/gtest.h>
#include <petsctao.h>

#include <algorithm>
#include <cmath>

#include "bindings/compat.hpp"
#include "bindings/planted_snes.hpp"
#include "bindings/registration.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

/// Minimises f(x) = 7 + sᵀe + Σ (cosh eᵢ − 1) + ½eᵀLe over [0, 2], where e = x − x* and L is a
/// second difference. A third of x* is pressed against each bound, by the slope s.
class TaoMinimum : public testing::Test {
 protected:
  static double solution(PetscInt i) { return i % 3 == 1 ? 0.3 : static_cast<double>(i % 3); }
  static double slope(PetscInt i) { return static_cast<double>(1 - i % 3); }

  TaoMinimum() {
    check(PetscDLLibraryRegister_arevi());
    check(TaoCreate(PETSC_COMM_WORLD, tao.out()));
    check(TaoSetObjectiveAndGradient(tao, nullptr, objective_and_gradient, this));
    resize(12);
  }

  void resize(PetscInt size, Layout rows = Layout::even) {
    layout = rows;
    x = make_vector(std::vector<double>(static_cast<std::size_t>(size), 1.5), layout);
    const auto coupling = [](PetscInt i, PetscInt j) { return std::abs(i - j) <= 1 ? -1 : 0; };
    hessian_ = make_matrix(size, coupling, layout);
    check(TaoSetSolution(tao, x));
    check(TaoSetVariableBounds(tao, vector_like(x, 0), vector_like(x, 2)));
  }

  void give_hessian() { check(TaoSetHessian(tao, hessian_, hessian_, fill_hessian, nullptr)); }

  TaoConvergedReason solve(const std::string& options = "") {
    const ScopedOptions scope("-tao_type are " + options);
    TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
    check(TaoSetFromOptions(tao));
    check(TaoSolve(tao));
    check(TaoGetSolutionStatus(tao, &iterations, &objective, &residual, nullptr, nullptr, &reason));
    return reason;
  }

  double error() const { return max_difference(x, make_vector(global_size(x), solution, layout)); }

  Handle<Tao> tao;
  Handle<Vec> x;
  Layout layout = Layout::even;
  double offset = 7;
  PetscInt iterations = 0;
  PetscReal objective = 0, residual = 0;

 private:
  static PetscErrorCode objective_and_gradient(Tao /*tao*/, Vec point, PetscReal* f, Vec g,
                                               void* self) {
    return guarded([&] {
      const std::vector<double> whole = gather(point);
      const PetscInt size = global_size(point), first = first_index(g);
      const auto e = [&](PetscInt i) { return i < 0 || i == size ? 0 : whole[i] - solution(i); };
      const WriteView gradient(g);
      *f = static_cast<TaoMinimum*>(self)->offset;
      for (PetscInt i = 0; i < size; ++i) {
        const double bend = 2 * e(i) - e(i - 1) - e(i + 1);
        *f += (slope(i) + bend / 2) * e(i) + std::cosh(e(i)) - 1;
        if (i >= first && i < first + gradient.size())
          gradient[i - first] = slope(i) + bend + std::sinh(e(i));
      }
    });
  }

  static PetscErrorCode fill_hessian(Tao /*tao*/, Vec point, Mat H, Mat /*P*/, void* /*unused*/) {
    return guarded([&] {
      const Handle<Vec> diagonal = copy_of(point);
      PetscInt i = first_index(point);
      for (PetscScalar& entry : WriteView(diagonal)) entry = 2 + std::cosh(entry - solution(i++));
      check(MatDiagonalSet(H, diagonal, INSERT_VALUES));
    });
  }

  Handle<Mat> hessian_;
};

TEST_F(TaoMinimum, IsFoundOnAnyLayoutAndSize) {
  PetscInt size = 9;
  for (const Layout rows : all_layouts) {
    resize(size += 3, rows);
    give_hessian();
    EXPECT_GT(solve(), 0);
    EXPECT_LT(error(), 1e-7);
    EXPECT_NEAR(objective, 7, 1e-6);
  }
}

TEST_F(TaoMinimum, IsFoundWithNoHessian) {
  EXPECT_GT(solve(), 0);
  EXPECT_LT(error(), 1e-7);
}

TEST_F(TaoMinimum, IsFoundWithNoBounds) {
  give_hessian();
  check(TaoSetVariableBounds(tao, nullptr, nullptr));
  EXPECT_GT(solve(), 0);
  Vec gradient = nullptr;
  check(TaoGetGradient(tao, &gradient, nullptr, nullptr));
  EXPECT_LT(max_difference(gradient, vector_like(x)), 1e-7);
  EXPECT_LT(objective, 6);
}

TEST_F(TaoMinimum, HasThePlantedDualVariables) {
  give_hessian();
  EXPECT_GT(solve(), 0);
  const Handle<Vec> lower = vector_like(x), upper = vector_like(x);
  check(TaoComputeDualVariables(tao, lower, upper));
  const auto pressing_down = [](PetscInt i) { return std::max(slope(i), 0.0); };
  const auto pressing_up = [](PetscInt i) { return std::min(slope(i), 0.0); };
  EXPECT_LT(max_difference(lower, make_vector(12, pressing_down)), 1e-6);
  EXPECT_LT(max_difference(upper, make_vector(12, pressing_up)), 1e-6);
}

TEST_F(TaoMinimum, EndsForEachOfTaosReasons) {
  give_hessian();
  const std::string nothing_else = "-tao_gatol 0 -tao_grtol 0 -tao_gttol 0 ";
  for (const auto& [option, reason] : {std::pair{"-tao_gatol 1e-2", TAO_CONVERGED_GATOL},
                                       {"-tao_grtol 1e-3", TAO_CONVERGED_GRTOL},
                                       {"-tao_gttol 1e-2", TAO_CONVERGED_GTTOL},
                                       {"-tao_max_it 1", TAO_DIVERGED_MAXITS},
                                       {"-tao_max_funcs 1", TAO_DIVERGED_MAXFCN},
                                       {"-tao_fmin 100", TAO_CONVERGED_MINF}}) {
    check(VecSet(x, 1.5));
    EXPECT_EQ(solve(nothing_else + option), reason) << option;
    EXPECT_EQ(residual<0.1, reason> 0 && reason != TAO_CONVERGED_MINF) << option;
  }
  offset = NAN;
  EXPECT_EQ(solve(), TAO_DIVERGED_NAN);
}

TEST_F(TaoMinimum, IsShownToMonitorsAndLogged) {
  give_hessian();
  std::vector<PetscReal> seen, logged(50);
  const auto monitor = [](Tao solver, void* list) {
    PetscReal& f = static_cast<std::vector<PetscReal>*>(list)->emplace_back();
    return TaoGetSolutionStatus(solver, nullptr, &f, nullptr, nullptr, nullptr, nullptr);
  };
  check(compat::add_monitor(tao, monitor, &seen));
  check(TaoSetConvergenceHistory(tao, logged.data(), nullptr, nullptr, nullptr, 50, PETSC_TRUE));
  EXPECT_GT(solve(), 0);
  logged.resize(static_cast<std::size_t>(iterations) + 1);
  EXPECT_EQ(seen, logged);
  EXPECT_GT(seen.front(), 10);
  EXPECT_EQ(seen.back(), objective);
}

TEST_F(TaoMinimum, UsesTheLinearSolverOfItsPrefix) {
  give_hessian();
  check(TaoSetOptionsPrefix(tao, "fit_"));
  EXPECT_GT(solve("-fit_tao_type are -fit_ksp_type cg -fit_pc_type jacobi -fit_tao_ksp_ew"), 0);
  EXPECT_LT(error(), 1e-7);
  KSP ksp = nullptr;
  PetscInt linear_iterations = 0;
  check(TaoGetKSP(tao, &ksp));
  check(TaoGetLinearSolveIterations(tao, &linear_iterations));
  EXPECT_TRUE(has_type(ksp, KSPCG));
  EXPECT_GE(linear_iterations, iterations);
}

TEST_F(TaoMinimum, IsNotClaimedWhenTheObjectiveFallsForEver) {
  // f = −Σ (x + log(1 + x)) is convex, and its gradient shrinks on the way out.
  const auto falling = [](Tao, Vec point, PetscReal* f, Vec g, void*) {
    return guarded([&] {
      *f = 0;
      for (const double entry : gather(point)) *f -= entry + std::log1p(entry);
      check(VecCopy(point, g));
      for (PetscScalar& entry : WriteView(g)) entry = -1 - 1 / (1 + entry);
    });
  };
  check(TaoSetObjectiveAndGradient(tao, nullptr, falling, nullptr));
  check(TaoSetVariableBounds(tao, vector_like(x, 0), vector_like(x, PETSC_INFINITY)));
  EXPECT_LT(solve("-tao_max_it 30 -tao_grtol 1e-4"), 0);
}

TEST(TaoComplementarity, IsSolvedAfterAnotherTypeSetItsTolerances) {
  PlantedSnes program;
  const auto function = [](Tao, Vec x, Vec f, void* self) {
    return PlantedSnes::form_function(nullptr, x, f, self);
  };
  const auto jacobian = [](Tao, Vec x, Mat J, Mat P, void* self) {
    return PlantedSnes::form_jacobian(nullptr, x, J, P, self);
  };
  const auto bounds = [](Tao, Vec lower, Vec upper, void*) {
    return guarded([&] {
      check(VecSet(lower, PlantedSnes::lower));
      check(VecSet(upper, PlantedSnes::upper));
    });
  };
  const Handle<Vec> value = program.constant(0);
  Handle<Tao> tao;
  check(TaoCreate(PETSC_COMM_WORLD, tao.out()));
  check(TaoSetType(tao, TAOSSILS));
  check(TaoSetType(tao, "are"));
  check(TaoSetSolution(tao, program.x));
  check(TaoSetConstraintsRoutine(tao, value, function, &program));
  check(TaoSetVariableBoundsRoutine(tao, bounds, nullptr));
  const std::string message = error_from([&] { check(TaoSolve(tao)); });
  EXPECT_NE(message.find("TaoSetJacobianRoutine"), std::string::npos) << message;

  check(TaoSetJacobianRoutine(tao, program.jacobian, program.jacobian, jacobian, &program));
  check(TaoSolve(tao));
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  check(TaoGetConvergedReason(tao, &reason));
  EXPECT_EQ(reason, TAO_CONVERGED_GATOL);
  EXPECT_LT(program.error(), 1e-8);
  EXPECT_EQ(max_difference(value, program.function_value()), 0);
}

}  // namespace
}  // namespace arevi::test
