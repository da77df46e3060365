// A loaded membrane sags onto a table: u ≥ 0, 2 − Δu ≥ 0, u (2 − Δu) = 0 on (−2, 2)².
// Run it with: mpirun -n 2 build/examples/obstacle [-n 127] [-are_monitor]
// Test with: -n 40
#include <arevi/arevi.hpp>
#include <cmath>

using arevi::check;

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt n = 127, first = 0, last = 0;  // The grid has n × n inner points.
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  const double h = 4.0 / (n + 1);
  const auto exact = [h](PetscInt i, PetscInt j) {  // It touches the table on the unit disc.
    const double r = std::hypot((i + 1) * h - 2, (j + 1) * h - 2);
    return r > 1 ? (r * r - 1) / 2 - std::log(r) : 0;
  };

  // F(u) = Mu + q by five-point differences. Each rank fills its own rows.
  Mat M = nullptr;
  Vec q = nullptr, u = nullptr, error = nullptr;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n * n, n * n, 5, nullptr, 4,
                     nullptr, &M));
  check(MatCreateVecs(M, &u, &q));
  check(VecDuplicate(u, &error));
  check(MatGetOwnershipRange(M, &first, &last));
  for (PetscInt row = first; row < last; ++row) {
    const PetscInt i = row / n, j = row % n;
    double load = 2 * h * h;
    for (const auto& [k, l] : {std::pair{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}}) {
      const bool on_edge = k < 0 || k == n || l < 0 || l == n;
      if (on_edge) load -= exact(k, l);
      if (!on_edge) check(MatSetValue(M, row, k * n + l, -1, INSERT_VALUES));
    }
    check(MatSetValue(M, row, row, 4, INSERT_VALUES));
    check(VecSetValue(q, row, load, INSERT_VALUES));
    check(VecSetValue(error, row, exact(i, j), INSERT_VALUES));
  }
  check(MatAssemblyBegin(M, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(M, MAT_FINAL_ASSEMBLY));
  for (Vec v : {q, error}) check(VecAssemblyBegin(v)), check(VecAssemblyEnd(v));

  arevi::Result result;
  {
    arevi::Solver solver(arevi::Problem(arevi::Operator::affine(M, q), arevi::Set::uniform_box(0)));
    solver.set_from_options();
    result = solver.solve(u);
  }

  double worst = 0;
  check(VecAXPY(error, -1, u));
  check(VecNorm(error, NORM_INFINITY, &worst));
  check(PetscPrintf(PETSC_COMM_WORLD, "%s in %d iterations, %.1e from the exact solution\n",
                    to_string(result.reason), static_cast<int>(result.iterations), worst));
  for (Vec v : {q, u, error}) check(VecDestroy(&v));
  check(MatDestroy(&M));
  check(PetscFinalize());
  return result.converged() && worst < h * h ? 0 : 1;
}
