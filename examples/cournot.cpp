// Nash–Cournot equilibrium with shared capacities. Markets lie on a ring, with one firm at each.
// A firm ships to its own market and the two on either side, over links that all firms share.
// Run it with: mpirun -n 2 build/examples/cournot [-n 200] [-spread 1] [-are_monitor]
// The markets' sizes differ by factors up to `spread`, which worsens the conditioning.
#include <algorithm>
#include <arevi/arevi.hpp>
#include <cmath>
#include <random>

using arevi::check;

namespace {

constexpr PetscInt reach = 2, routes = 2 * reach + 1;

/// A number in [0, 1) that is the same on every rank.
double uniform(PetscInt stream, PetscInt i) {
  return static_cast<double>(std::mt19937(8 * i + stream)()) / 0x1p32;
}

Mat new_matrix(Vec rows, Vec columns, PetscInt entries_per_row) {
  PetscInt m = 0, n = 0;
  Mat matrix = nullptr;
  check(VecGetLocalSize(rows, &m));
  check(VecGetLocalSize(columns, &n));
  check(MatCreateAIJ(PETSC_COMM_WORLD, m, n, PETSC_DETERMINE, PETSC_DETERMINE, entries_per_row,
                     nullptr, entries_per_row, nullptr, &matrix));
  return matrix;
}

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt n = 200, first = 0, last = 0;
  PetscReal spread = 1;
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  check(PetscOptionsGetReal(nullptr, nullptr, "-spread", &spread, nullptr));
  const auto ring = [n](PetscInt i) { return (i % n + n) % n; };
  const auto shipment = [&](PetscInt firm, PetscInt offset) {  // To the market at firm + offset.
    return ring(firm) * routes + reach + offset;
  };
  const auto slope = [&](PetscInt market) { return std::pow(spread, -uniform(0, ring(market))); };

  Vec x = nullptr, q = nullptr, capacity = nullptr, tolls = nullptr, spare = nullptr;
  check(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, n * routes, &x));
  check(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, n, &capacity));
  check(VecDuplicate(x, &q));
  for (Vec* v : {&tolls, &spare}) check(VecDuplicate(capacity, v));
  for (Vec v : {x, tolls}) check(VecSet(v, 0));

  // F is each firm's marginal loss. A market's price is 10 − slope·(its supply), and a firm's cost
  // is unit·(its output) + slope·(its output)²/4 + 0.1·(distance)·(shipment).
  Mat M = new_matrix(x, x, 2 * routes);
  check(MatGetOwnershipRange(M, &first, &last));
  for (PetscInt i = first; i < last; ++i) {
    const PetscInt firm = i / routes, offset = i % routes - reach, market = firm + offset;
    check(MatSetValue(M, i, i, slope(market), ADD_VALUES));
    for (PetscInt k = -reach; k <= reach; ++k) {
      check(MatSetValue(M, i, shipment(market - k, k), slope(market), ADD_VALUES));
      check(MatSetValue(M, i, shipment(firm, k), slope(firm) / 2, ADD_VALUES));
    }
    const double unit = 1 + 6 * uniform(1, firm);
    check(VecSetValue(q, i, unit + 0.1 * std::abs(offset) - 10, INSERT_VALUES));
  }

  // Row l of A sums what crosses the link from market l to market l + 1, in either direction.
  Mat A = new_matrix(capacity, x, reach * (reach + 1));
  check(MatGetOwnershipRange(A, &first, &last));
  for (PetscInt link = first; link < last; ++link) {
    for (PetscInt distance = 1; distance <= reach; ++distance) {
      for (PetscInt back = 0; back < distance; ++back) {
        check(MatSetValue(A, link, shipment(link - back, distance), 1, ADD_VALUES));
        check(MatSetValue(A, link, shipment(link + 1 + back, -distance), 1, ADD_VALUES));
      }
    }
    check(VecSetValue(capacity, link, (1 + 6 * uniform(2, link)) / slope(link), INSERT_VALUES));
  }
  for (Mat matrix : {M, A}) {
    check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  }
  for (Vec v : {q, capacity}) check(VecAssemblyBegin(v)), check(VecAssemblyEnd(v));

  const arevi::Set feasible = arevi::Set::uniform_box(0).subject_to(A, nullptr, capacity, tolls);
  arevi::Solver solver(arevi::Problem(arevi::Operator::affine(M, q), feasible));
  solver.set_from_options();
  const arevi::Result result = solver.solve(x);
  check(VecScale(tolls, -1));  // An upper bound's multiplier is negative.

  // At an equilibrium, no shipment gains at the margin after tolls, and none that is made loses.
  // Only full links have a toll.
  PetscReal highest_toll = 0, in_markets = 0, on_links = 0;
  check(VecMax(tolls, nullptr, &highest_toll));
  check(MatMult(A, x, spare));
  check(VecAYPX(spare, -1, capacity));
  check(VecPointwiseMin(spare, spare, tolls));
  check(VecNorm(spare, NORM_INFINITY, &on_links));
  check(MatMultAdd(M, x, q, q));
  check(MatMultTransposeAdd(A, tolls, q, q));
  check(VecPointwiseMin(q, q, x));
  check(VecNorm(q, NORM_INFINITY, &in_markets));
  const double error = std::max(in_markets, on_links);
  check(PetscPrintf(PETSC_COMM_WORLD, "%s in %d iterations: highest toll %.6f, error %.1e\n",
                    to_string(result.reason), static_cast<int>(result.iterations), highest_toll,
                    error));
  for (Vec v : {x, q, capacity, tolls, spare}) check(VecDestroy(&v));
  for (Mat matrix : {M, A}) check(MatDestroy(&matrix));
  check(PetscFinalize());
  return result.converged() && error < 1e-6 * std::sqrt(n) ? 0 : 1;
}
