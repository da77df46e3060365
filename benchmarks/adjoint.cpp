// The cost of an adjoint beside that of a Newton step, on an obstacle problem with n × n unknowns.
// Run it with: build/benchmarks/adjoint [-n 1000] [-wind 0]
#include <algorithm>
#include <arevi/arevi.hpp>
#include <cmath>
#include <ctime>
#include <vector>

#include "petsc/matrix.hpp"
#include "petsc/vector.hpp"

using namespace arevi;

namespace {

/// This rank's CPU seconds since the last call.
double lap() {
  static std::clock_t last = 0;
  const std::clock_t now = std::clock();
  return static_cast<double>(now - std::exchange(last, now)) / CLOCKS_PER_SEC;
}

/// −h²Δ, with upwind advection along one axis.
Handle<Mat> diffusion(PetscInt n, double wind) {
  Handle<Mat> matrix;
  PetscInt first = 0, last = 0;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n * n, n * n, 5, nullptr, 4,
                     nullptr, matrix.out()));
  check(MatGetOwnershipRange(matrix, &first, &last));
  for (PetscInt row = first; row < last; ++row) {
    const PetscInt i = row / n, j = row % n;
    for (const auto& [k, l] : {std::pair{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}})
      if (k >= 0 && k < n && l >= 0 && l < n)
        check(MatSetValue(matrix, row, k * n + l, k < i ? -1 - wind : -1, INSERT_VALUES));
    check(MatSetValue(matrix, row, row, 4 + wind, INSERT_VALUES));
  }
  assemble_matrix(matrix);
  return matrix;
}

void measure(PetscInt n, double wind) {
  const double h = 2.0 / static_cast<double>(n + 1);
  const Handle<Mat> matrix = diffusion(n, wind * h);
  Handle<Vec> u;
  check(MatCreateVecs(matrix, u.out(), nullptr));
  const Handle<Vec> load = vector_like(u, 8 * h * h), g = vector_like(u, 1), by_f = vector_like(u);
  Solver solver(Problem(Operator::affine(matrix, load), Set::uniform_box(-1)));
  solver.set_from_options();
  std::vector<double> steps;
  solver.add_monitor([&](const Iterate&) { steps.push_back(lap()); });
  lap();
  const Result result = solver.solve(u);
  double solve = lap();
  for (const double step : steps) solve += step;
  steps.erase(steps.begin());
  std::sort(steps.begin(), steps.end());

  Derivative derivative(solver);
  const double set_up = lap();
  derivative.adjoint(g, {by_f});
  const double first = lap();
  derivative.adjoint(u, {by_f});
  const double second = lap();
  check(PetscPrintf(PETSC_COMM_WORLD,
                    "solve %.2f s in %d steps, of which the median takes %.2f s\n"
                    "Derivative %.2f s with %d kinks, first adjoint %.2f s, second %.2f s\n",
                    solve, static_cast<int>(result.iterations), steps[steps.size() / 2], set_up,
                    static_cast<int>(derivative.kinks()), first, second));
}

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt n = 1000;
  PetscReal wind = 0;
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  check(PetscOptionsGetReal(nullptr, nullptr, "-wind", &wind, nullptr));
  measure(n, wind);
  check(PetscFinalize());
}
