// The ways in which a SNES program may state its problem.
#include <gtest/gtest.h>
#include <petscdm.h>

#include <algorithm>
#include <cmath>

#include "bindings/planted_snes.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

constexpr double accuracy = 1e-7;

template <class Owner>
PetscErrorCode planted_bounds(Owner /*owner*/, Vec lower, Vec upper) {
  return guarded([&] {
    check(VecSet(lower, PlantedSnes::lower));
    check(VecSet(upper, PlantedSnes::upper));
  });
}

template <class Owner>
PetscErrorCode wrong_bounds(Owner /*owner*/, Vec lower, Vec /*upper*/) {
  return VecSet(lower, 5);
}

DM dm_of(const PlantedSnes& program) {
  DM dm = nullptr;
  check(SNESGetDM(program.snes, &dm));
  return dm;
}

void expect_solved(const PlantedSnes& program) {
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.error(), accuracy);
}

bool on_last_rank() { return rank_in(PETSC_COMM_WORLD) == size_of(PETSC_COMM_WORLD) - 1; }

TEST(SnesBounds, ComeFromVectorsOnAnyLayout) {
  for (const Layout layout : all_layouts) {
    SCOPED_TRACE(layout);
    PlantedSnes program(layout);
    program.set_bound_vectors();
    program.configure();
    expect_solved(program);
  }
}

TEST(SnesBounds, ComeFromTheDm) {
  PlantedSnes program;
  check(DMSetVariableBounds(dm_of(program), planted_bounds<DM>));
  program.configure();
  expect_solved(program);
}

TEST(SnesBounds, ComeFromTheCallbackBeforeTheDm) {
  PlantedSnes program;
  check(DMSetVariableBounds(dm_of(program), wrong_bounds<DM>));
  check(SNESVISetComputeVariableBounds(program.snes, planted_bounds<SNES>));
  program.configure();
  expect_solved(program);
}

TEST(SnesBounds, ComeFromVectorsBeforeTheCallback) {
  PlantedSnes program;
  program.configure();
  check(SNESVISetComputeVariableBounds(program.snes, wrong_bounds<SNES>));
  program.set_bound_vectors();
  expect_solved(program);
}

TEST(SnesBounds, AreReadAtEachSolve) {
  PlantedSnes program;
  const Handle<Vec> lower = program.constant(1.9);
  check(SNESVISetVariableBounds(program.snes, lower, program.constant(PlantedSnes::upper)));
  program.configure();
  EXPECT_GT(program.solve(), 0);
  EXPECT_GE(program.error(), 1.9);

  check(VecSet(lower, PlantedSnes::lower));
  expect_solved(program);
}

TEST(SnesBounds, MayBeAbsentAndLeaveNoneForTheNextType) {
  PlantedSnes program;
  program.configure();
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(max_difference(program.function_value(), program.constant(0)), 1e-6);

  const Handle<Vec> root = copy_of(program.x);
  check(VecSet(program.x, 1));
  program.configure("-snes_type newtonls");
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(max_difference(program.x, root), 1e-6);
}

TEST(SnesBounds, SurviveChangesOfType) {
  PlantedSnes program;
  program.set_bound_vectors();
  for (const std::string type : {"vinewtonrsls", "are", "vinewtonrsls", "are"}) {
    SCOPED_TRACE(type);
    check(VecSet(program.x, 1));
    program.configure("-snes_rtol 1e-10 -snes_type " + type);
    expect_solved(program);
  }
}

TEST(SnesBounds, AreForgottenByReset) {
  PlantedSnes program;
  check(SNESVISetVariableBounds(program.snes, program.constant(5), program.constant(6)));
  check(SNESVISetComputeVariableBounds(program.snes, planted_bounds<SNES>));
  program.configure();
  EXPECT_GT(program.solve(), 0);
  EXPECT_GE(program.error(), 5);

  check(SNESReset(program.snes));
  check(SNESSetJacobian(program.snes, program.jacobian, program.jacobian, nullptr, nullptr));
  expect_solved(program);
}

TEST(SnesBounds, HoldAtEveryEvaluation) {
  PlantedSnes program;
  program.set_bound_vectors();
  program.configure();
  check(VecSet(program.x, -7));
  program.on_function = [](const std::vector<double>& x) {
    EXPECT_GE(*std::min_element(x.begin(), x.end()), PlantedSnes::lower);
    EXPECT_LE(*std::max_element(x.begin(), x.end()), PlantedSnes::upper);
  };
  expect_solved(program);
}

TEST(SnesBounds, AnswerTheActiveSetQuery) {
  PlantedSnes program;
  check(SNESVISetComputeVariableBounds(program.snes, planted_bounds<SNES>));
  program.configure("-snes_rtol 1e-12");
  expect_solved(program);

  Handle<IS> active;
  PetscInt count = 0;
  check(SNESVIGetActiveSetIS(program.snes, program.x, program.function_value(), active.out()));
  check(ISGetSize(active, &count));
  EXPECT_EQ(count, 2 * PlantedSnes::size / 3);

  IS inactive = nullptr;
  check(SNESVIGetInactiveSet(program.snes, &inactive));
  Handle<IS> others;
  const PetscInt first = first_index(program.x);
  check(ISComplement(active, first, first + local_size(program.x), others.out()));
  PetscBool are_same = PETSC_FALSE;
  check(ISEqual(inactive, others, &are_same));
  EXPECT_TRUE(are_same);
}

TEST(SnesBounds, ThatCrossAreAnErrorOnAllRanks) {
  PlantedSnes program;
  check(SNESVISetVariableBounds(program.snes, program.constant(3), program.constant(2)));
  program.configure();
  const std::string message = error_from([&] { program.solve(); });
  EXPECT_NE(message.find("bound"), std::string::npos) << message;
  EXPECT_EQ(max_difference(program.x, program.constant(1)), 0);
}

TEST(SnesFunction, HasTheRightHandSideSubtracted) {
  PlantedSnes program;
  program.configure();
  const Handle<Vec> b = program.constant(4);
  EXPECT_GT(program.solve(b), 0);
  EXPECT_LT(max_difference(program.function_value(), b), 1e-6);
}

TEST(SnesFunction, OutsideItsDomainAtTheStartIsNamed) {
  PlantedSnes program;
  program.set_bound_vectors();
  program.configure();
  program.on_function = [&](const std::vector<double>&) {
    if (on_last_rank()) check(SNESSetFunctionDomainError(program.snes));
  };
  check(VecSet(program.x, PlantedSnes::lower));  // where the projection hides an infinite F
  EXPECT_EQ(program.solve(), SNES_DIVERGED_FUNCTION_DOMAIN);
  EXPECT_EQ(program.count(SNESGetIterationNumber), 0);

  program.on_function = nullptr;
  expect_solved(program);
}

TEST(SnesFunction, ThatIsNanAtTheStartIsNamed) {
  PlantedSnes program;
  program.configure();
  const SNESConvergedReason reason = program.solve(program.constant(NAN));
  const std::string name = SNESConvergedReasons[reason];
  EXPECT_NE(name.find("NAN"), std::string::npos) << name;
}

TEST(SnesFunction, OutsideItsDomainLaterShortensTheStep) {
  PlantedSnes program;
  program.configure();
  int refusals = 0;
  program.on_function = [&](const std::vector<double>& x) {
    if (*std::max_element(x.begin(), x.end()) < 2.5) return;
    ++refusals;
    if (on_last_rank()) check(SNESSetFunctionDomainError(program.snes));
  };
  check(VecSet(program.x, 0));
  EXPECT_GT(program.solve(), 0);
  EXPECT_GT(refusals, 0);
  EXPECT_LT(max_difference(program.function_value(), program.constant(0)), 1e-6);
}

TEST(SnesFunction, ThatFailsGivesItsOwnErrorAndLeavesTheSolverUsable) {
  PlantedSnes program;
  program.set_bound_vectors();
  program.configure();
  for (auto* hook : {&program.on_function, &program.on_jacobian}) {
    *hook = [](const std::vector<double>&) {
      if (on_last_rank()) throw Error("no mesh");
    };
    const std::string message = error_from([&] { program.solve(); });
    EXPECT_NE(message.find("no mesh"), std::string::npos) << message;
    *hook = nullptr;
  }
  Vec solution = nullptr;
  check(SNESGetSolution(program.snes, &solution));
  EXPECT_EQ(solution, program.x.get());
  expect_solved(program);
}

TEST(SnesFunction, ThatWritesNothingIsAnError) {
  PlantedSnes program;
  const auto idle = [](SNES, Vec, Vec, void*) { return compat::success; };
  check(SNESSetFunction(program.snes, nullptr, idle, nullptr));
  program.configure();
  const std::string message = error_from([&] { program.solve(); });
  EXPECT_NE(message.find("unwritten"), std::string::npos) << message;
}

TEST(SnesFunction, WithNoSolutionIsExplained) {
  PlantedSnes program(Layout::even, PlantedSnes::Kind::skew);
  check(
      SNESVISetVariableBounds(program.snes, program.constant(0), program.constant(PETSC_INFINITY)));
  program.configure();
  // The last row is −x₁₆ + q − b, which cannot be 0 or more.
  EXPECT_EQ(program.solve(program.constant(100)), SNES_DIVERGED_LOCAL_MIN);
  const std::string view = program.view();
  EXPECT_TRUE(view.empty() || view.find("no_solution") != std::string::npos) << view;
}

TEST(SnesJacobian, OutsideItsDomainIsNamedAndKeepsTheBestPoint) {
  PlantedSnes program;
  program.set_bound_vectors();
  program.configure();
  int calls = 0;
  program.on_jacobian = [&](const std::vector<double>&) {
    if (++calls == 2 && on_last_rank()) check(SNESSetJacobianDomainError(program.snes));
  };
  EXPECT_EQ(program.solve(), SNES_DIVERGED_JACOBIAN_DOMAIN);
  PetscReal norm = 0;
  check(SNESGetFunctionNorm(program.snes, &norm));
  EXPECT_NEAR(norm, program.natural_residual(), 1e-12);
  expect_solved(program);
}

TEST(SnesJacobian, IsTakenAtTheSolutionVectorRightAfterTheFunction) {
  PlantedSnes program;
  program.set_bound_vectors();
  program.configure();
  std::vector<double> last_evaluated;
  program.on_function = [&](const std::vector<double>& x) { last_evaluated = x; };
  program.on_jacobian = [&](const std::vector<double>& x) {
    Vec solution = nullptr;
    check(SNESGetSolution(program.snes, &solution));
    EXPECT_EQ(x, gather(solution));
    EXPECT_EQ(x, last_evaluated);
  };
  expect_solved(program);
  EXPECT_EQ(last_evaluated, gather(program.x));
}

TEST(SnesJacobian, MayBeAShellWithOrWithoutAnApproximation) {
  for (const bool approximated : {false, true}) {
    PlantedSnes program;
    const PetscInt rows = local_size(program.x);
    Handle<Mat> shell;
    check(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, &program,
                         shell.out()));
    check(compat::set_shell_operation(
        shell, MATOP_MULT, +[](Mat self, Vec x, Vec y) {
          return guarded([&] {
            PlantedSnes* owner = nullptr;
            check(MatShellGetContext(self, &owner));
            check(MatMult(owner->jacobian, x, y));
          });
        }));
    const auto diagonal = [](PetscInt i, PetscInt j) { return i == j ? 5 : 0; };
    const Handle<Mat> approximation = make_matrix(PlantedSnes::size, diagonal);
    program.present_jacobian_as(shell, approximated ? approximation : shell);
    program.set_bound_vectors();
    program.configure("-snes_rtol 1e-9");
    expect_solved(program);
  }
}

TEST(SnesJacobian, MayBeDense) {
  PlantedSnes program;
  Handle<Mat> dense;
  check(MatConvert(program.jacobian, MATDENSE, MAT_INITIAL_MATRIX, dense.out()));
  program.present_jacobian_as(dense, dense);
  program.fill_matrices = [&] {
    Mat existing = dense;
    check(MatConvert(program.jacobian, MATDENSE, MAT_REUSE_MATRIX, &existing));
  };
  program.set_bound_vectors();
  program.configure();
  expect_solved(program);
}

TEST(SnesJacobian, MayChangeItsPatternAtEveryCall) {
  PlantedSnes program;
  check(MatSetOption(program.jacobian, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscInt calls = 0;
  program.fill_matrices = [&] {
    const PetscInt column = ++calls % PlantedSnes::size;
    if (on_last_rank())
      check(MatSetValue(program.jacobian, PlantedSnes::size - 1, column, 0, ADD_VALUES));
  };
  program.set_bound_vectors();
  program.configure();
  expect_solved(program);
  EXPECT_GT(calls, 2);
}

TEST(SnesJacobian, MayStoreNoDiagonal) {
  PlantedSnes program(Layout::first_rank_empty, PlantedSnes::Kind::skew);
  program.set_bound_vectors();
  program.configure();
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.natural_residual(), accuracy);
  MatInfo stored;
  check(MatGetInfo(program.jacobian, MAT_GLOBAL_SUM, &stored));
  EXPECT_EQ(stored.nz_used, 2 * (PlantedSnes::size - 1));
}

/// Presents the Jacobian as a nest whose fields are the even and the odd variables.
class NestedSnes : public PlantedSnes {
 public:
  explicit NestedSnes(Kind problem) : PlantedSnes(Layout::even, problem) {
    const PetscInt first = first_index(x), rows = local_size(x);
    for (const PetscInt parity : {0, 1}) {
      const PetscInt skipped = (first + parity) % 2;
      check(ISCreateStride(PETSC_COMM_WORLD, (rows - skipped + 1) / 2, first + skipped, 2,
                           fields_.at(parity).out()));
    }
    extract_blocks(MAT_INITIAL_MATRIX);
    const std::array<IS, 2> fields{fields_[0], fields_[1]};
    const std::array<Mat, 4> blocks{blocks_[0], blocks_[1], blocks_[2], blocks_[3]};
    check(MatCreateNest(PETSC_COMM_WORLD, 2, fields.data(), 2, fields.data(), blocks.data(),
                        nest_.out()));
    present_jacobian_as(nest_, nest_);
    fill_matrices = [this] { extract_blocks(MAT_REUSE_MATRIX); };
    set_bound_vectors();
  }

 private:
  void extract_blocks(MatReuse reuse) {
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      if (kind == Kind::skew && k / 2 == k % 2) continue;
      Mat block = blocks_[k];
      check(MatCreateSubMatrix(jacobian, fields_[k / 2], fields_[k % 2], reuse, &block));
      if (reuse == MAT_INITIAL_MATRIX) blocks_[k] = Handle<Mat>::adopt(block);
    }
  }

  std::array<Handle<IS>, 2> fields_;
  std::array<Handle<Mat>, 4> blocks_;
  Handle<Mat> nest_;
};

TEST(SnesJacobian, MayBeANestWithNullDiagonalBlocks) {
  NestedSnes program(PlantedSnes::Kind::skew);
  program.configure();
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.natural_residual(), accuracy);
}

void expect_odd_variables_in_second_split(const PlantedSnes& program) {
  KSP ksp = nullptr;
  PC pc = nullptr;
  IS odd = nullptr;
  check(SNESGetKSP(program.snes, &ksp));
  check(KSPGetPC(ksp, &pc));
  check(PCFieldSplitGetISByIndex(pc, 1, &odd));
  const Handle<Vec> marks = program.constant(0);
  check(VecISSet(marks, odd, 1));
  const auto parity = [](PetscInt i) { return i % 2; };
  EXPECT_EQ(max_difference(marks, make_vector(PlantedSnes::size, parity)), 0);
}

TEST(SnesJacobian, GivesFieldsplitTheBlocksOfItsNest) {
  for (const std::string kind : {"multiplicative", "schur"}) {
    NestedSnes program(PlantedSnes::Kind::definite);
    program.configure("-pc_type fieldsplit -pc_fieldsplit_type " + kind);
    expect_solved(program);
    expect_odd_variables_in_second_split(program);
  }
}

TEST(SnesJacobian, GivesFieldsplitTheZerosOfItsDiagonal) {
  PlantedSnes program(Layout::even, PlantedSnes::Kind::saddle);
  program.set_bound_vectors();
  program.configure("-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point");
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.natural_residual(), accuracy);
  expect_odd_variables_in_second_split(program);
}

TEST(SnesJacobian, MayBeDifferencedOrLagged) {
  for (const char* options :
       {"-snes_mf", "-snes_mf_operator", "-snes_fd", "-snes_fd_color", "-snes_lag_jacobian 2",
        "-snes_lag_preconditioner 5", "-snes_ksp_ew -ksp_type gmres -pc_type jacobi"}) {
    SCOPED_TRACE(options);
    PlantedSnes program;
    program.set_bound_vectors();
    program.configure(std::string("-snes_rtol 1e-9 ") + options);
    expect_solved(program);
  }
}

}  // namespace
}  // namespace arevi::test
