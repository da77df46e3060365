// A sparse zero-sum game: the row player pays xᵀAy, and each player mixes n strategies.
// Run it with: mpirun -n 2 build/examples/game [-n 300] [-spread 1] [-are_monitor]
// The stakes of the strategies differ by factors up to `spread`, which worsens the conditioning.
#include <arevi/arevi.hpp>
#include <cmath>
#include <random>

using arevi::check;

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt n = 300, first = 0, last = 0;
  PetscReal spread = 1;
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  check(PetscOptionsGetReal(nullptr, nullptr, "-spread", &spread, nullptr));

  // Each strategy meets a few nearby ones of the opponent's. Each rank fills its own rows.
  Mat A = nullptr;
  check(
      MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 8, nullptr, 8, nullptr, &A));
  check(MatGetOwnershipRange(A, &first, &last));
  for (PetscInt i = first; i < last; ++i) {
    std::mt19937 random(i);
    const auto uniform = [&random] { return static_cast<double>(random()) / 0x1p32; };
    const double stake = std::pow(spread, -uniform());
    for (PetscInt k = 0; k < 8; ++k)
      check(MatSetValue(A, i, (i + k * k) % n, stake * (1 + uniform()), INSERT_VALUES));
  }
  check(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));

  Vec x = nullptr, y = nullptr, losses = nullptr, gains = nullptr;
  check(MatCreateVecs(A, &y, &x));
  check(MatCreateVecs(A, &gains, &losses));
  for (Vec strategy : {x, y}) check(VecSet(strategy, 1.0 / n));

  const arevi::Saddle game = arevi::Saddle::bilinear(A);
  arevi::Solver solver(game.problem(arevi::Set::simplex(), arevi::Set::simplex()));
  solver.set_from_options();
  const arevi::Result result = game.solve(solver, x, y);

  // The value lies between the best replies to y and to x. Their difference is the duality gap.
  PetscReal least = 0, most = 0;
  check(MatMult(A, y, losses));
  check(MatMultTranspose(A, x, gains));
  check(VecMin(losses, nullptr, &least));
  check(VecMax(gains, nullptr, &most));
  check(PetscPrintf(PETSC_COMM_WORLD, "%s in %d iterations: value %.10g, duality gap %.1e\n",
                    to_string(result.reason), static_cast<int>(result.iterations), most,
                    most - least));
  for (Vec v : {x, y, losses, gains}) check(VecDestroy(&v));
  check(MatDestroy(&A));
  check(PetscFinalize());
  return result.converged() && most - least < 1e-6 * most ? 0 : 1;
}
