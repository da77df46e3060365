// A membrane on (−1, 1)ᵈ, fixed at 0 on the boundary, by finite differences, from the start u = 0:
// F(u) = h²(−Δu + c u³ − load). The solver sees a matrix, and no grid.
//   -dimension D  2 or 3 (2)                -side N   inner points along an axis (100)
//   -cubic C      the coefficient c (0)     -load L   (0)
//   -free         no obstacle; otherwise u lies above a ball of radius 1/2 at the origin
#include <petscdmda.h>
#include <petscsnes.h>

#include <array>
#include <cmath>

namespace {

constexpr PetscErrorCode ok{};

struct Membrane {
  PetscInt dimension = 2, side = 100;
  PetscReal cubic = 0, load = 0;
  PetscBool is_free = PETSC_FALSE;
  Mat stiffness = nullptr;
  Vec work = nullptr;

  double spacing() const { return 2 / static_cast<double>(side + 1); }
  double area() const { return spacing() * spacing(); }

  double obstacle(const std::array<PetscInt, 3>& node) const {
    double height_squared = 0.25;
    for (PetscInt axis = 0; axis < dimension; ++axis)
      height_squared -= std::pow(static_cast<double>(node[axis] + 1) * spacing() - 1, 2);
    return height_squared > 0 ? std::sqrt(height_squared) : -1;
  }
};

PetscErrorCode form_function(SNES /*snes*/, Vec u, Vec f, void* context) {
  const auto& membrane = *static_cast<Membrane*>(context);
  PetscCall(MatMult(membrane.stiffness, u, f));
  PetscCall(VecShift(f, -membrane.area() * membrane.load));
  if (membrane.cubic == 0) return ok;
  PetscCall(VecPointwiseMult(membrane.work, u, u));
  PetscCall(VecPointwiseMult(membrane.work, membrane.work, u));
  return VecAXPY(f, membrane.area() * membrane.cubic, membrane.work);
}

PetscErrorCode form_jacobian(SNES /*snes*/, Vec u, Mat J, Mat /*P*/, void* context) {
  const auto& membrane = *static_cast<Membrane*>(context);
  PetscCall(MatCopy(membrane.stiffness, J, SAME_NONZERO_PATTERN));
  PetscCall(VecPointwiseMult(membrane.work, u, u));
  PetscCall(VecScale(membrane.work, 3 * membrane.area() * membrane.cubic));
  return MatDiagonalSet(J, membrane.work, ADD_VALUES);
}

PetscErrorCode add_row(const Membrane& membrane, const std::array<PetscInt, 3>& node) {
  const MatStencil row{node[2], node[1], node[0], 0};
  std::array<MatStencil, 7> columns{row};
  std::array<PetscScalar, 7> values{2 * static_cast<double>(membrane.dimension)};
  PetscInt count = 1;
  for (PetscInt axis = 0; axis < membrane.dimension; ++axis)
    for (const PetscInt step : {-1, 1}) {
      auto other = node;
      other[axis] += step;
      if (other[axis] < 0 || other[axis] == membrane.side) continue;
      columns[count] = {other[2], other[1], other[0], 0};
      values[count++] = -1;
    }
  return MatSetValuesStencil(membrane.stiffness, 1, &row, count, columns.data(), values.data(),
                             INSERT_VALUES);
}

PetscErrorCode assemble(Membrane& membrane, Vec* lower) {
  const PetscInt side = membrane.side, layers = membrane.dimension == 3 ? side : 1;
  DM grid = nullptr;
  DMDALocalInfo own;
  PetscScalar* floor = nullptr;
  PetscCall(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
                         DMDA_STENCIL_STAR, side, side, layers, PETSC_DECIDE, PETSC_DECIDE,
                         layers == 1 ? 1 : PETSC_DECIDE, 1, 1, nullptr, nullptr, nullptr, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMDAGetLocalInfo(grid, &own));
  PetscCall(DMCreateMatrix(grid, &membrane.stiffness));
  PetscCall(MatCreateVecs(membrane.stiffness, lower, &membrane.work));
  PetscCall(VecGetArray(*lower, &floor));
  for (PetscInt k = 0; k < own.xm * own.ym * own.zm; ++k) {
    const std::array node{own.xs + k % own.xm, own.ys + k / own.xm % own.ym,
                          own.zs + k / (own.xm * own.ym)};
    PetscCall(add_row(membrane, node));
    floor[k] = membrane.obstacle(node);
  }
  PetscCall(VecRestoreArray(*lower, &floor));
  PetscCall(MatAssemblyBegin(membrane.stiffness, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(membrane.stiffness, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetDM(membrane.stiffness, nullptr));
  return DMDestroy(&grid);
}

PetscErrorCode read_options(Membrane& membrane) {
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-dimension", &membrane.dimension, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-side", &membrane.side, nullptr));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-cubic", &membrane.cubic, nullptr));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-load", &membrane.load, nullptr));
  PetscCall(PetscOptionsGetBool(nullptr, nullptr, "-free", &membrane.is_free, nullptr));
  PetscCheck(membrane.dimension == 2 || membrane.dimension == 3, PETSC_COMM_WORLD,
             PETSC_ERR_USER_INPUT, "-dimension must be 2 or 3");
  return ok;
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  Membrane membrane;
  Vec u = nullptr, f = nullptr, lower = nullptr, upper = nullptr;
  Mat J = nullptr;
  SNES snes = nullptr;
  PetscCall(read_options(membrane));
  PetscCall(assemble(membrane, &lower));
  PetscCall(MatDuplicate(membrane.stiffness, MAT_COPY_VALUES, &J));
  PetscCall(MatCreateVecs(J, &u, &upper));
  PetscCall(VecDuplicate(u, &f));
  PetscCall(VecSet(upper, PETSC_INFINITY));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetFunction(snes, f, form_function, &membrane));
  PetscCall(SNESSetJacobian(snes, J, J, form_jacobian, &membrane));
  if (!membrane.is_free) PetscCall(SNESVISetVariableBounds(snes, lower, upper));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, nullptr, u));

  PetscCall(SNESDestroy(&snes));
  for (Vec* v : {&u, &f, &lower, &upper, &membrane.work}) PetscCall(VecDestroy(v));
  for (Mat* A : {&J, &membrane.stiffness}) PetscCall(MatDestroy(A));
  PetscCall(PetscFinalize());
  return 0;
}
