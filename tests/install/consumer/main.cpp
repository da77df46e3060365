// Solves F(x) = 2x − 6 over [0, 1]⁴, whose solution is all ones, and catches an arevi::Error.
#include <arevi/arevi.hpp>

using arevi::check;

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  Mat matrix = nullptr;
  Vec x = nullptr, q = nullptr;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 4, 4, 1, nullptr, 0, nullptr,
                     &matrix));
  check(MatCreateVecs(matrix, &x, &q));
  check(VecSet(q, 2));
  check(MatDiagonalSet(matrix, q, INSERT_VALUES));
  check(VecSet(q, -6));

  const arevi::Problem problem(arevi::Operator::affine(matrix, q), arevi::Set::uniform_box(0, 1));
  arevi::Solver solver(problem);
  solver.solve(x);
  PetscScalar sum = 0;
  check(VecSum(x, &sum));
  check(PetscPrintf(PETSC_COMM_WORLD, "sum %.6f\n", sum));

  try {
    solver.set_option("no_such_option", "1");
  } catch (const arevi::Error&) {
    check(PetscPrintf(PETSC_COMM_WORLD, "caught\n"));
  }
  check(PetscFinalize());
}
