#include "cli/help.hpp"

#include "arevi/arevi.hpp"
#include "cli/console.hpp"
#include "petsc/handle.hpp"

namespace arevi::cli {

void print_usage(const std::vector<Mode>& modes) {
  print("arevi solves monotone variational inequalities, alone or under mpirun.\n\n");
  // The last mode is the default, and so comes first.
  for (auto mode = modes.rbegin(); mode != modes.rend(); ++mode) print(mode->usage);
  print(
      "\n"
      "-solution FILE     write the best point found\n"
      "-report FILE       write the summary as JSON\n"
      "-checkpoint FILE   save the best point for -start (-checkpoint_interval 60 s)\n"
      "-are_rtol 1e-8     tolerance on the natural residual, relative to the start's\n"
      "-are_monitor       print each iteration\n"
      "-help solver       list all -are_* options, and PETSc's -ksp_* and -pc_*\n"
      "-version           print the version\n"
      "Exit status: 0 converged, 1 not converged, 2 bad input or failed output.\n");
}

void print_solver_options() {
  // PETSc lists an option as it is read, so a solver has to read them.
  Handle<Mat> matrix;
  Handle<Vec> offset;
  check(MatCreateConstantDiagonal(PETSC_COMM_WORLD, 1, 1, PETSC_DETERMINE, PETSC_DETERMINE, 1,
                                  matrix.out()));
  check(MatCreateVecs(matrix, offset.out(), nullptr));
  Solver solver(Problem(Operator::affine(matrix, offset)));
  check(PetscOptionsSetValue(nullptr, "-help", nullptr));
  solver.set_from_options();
  check(PetscOptionsClearValue(nullptr, "-help"));
}

}  // namespace arevi::cli
