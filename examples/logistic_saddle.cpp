// The experiment of the paper's §7, solved to ‖F‖ ≤ 1e-10. scripts/reproduce runs it many times.
//   mpirun -n 2 build/examples/logistic_saddle [-n 25 -m 50 -samples 100 -nonzeros 0 -seed 1]
//       [-lambda 1] [-are_schedule plain -are_lipschitz 0.3] [-until_average]
#include "paper/logistic_saddle.hpp"

using arevi::check;

namespace {

LogisticSaddle::Shape shape_from_options() {
  LogisticSaddle::Shape shape;
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &shape.n, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-m", &shape.m, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-samples", &shape.samples, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-nonzeros", &shape.nonzeros, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-seed", &shape.seed, nullptr));
  check(PetscOptionsGetReal(nullptr, nullptr, "-lambda", &shape.lambda, nullptr));
  if (shape.n < 1 || shape.m < 1 || shape.samples < 1 || shape.nonzeros < 0 || shape.lambda < 0)
    throw arevi::Error(
        "-n, -m and -samples must be 1 or more, and -nonzeros and -lambda 0 or more");
  return shape;
}

bool run() {
  constexpr double tolerance = 1e-10;
  LogisticSaddle saddle(shape_from_options());
  Owned<Vec> u, f;
  check(MatCreateVecs(saddle.coupling(), u.out(), f.out()));
  const auto residual_at = [&](Vec point) {
    double norm = 0;
    saddle.evaluate(point, f);
    check(VecNorm(f, NORM_2, &norm));
    return norm;
  };

  arevi::Solver solver{arevi::Problem(saddle.as_operator())};
  PetscBool until_average = PETSC_FALSE;  // The paper measures the average, which lags behind.
  check(PetscOptionsGetBool(nullptr, nullptr, "-until_average", &until_average, nullptr));
  solver.set_tolerances(0, until_average ? 0 : tolerance);
  if (until_average) {
    solver.stop_when([&](const arevi::Iterate&) {
      return solver.average() && residual_at(solver.average()) <= tolerance;
    });
  }
  solver.set_from_options();
  const arevi::Result result = solver.solve(u);

  const double residual = residual_at(u);
  check(PetscPrintf(PETSC_COMM_WORLD, "%s after %" PetscInt_FMT " iterations, |F| = %.1e, %.3g s\n",
                    to_string(result.reason), result.iterations, residual, result.seconds));
  return result.converged() || residual <= tolerance;
}

}  // namespace

int main(int argc, char** argv) { return with_petsc(argc, argv, run); }
