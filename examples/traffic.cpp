// Two towns, joined by two two-way roads and a one-way road (Dafermos, 1980). Oncoming traffic
// slows the two directions unequally, so the equilibrium minimises no objective.
//   flow ≥ 0    ⊥  its road's cost − its trip's least cost ≥ 0
//   least cost  ⊥  the flows of its trip − the demand = 0
// Run it with: mpirun -n 2 build/examples/traffic [-are_monitor]
#include <arevi/arevi.hpp>
#include <array>

using arevi::check;

namespace {

struct Road {
  PetscInt trip;
  double free_cost, slope;
  PetscInt oncoming;
  double oncoming_slope, known_flow;
};

constexpr PetscInt road_count = 5, size = road_count + 2;
constexpr std::array<Road, road_count> roads{{{0, 1000, 10, 3, 5, 120},
                                              {0, 950, 15, 4, 5, 90},
                                              {0, 3000, 20, -1, 0, 0},
                                              {1, 1000, 20, 0, 2, 70},
                                              {1, 1300, 25, 1, 1, 50}}};
constexpr std::array<double, 2> demands{210, 120}, known_costs{2550, 2640};

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  Mat M = nullptr;
  Vec x = nullptr, q = nullptr, lower = nullptr, error = nullptr;
  PetscInt first = 0, last = 0;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, 3, nullptr, 3,
                     nullptr, &M));
  check(MatCreateVecs(M, &x, &q));
  for (Vec* v : {&lower, &error}) check(VecDuplicate(x, v));
  check(MatGetOwnershipRange(M, &first, &last));
  for (PetscInt a = first; a < last && a < road_count; ++a) {
    const Road& road = roads[a];
    check(MatSetValue(M, a, a, road.slope, INSERT_VALUES));
    check(MatSetValue(M, a, road.oncoming, road.oncoming_slope, INSERT_VALUES));  // −1 is skipped.
    check(MatSetValue(M, a, road_count + road.trip, -1, INSERT_VALUES));
    check(MatSetValue(M, road_count + road.trip, a, 1, INSERT_VALUES));
    check(VecSetValue(q, a, road.free_cost, INSERT_VALUES));
    check(VecSetValue(error, a, road.known_flow, INSERT_VALUES));
  }
  for (PetscInt row = first < road_count ? road_count : first; row < last; ++row) {
    check(VecSetValue(q, row, -demands[row - road_count], INSERT_VALUES));
    check(VecSetValue(lower, row, -PETSC_INFINITY, INSERT_VALUES));
    check(VecSetValue(error, row, known_costs[row - road_count], INSERT_VALUES));
  }
  check(MatAssemblyBegin(M, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(M, MAT_FINAL_ASSEMBLY));
  for (Vec v : {q, lower, error}) check(VecAssemblyBegin(v)), check(VecAssemblyEnd(v));

  arevi::Result result;
  {
    arevi::Solver solver(
        arevi::Problem(arevi::Operator::affine(M, q), arevi::Set::box(lower, nullptr)));
    solver.set_from_options();
    result = solver.solve(x);
  }

  double worst = 0;
  check(VecAXPY(error, -1, x));
  check(VecNorm(error, NORM_INFINITY, &worst));
  check(PetscPrintf(PETSC_COMM_WORLD, "%s in %d iterations, %.1e from the published equilibrium\n",
                    to_string(result.reason), static_cast<int>(result.iterations), worst));
  for (Vec v : {x, q, lower, error}) check(VecDestroy(&v));
  check(MatDestroy(&M));
  check(PetscFinalize());
  return result.converged() && worst < 1e-3 ? 0 : 1;
}
