// arevi -matrix M.mtx -rhs q.mtx: F(x) = Mx + q over a box or a polyhedron.
#include "arevi/arevi.hpp"
#include "cli/bounds.hpp"
#include "cli/constraints.hpp"
#include "cli/mode.hpp"
#include "cli/run.hpp"
#include "formats/read.hpp"
#include "formats/write.hpp"
#include "petsc/vector.hpp"

namespace arevi::cli {
namespace {

ExitStatus solve_affine(const CommandLine& /*command_line*/) {
  Run run;
  const std::string matrix_path = required_option("-matrix", "M in F(x) = Mx + q");
  const std::string offset_path = required_option("-rhs", "q in F(x) = Mx + q");

  const Handle<Mat> matrix = formats::read_square_matrix(PETSC_COMM_WORLD, matrix_path);
  PetscInt size = 0;
  check(MatGetSize(matrix, &size, nullptr));
  if (size == 0) throw Error(matrix_path + ": the matrix is empty, so there is nothing to solve");
  const Handle<Vec> offset = formats::read_vector(PETSC_COMM_WORLD, offset_path, size);
  const Bounds bounds = read_bounds("-lower", "-upper", offset);
  const Handle<Vec> x = vector_like(offset);
  run.read_start(x);
  const Constraints constraints(x);

  Solver solver(Problem(Operator::affine(matrix, offset),
                        constraints.cut(Set::box(bounds.lower, bounds.upper))));
  solver.set_from_options();
  run.watch(solver);
  Report report(solver.solve(x));
  run.save("-solution", [&](const std::string& path) { formats::write_vector(path, x); });
  report_bounds(report, bounds, x);
  constraints.finish(run, report, solver, x);
  return run.finish(report);
}

}  // namespace

Mode affine_mode() {
  Mode mode;
  mode.usage =
      "arevi -matrix M.mtx -rhs q.mtx [-lower L] [-upper U] [-start x0.mtx]\n"
      "      [-constraints A.mtx [-constraint_lower a] [-constraint_upper b]\n"
      "       [-multipliers Y] [-start_multipliers Y0] [-unique_multipliers U]]\n"
      "    F(x) = Mx + q with L <= x <= U and a <= Ax <= b. A bound is a file or a\n"
      "    number. Files are Matrix Market, PETSc binary, CSV or lists, or gzipped.\n";
  mode.inputs = {"-matrix",
                 "-rhs",
                 "-lower",
                 "-upper",
                 "-start",
                 "-constraints",
                 "-constraint_lower",
                 "-constraint_upper",
                 "-start_multipliers"};
  mode.outputs = {"-multipliers", "-unique_multipliers"};
  mode.is_requested = [](const CommandLine&) { return has_option("-matrix"); };
  mode.run = solve_affine;
  return mode;
}

}  // namespace arevi::cli
