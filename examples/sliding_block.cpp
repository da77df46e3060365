// Two viscoelastic bodies with friction under TS, in plane strain. Springs press a block onto a
// stiffer slab and drag it along. It sticks at first, and then slides over several of the slab's
// cells, so its nodes find new partners at each step. Then the drag must be μ times the load.
// Run it with: mpirun -n 2 build/examples/sliding_block [-n 32] [-ts_monitor] [-snes_monitor]
// Test with: -n 8
#include <arevi/arevi.h>
#include <petscts.h>

#include <algorithm>
#include <arevi/error.hpp>
#include <array>
#include <cmath>
#include <vector>

using arevi::check;

namespace {

constexpr double poisson = 0.3, relaxation_time = 0.01, friction = 0.3;
constexpr double pressed_by = 0.02, dragged_by = 0.4;  // At time 1. The drag starts slowly.

/// A rectangle of square cells. Its nodes are counted by columns, from the bottom up.
struct Body {
  PetscInt first_node, columns, rows;
  double cell, young;

  PetscInt node(PetscInt i, PetscInt j) const { return first_node + i * (rows + 1) + j; }
  PetscInt end() const { return node(columns + 1, 0); }
};

struct Model {
  Body block, slab;
  PetscInt first = 0, end = 0;  // This rank's nodes.
  Mat K = nullptr;
  Vec springs = nullptr, work = nullptr;
  Vec mu = nullptr, r = nullptr, w = nullptr;  // A contact for each node of the block's bottom.
  std::vector<PetscInt> touching{};            // The columns of this rank's.

  bool owns(PetscInt node) const { return first <= node && node < end; }

  /// Where the far end of a spring is, for this entry of u.
  double anchor(PetscInt entry, double time) const {
    if (entry >= 2 * block.end()) return 0;
    return entry % 2 == 0 ? dragged_by * std::pow(time, 3) : -pressed_by;
  }
};

/// Of a bilinear square, whose node a is at (a % 2, a / 2).
std::array<double, 64> cell_stiffness(double young) {
  const double shear = young / (2 * (1 + poisson)), lame = 2 * shear * poisson / (1 - 2 * poisson);
  const auto along = [](int a, int b, bool slope_of_a, bool slope_of_b) {
    if (slope_of_a != slope_of_b) return (slope_of_a ? a : b) - 0.5;
    return slope_of_a ? (a == b ? 1.0 : -1.0) : (a == b ? 2.0 : 1.0) / 6;
  };
  std::array<double, 64> entries{};
  for (int k = 0; k < 64; ++k) {
    const int a = k / 16, i = k / 8 % 2, b = k % 8 / 2, j = k % 2;
    const auto integral = [&](int p, int q) {  // ∫ ∂ₚNₐ ∂_qN_b
      return along(a % 2, b % 2, p == 0, q == 0) * along(a / 2, b / 2, p == 1, q == 1);
    };
    entries.at(k) = lame * integral(i, j) + shear * integral(j, i) +
                    (i == j ? shear * (integral(0, 0) + integral(1, 1)) : 0);
  }
  return entries;
}

void add_body(const Model& model, const Body& body, PetscInt sprung_row) {
  const auto cell = cell_stiffness(body.young);
  for (PetscInt i = 0; i <= body.columns; ++i) {
    for (PetscInt j = 0; j < body.rows && i < body.columns; ++j) {
      if (!model.owns(body.node(i, j))) continue;
      std::array<PetscInt, 8> at{};
      for (int k = 0; k < 8; ++k) at.at(k) = 2 * body.node(i + k / 2 % 2, j + k / 4) + k % 2;
      check(MatSetValues(model.K, 8, at.data(), 8, at.data(), cell.data(), ADD_VALUES));
    }
    const PetscInt node = body.node(i, sprung_row);
    for (PetscInt axis = 0; axis < 2 && model.owns(node); ++axis)
      check(
          VecSetValue(model.springs, 2 * node + axis, 10 * body.young * body.cell, INSERT_VALUES));
  }
}

/// Leaves the force on each spring in `work`.
void stretch_springs(const Model& model, Vec u, double time) {
  double* entries = nullptr;
  check(VecCopy(u, model.work));
  check(VecGetArray(model.work, &entries));
  for (PetscInt i = 2 * model.first; i < 2 * model.end; ++i)
    entries[i - 2 * model.first] -= model.anchor(i, time);
  check(VecRestoreArray(model.work, &entries));
  check(VecPointwiseMult(model.work, model.work, model.springs));
}

/// F = K(u + τu') + the springs' forces. The contacts balance it.
PetscErrorCode forces(TS /*ts*/, double time, Vec u, Vec rate, Vec f, void* context) {
  const auto& model = *static_cast<Model*>(context);
  PetscCall(VecWAXPY(model.work, relaxation_time, rate, u));
  PetscCall(MatMult(model.K, model.work, f));
  stretch_springs(model, u, time);
  return VecAXPY(f, 1, model.work);
}

PetscErrorCode stiffness(TS /*ts*/, double /*time*/, Vec /*u*/, Vec /*rate*/, double shift, Mat J,
                         Mat P, void* context) {
  const auto& model = *static_cast<Model*>(context);
  PetscCall(MatCopy(model.K, P, SAME_NONZERO_PATTERN));
  PetscCall(MatScale(P, 1 + shift * relaxation_time));
  PetscCall(MatDiagonalSet(P, model.springs, ADD_VALUES));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY);
}

/// Pairs each node with the edge of the slab that is now below it. Hᵀu + w is then its gap, and its
/// slip since the last step. The reactions stay, and start the solve.
void find_contacts(const Model& model, Vec u, SNES snes) {
  const auto own = static_cast<PetscInt>(model.touching.size());
  Mat H = nullptr;
  PetscInt column = 0;
  const double* displacements = nullptr;
  check(MatCreateAIJ(PETSC_COMM_WORLD, 2 * (model.end - model.first), 2 * own, PETSC_DETERMINE,
                     PETSC_DETERMINE, 4, nullptr, 4, nullptr, &H));
  check(VecGetOwnershipRange(model.r, &column, nullptr));
  check(VecGetArrayRead(u, &displacements));
  for (const PetscInt i : model.touching) {
    const PetscInt node = model.block.node(i, 0);
    const double x = 0.25 + double(i) * model.block.cell + displacements[2 * (node - model.first)];
    const auto edge = static_cast<PetscInt>(x / model.slab.cell);
    const double share = x / model.slab.cell - double(edge);
    for (const PetscInt axis : {1, 0}) {
      const std::array rows{2 * node + axis, 2 * model.slab.node(edge, model.slab.rows) + axis,
                            2 * model.slab.node(edge + 1, model.slab.rows) + axis};
      const std::array weights{1.0, share - 1, -share};
      check(MatSetValues(H, 3, rows.data(), 1, &column, weights.data(), INSERT_VALUES));
      ++column;
    }
  }
  check(VecRestoreArrayRead(u, &displacements));
  check(MatAssemblyBegin(H, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(H, MAT_FINAL_ASSEMBLY));
  check(MatMultTranspose(H, u, model.w));
  check(VecStrideScale(model.w, 0, 0));
  check(VecStrideScale(model.w, 1, -1));
  check(AreviSNESSetContacts(snes, H, model.w, model.mu, AREVI_LAW_COULOMB, model.r, nullptr));
  check(MatDestroy(&H));
}

/// The springs' drag on the block, over their load.
double drag_over_load(const Model& model, Vec u, double time) {
  std::array<double, 2> total{};
  const double* pull = nullptr;
  stretch_springs(model, u, time);
  check(VecGetArrayRead(model.work, &pull));
  for (PetscInt i = 2 * model.first; i < 2 * std::min(model.end, model.block.end()); ++i)
    total.at(i % 2) += pull[i - 2 * model.first];
  check(VecRestoreArrayRead(model.work, &pull));
  MPI_Allreduce(MPI_IN_PLACE, total.data(), 2, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return -total[0] / total[1];
}

Model make_model(PetscInt n) {
  const Body block{0, n, n / 4, 1 / double(n), 1};
  Model model{block, {block.end(), 3 * n / 2, n / 4, 2 / (1.5 * double(n)), 10}};
  check(VecCreate(PETSC_COMM_WORLD, &model.springs));
  check(VecSetSizes(model.springs, PETSC_DECIDE, 2 * model.slab.end()));
  check(VecSetBlockSize(model.springs, 2));
  check(VecSetFromOptions(model.springs));
  check(VecDuplicate(model.springs, &model.work));
  check(VecGetOwnershipRange(model.springs, &model.first, &model.end));
  const PetscInt own = model.end - model.first;
  model.first /= 2;
  model.end /= 2;
  check(MatCreateAIJ(PETSC_COMM_WORLD, own, own, PETSC_DETERMINE, PETSC_DETERMINE, 18, nullptr, 18,
                     nullptr, &model.K));
  add_body(model, model.block, model.block.rows);
  add_body(model, model.slab, 0);
  check(MatAssemblyBegin(model.K, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(model.K, MAT_FINAL_ASSEMBLY));
  check(VecAssemblyBegin(model.springs));
  check(VecAssemblyEnd(model.springs));

  for (PetscInt i = 0; i <= block.columns; ++i)
    if (model.owns(block.node(i, 0))) model.touching.push_back(i);
  const auto contacts = static_cast<PetscInt>(model.touching.size());
  check(VecCreateMPI(PETSC_COMM_WORLD, contacts, PETSC_DETERMINE, &model.mu));
  check(VecSet(model.mu, friction));
  check(VecCreateMPI(PETSC_COMM_WORLD, 2 * contacts, PETSC_DETERMINE, &model.r));
  check(VecSetBlockSize(model.r, 2));
  check(VecDuplicate(model.r, &model.w));
  return model;
}

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  check(AreviRegisterAll());
  PetscInt n = 32;
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  Model model = make_model(n);

  TS ts = nullptr;
  SNES snes = nullptr;
  Mat J = nullptr;
  Vec u = nullptr;
  check(VecDuplicate(model.springs, &u));
  check(MatDuplicate(model.K, MAT_COPY_VALUES, &J));
  check(TSCreate(PETSC_COMM_WORLD, &ts));
  check(TSSetType(ts, TSBEULER));
  check(TSSetIFunction(ts, nullptr, forces, &model));
  check(TSSetIJacobian(ts, J, J, stiffness, &model));
  check(TSSetTimeStep(ts, 0.1));
  check(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  check(TSGetSNES(ts, &snes));
  check(SNESSetType(snes, SNESARE));
  check(TSSetFromOptions(ts));

  std::vector<double> ratios;
  for (double time = 0; time < 0.99;) {
    find_contacts(model, u, snes);
    check(TSSetMaxSteps(ts, static_cast<PetscInt>(ratios.size()) + 1));
    check(TSSolve(ts, u));
    check(TSGetTime(ts, &time));
    ratios.push_back(drag_over_load(model, u, time));
    check(PetscPrintf(PETSC_COMM_WORLD, "time %.2f: drag over load %.6f\n", time, ratios.back()));
  }
  double travel = 0;
  check(VecStrideMax(u, 0, nullptr, &travel));
  const bool agrees = ratios.front() < friction / 2 && std::abs(ratios.back() - friction) < 1e-8 &&
                      travel > 2 * model.slab.cell;

  for (Vec vector : {u, model.springs, model.work, model.mu, model.r, model.w})
    check(VecDestroy(&vector));
  for (Mat matrix : {J, model.K}) check(MatDestroy(&matrix));
  check(TSDestroy(&ts));
  check(PetscFinalize());
  return agrees ? 0 : 1;
}
