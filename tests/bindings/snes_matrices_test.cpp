// The shifted matrix keeps what a preconditioner needs, and the user's own is left alone.
#include <gtest/gtest.h>

#include <cmath>

#include "bindings/planted_snes.hpp"
#include "bindings/registration.hpp"
#include "petsc/entries.hpp"
#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

constexpr PetscInt size = 12;

double chain(PetscInt i, PetscInt j) { return i == j ? 3 : std::abs(i - j) == 1 ? -1 : 0; }

Handle<Mat> converted(Mat matrix, MatType type) {
  Handle<Mat> copy;
  check(MatConvert(matrix, type, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

/// A·x = A·x*, for a matrix of any type and a solution x* of zero mean.
class LinearProgram {
 public:
  LinearProgram(Mat matrix, const std::string& options, Vec model = nullptr)
      : matrix_(Handle<Mat>::share(matrix)),
        options_("-snes_type are -snes_rtol 1e-11 " + options) {
    if (model)
      x = vector_like(model);
    else
      check(MatCreateVecs(matrix, x.out(), nullptr));
    solution_ = vector_like(x);
    PetscInt i = first_index(x);
    for (PetscScalar& entry : WriteView(solution_)) entry = i++ % 2 == 0 ? 1 : -1;
    const auto product = [](SNES, Vec point, Vec f, void* A) {
      return MatMult(static_cast<Mat>(A), point, f);
    };
    const auto constant = [](SNES, Vec, Mat, Mat, void*) { return compat::success; };
    check(PetscDLLibraryRegister_arevi());
    check(SNESCreate(PETSC_COMM_WORLD, snes.out()));
    check(SNESSetFunction(snes, vector_like(x), product, matrix));
    check(SNESSetJacobian(snes, matrix, matrix, constant, nullptr));
    check(SNESSetFromOptions(snes));
    check(SNESGetKSP(snes, &ksp));
    check(KSPGetPC(ksp, &pc));
  }

  /// Solves from zero, and returns the distance to x*. It is infinite after a failure.
  double solve() const {
    const Handle<Vec> rhs = vector_like(x);
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(MatMult(matrix_, solution_, rhs));
    check(VecSet(x, 0));
    check(SNESSolve(snes, rhs, x));
    check(SNESGetConvergedReason(snes, &reason));
    return reason > 0 ? max_difference(x, solution_) : INFINITY;
  }

  Mat preconditioning() const {
    Mat matrix = nullptr;
    check(KSPGetOperators(ksp, nullptr, &matrix));
    return matrix;
  }

  Handle<SNES> snes;
  Handle<Vec> x;
  KSP ksp = nullptr;
  PC pc = nullptr;

 private:
  Handle<Mat> matrix_;
  Handle<Vec> solution_;
  ScopedOptions options_;
};

Handle<Mat> diagonal_nest(Mat first, Mat second) {
  const std::array<Mat, 4> blocks{first, nullptr, nullptr, second};
  Handle<Mat> nest;
  check(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), nest.out()));
  assemble_matrix(nest);
  return nest;
}

Handle<MatNullSpace> constants() {
  Handle<MatNullSpace> space;
  check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, space.out()));
  return space;
}

TEST(SnesMatrices, LeaveTheStorageOfAParallelBlockMatrixWhereItIs) {
  if (size_of(PETSC_COMM_WORLD) == 1) GTEST_SKIP() << "one rank has no off-diagonal part";
  const Handle<Mat> matrix = converted(make_matrix(size, chain), MATMPIBAIJ);
  const auto foreign_part = [&] {
    Mat foreign = nullptr;
    PetscObjectId id = 0;
    check(MatMPIBAIJGetSeqBAIJ(matrix, nullptr, &foreign, nullptr));
    check(PetscObjectGetId(as_object(foreign), &id));
    return id;
  };
  const PetscObjectId before = foreign_part();
  EXPECT_LT(LinearProgram(matrix, "").solve(), 1e-9);
  EXPECT_LT(LinearProgram(diagonal_nest(matrix, matrix), "").solve(), 1e-9);
  EXPECT_EQ(foreign_part(), before);
}

TEST(SnesMatrices, MayBeNestsOfAnyBlocksWithVectorsOfEitherKind) {
  const Handle<Mat> plain = make_matrix(size, chain), half = make_matrix(size / 2, chain);
  Handle<Mat> normal, transposed;
  check(MatCreateNormal(plain, normal.out()));
  check(MatCreateTranspose(plain, transposed.out()));
  const Handle<Mat> inner = diagonal_nest(half, half);
  const Handle<Vec> first = make_vector(std::vector<double>(size)), second = vector_like(first);
  std::array<Vec, 2> parts{first, second};
  Handle<Vec> nested;
  check(VecCreateNest(PETSC_COMM_WORLD, 2, nullptr, parts.data(), nested.out()));

  for (Mat block : {plain.get(), normal.get(), transposed.get(), inner.get()}) {
    for (const char* options :
         {"", "-pc_type jacobi", "-snes_mf", "-pc_type fieldsplit -fieldsplit_1_pc_type none"}) {
      for (Vec model : {Vec{}, nested.get()}) {
        const LinearProgram program(diagonal_nest(plain, block), options, model);
        check(SNESVISetVariableBounds(program.snes, vector_like(program.x, -1),
                                      vector_like(program.x, 5)));
        EXPECT_LT(program.solve(), 1e-5) << options << (model ? " on a nest" : "");
      }
    }
  }
}

TEST(SnesMatrices, KeepTheStepsOutOfANullSpace) {
  const auto conductance = [](PetscInt i) { return 0 <= i && i + 1 < size ? 1.0 + i * i : 0; };
  const Handle<Mat> neumann = make_matrix(size, [&](PetscInt i, PetscInt j) {
    if (i == j) return conductance(i - 1) + conductance(i);
    return std::abs(i - j) == 1 ? -conductance(std::min(i, j)) : 0;
  });
  check(MatSetNullSpace(neumann, constants()));
  for (const char* options : {"", "-pc_type jacobi", "-pc_type sor -ksp_type cg"})
    EXPECT_LT(LinearProgram(neumann, options).solve(), 1e-7) << options;
}

TEST(SnesMatrices, KeepWhatIsSetOnABlockAtAnyTime) {
  const Handle<Mat> first = make_matrix(size, chain), second = make_matrix(size, chain);
  const LinearProgram program(diagonal_nest(first, second), "-pc_type fieldsplit");
  EXPECT_LT(program.solve(), 1e-9);

  const Handle<MatNullSpace> modes = constants();
  std::vector<PetscInt> ones(static_cast<std::size_t>(local_rows(size, Layout::even)), 1);
  check(MatSetNearNullSpace(second, modes));
  check(MatSetVariableBlockSizes(first, static_cast<PetscInt>(ones.size()), ones.data()));
  EXPECT_LT(program.solve(), 1e-9);

  const std::vector<Mat> blocks = Nest(program.preconditioning()).blocks;
  MatNullSpace kept = nullptr;
  PetscInt count = 0;
  const PetscInt* sizes = nullptr;
  check(MatGetNearNullSpace(blocks[3], &kept));
  check(MatGetVariableBlockSizes(blocks[0], &count, &sizes));
  EXPECT_NE(blocks[3], second.get());
  EXPECT_EQ(kept, modes.get());
  EXPECT_EQ(count, static_cast<PetscInt>(ones.size()));
}

TEST(SnesMatrices, StaySubassembledForBddc) {
  const Handle<Mat> matrix = converted(make_matrix(size, chain), MATIS);
  EXPECT_LT(LinearProgram(matrix, "").solve(), 1e-9);
  const LinearProgram program(matrix, "-pc_type bddc");
  check(
      SNESVISetVariableBounds(program.snes, vector_like(program.x, -1), vector_like(program.x, 5)));
  EXPECT_LT(program.solve(), 1e-5);
}

TEST(SnesMatrices, ShowTheUsersContextAndTransposeThroughAShell) {
  const Handle<Mat> entries = make_matrix(size, chain);
  const PetscInt rows = local_rows(size, Layout::even);
  Handle<Mat> shell;
  check(MatCreateShell(PETSC_COMM_WORLD, rows, rows, size, size, entries.get(), shell.out()));
  const auto product = +[](Mat self, Vec x, Vec y) {
    return guarded([&] {
      Mat inner = nullptr;
      check(MatShellGetContext(self, static_cast<void*>(&inner)));
      check(MatMult(inner, x, y));
    });
  };
  check(compat::set_shell_operation(shell, MATOP_MULT, product));
  check(compat::set_shell_operation(shell, MATOP_MULT_TRANSPOSE, product));
  EXPECT_LT(LinearProgram(shell, "-ksp_type bicg").solve(), 1e-9);

  const LinearProgram program(shell, "-pc_type shell");
  check(PCShellSetContext(program.pc, entries.get()));
  check(PCShellSetApply(program.pc, [](PC pc, Vec x, Vec y) {
    return guarded([&] {
      std::array<Mat, 2> matrices{};
      void *expected = nullptr, *found = nullptr;
      check(PCShellGetContext(pc, static_cast<void*>(&expected)));
      check(PCGetOperators(pc, &matrices[0], &matrices[1]));
      for (Mat matrix : matrices) {
        check(MatShellGetContext(matrix, static_cast<void*>(&found)));
        if (found != expected) throw Error("a foreign context");
      }
      check(VecCopy(x, y));
    });
  }));
  EXPECT_LT(program.solve(), 1e-9);
}

TEST(SnesLinearSolver, IsKeptIfSetInCodeEvenToTheTypeInUse) {
  for (const KSPType type : {KSPGMRES, KSPFGMRES, KSPCG, KSPMINRES}) {
    for (const bool after_a_solve : {false, true}) {
      const LinearProgram program(make_matrix(size, chain), "");
      if (after_a_solve) program.solve();
      check(KSPSetType(program.ksp, type));
      EXPECT_LT(program.solve(), 1e-9);
      EXPECT_TRUE(has_type(program.ksp, type)) << type;
    }
  }
  const LinearProgram program(make_matrix(size, chain), "");
  program.solve();
  check(PCSetType(program.pc, PCSHELL));
  check(PCShellSetApply(program.pc, [](PC, Vec x, Vec y) { return VecCopy(x, y); }));
  EXPECT_LT(program.solve(), 1e-9);
  EXPECT_TRUE(has_type(program.pc, PCSHELL));
}

double definite_chain(PetscInt i, PetscInt j) { return i == j ? 3 : std::abs(i - j) == 1 ? -1 : 0; }

TEST(SnesLinearSolver, TakesTheUsersInitialGuesses) {
  const std::vector<PetscErrorCode (*)(KSP)> ways{
      [](KSP ksp) { return KSPSetUseFischerGuess(ksp, 1, 5); },
      [](KSP ksp) { return KSPSetInitialGuessKnoll(ksp, PETSC_TRUE); },
      [](KSP ksp) { return KSPSetInitialGuessNonzero(ksp, PETSC_TRUE); }};
  for (const auto way : ways) {
    const LinearProgram program(make_matrix(size, definite_chain), "");
    EXPECT_LT(program.solve(), 1e-9);
    check(way(program.ksp));
    for (int again = 0; again < 2; ++again) EXPECT_LT(program.solve(), 1e-9);
  }
}

TEST(SnesLinearSolver, LeavesAKrylovMethodForTheNextTypeAndPreconditioner) {
  const LinearProgram program(make_matrix(size, definite_chain), "");
  program.solve();
  check(PCSetType(program.pc, PCJACOBI));
  check(SNESSetType(program.snes, SNESNEWTONLS));
  EXPECT_TRUE(has_type(program.ksp, KSPGMRES));
}

TEST(SnesLinearSolver, FollowsAPreconditionerThatReplacesItsOwn) {
  const LinearProgram program(make_matrix(size, chain), "");
  for (const PCType type : {PCJACOBI, PCSOR}) {
    Handle<PC> replacement;
    check(PCCreate(PETSC_COMM_WORLD, replacement.out()));
    check(PCSetType(replacement, type));
    check(KSPSetPC(program.ksp, replacement));
    EXPECT_LT(program.solve(), 1e-9);
    EXPECT_TRUE(has_type(replacement.get(), type));
  }
}

TEST(SnesLinearSolver, IsNamedInTheView) {
  PlantedSnes program;
  program.configure("-ksp_type tfqmr");
  EXPECT_GT(program.solve(), 0);
  const std::string view = program.view();
  if (rank_in(PETSC_COMM_WORLD) > 0) return;
  EXPECT_NE(view.find("linear solver: TFQMR with multifrontal"), std::string::npos) << view;
}

TEST(SnesLinearSolver, RaisesItsErrorsWithTheirText) {
  const LinearProgram program(make_matrix(size, chain),
                              "-pc_type lu -pc_factor_mat_solver_type nosuch");
  std::string first_message;
  check(PetscPushErrorHandler(
      [](MPI_Comm, int, const char*, const char*, PetscErrorCode code, PetscErrorType type,
         const char* message, void* seen) {
        if (type == PETSC_ERROR_INITIAL) *static_cast<std::string*>(seen) = message;
        return code;
      },
      &first_message));
  EXPECT_THROW(program.solve(), Error);
  check(PetscPopErrorHandler());
  EXPECT_NE(first_message.find("nosuch"), std::string::npos) << first_message;
}

TEST(SnesLinearSolver, IsBlamedEarlyForStepsThatSolveNothing) {
  PlantedSnes program;
  program.configure("-ksp_type preonly -pc_type shell");
  KSP ksp = nullptr;
  PC pc = nullptr;
  check(SNESGetKSP(program.snes, &ksp));
  check(KSPGetPC(ksp, &pc));
  check(PCShellSetApply(pc, [](PC, Vec x, Vec y) { return VecAXPBY(y, 1e-4, 0, x); }));
  EXPECT_EQ(program.solve(), SNES_DIVERGED_LINEAR_SOLVE);
  EXPECT_LT(program.count(SNESGetIterationNumber), 50);
  const std::string view = program.view();
  if (rank_in(PETSC_COMM_WORLD) > 0) return;
  EXPECT_NE(view.find("preconditioner, shell) does not solve"), std::string::npos) << view;
}

}  // namespace
}  // namespace arevi::test
