// Affine problems with planted solutions and x ≥ 0 but for multipliers, for any SNES.
//   -structure band        a string
//              arrow       a string, and a skew first row and column
//              constraint  a string, and one equation that involves all of it
//              random      skew, with three random entries in each row and a small diagonal
//              control     the KKT system of the optimal control of −Δ on a cube
//              flow        that of a flow with quadratic costs through a cubic grid of pipes
//   -n N                   about how many unknowns (10,000)
#include <petscsnes.h>

#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

namespace {

constexpr PetscErrorCode ok{};

/// A number in [0, 1) that depends on its arguments alone.
double draw(std::uint64_t stream, std::uint64_t i) {
  std::uint64_t bits = (i + 1) * 0x9e3779b97f4a7c15U + stream * 0xd1b54a32d192ed03U;
  for (int round = 0; round < 2; ++round) bits = (bits ^ bits >> 31U) * 0xbf58476d1ce4e5b9U;
  return std::ldexp(static_cast<double>(bits >> 11U), -53);
}

/// The part of a problem that one rank makes.
struct Part {
  void add(PetscInt i, PetscInt j, double value) {
    rows.push_back(i);
    columns.push_back(j);
    values.push_back(value);
  }
  void add_skew(PetscInt i, PetscInt j, double value) {
    add(i, j, value);
    add(j, i, -value);
  }
  void add_string(PetscInt i, PetscInt first, PetscInt end, double diagonal) {
    add(i, i, diagonal);
    if (i > first) add(i, i - 1, -1);
    if (i + 1 < end) add(i, i + 1, -1);
  }

  std::vector<PetscInt> rows, columns;
  std::vector<double> values;
};

/// Each node has a state, a control and a multiplier.
void add_control(Part& part, PetscInt i, PetscInt side) {
  const PetscInt node = i / 3;
  part.add(i, i, i % 3 == 2 ? 0 : 1);
  if (i % 3 != 2) return;
  part.add_skew(i, i - 1, -1);
  part.add_skew(i, i - 2, 6);
  for (const PetscInt stride : {PetscInt{1}, side, side * side}) {
    if (node / stride % side > 0) part.add_skew(i, 3 * (node - stride), -1);
    if (node / stride % side + 1 < side) part.add_skew(i, 3 * (node + stride), -1);
  }
}

/// Each node has three pipes and a pressure. The last pipes lead out of the cube.
void add_flow(Part& part, PetscInt i, PetscInt side) {
  const PetscInt node = i / 4, pressure = 4 * node + 3;
  part.add(i, i, i == pressure ? 0 : 0.1 + draw(0, i));
  if (i == pressure) return;
  const PetscInt stride = i % 4 == 0 ? 1 : i % 4 == 1 ? side : side * side;
  part.add_skew(pressure, i, 1);
  if (node / stride % side + 1 < side) part.add_skew(pressure + 4 * stride, i, -1);
}

struct Structure {
  std::string name;
  PetscInt size = 10'000, side = 0;

  void add_row(Part& part, PetscInt i) const {
    const PetscInt last = size - 1;
    if (name == "control") {
      add_control(part, i, side);
    } else if (name == "flow") {
      add_flow(part, i, side);
    } else if (name == "band") {
      part.add_string(i, 0, size, 2);
    } else if (name == "random") {
      part.add(i, i, 0.01);
      for (int k = 0; k < 3; ++k)
        part.add_skew(i, static_cast<PetscInt>(draw(3 + k, i) * size), 0.5 + draw(6 + k, i) / 2);
    } else if (name == "arrow" ? i == 0 : i == last) {
      part.add(i, i, name == "arrow" ? 1 : 0);
    } else {
      part.add_string(i, name == "arrow" ? 1 : 0, name == "arrow" ? size : last, 2.1);
      part.add_skew(name == "arrow" ? 0 : last, i, 0.5 + draw(0, i) / 2);
    }
  }

  bool is_free(PetscInt i) const {
    return (name == "control" && i % 3 != 1) || (name == "flow" && i % 4 == 3) ||
           (name == "constraint" && i == size - 1);
  }

  double solution(PetscInt i) const {
    if (name == "band") return std::max(0.0, std::sin(20.0 * i / size));
    return i == 0 || is_free(i) || draw(1, i) < 0.6 ? 0.1 + draw(2, i) : 0;
  }
};

struct Affine {
  Mat M = nullptr;
  Vec q = nullptr, lower = nullptr;
};

PetscErrorCode assemble(const Structure& structure, Affine& affine) {
  PetscInt own = PETSC_DECIDE, size = structure.size, first = 0;
  Vec x = nullptr;
  Part part;
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &own, &size));
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, own, size, &x));
  PetscCall(VecGetOwnershipRange(x, &first, nullptr));
  PetscCall(VecDestroy(&x));
  for (PetscInt i = first; i < first + own; ++i) structure.add_row(part, i);
  PetscCall(MatCreate(PETSC_COMM_WORLD, &affine.M));
  PetscCall(MatSetSizes(affine.M, own, own, size, size));
  PetscCall(MatSetType(affine.M, MATAIJ));
  PetscCall(MatSetPreallocationCOO(affine.M, static_cast<PetscCount>(part.values.size()),
                                   part.rows.data(), part.columns.data()));
  PetscCall(MatSetValuesCOO(affine.M, part.values.data(), INSERT_VALUES));

  PetscCall(MatCreateVecs(affine.M, &x, &affine.q));
  PetscCall(VecDuplicate(x, &affine.lower));
  PetscScalar *minus_x = nullptr, *force = nullptr, *lower = nullptr;
  PetscCall(VecGetArray(x, &minus_x));
  PetscCall(VecGetArray(affine.q, &force));
  PetscCall(VecGetArray(affine.lower, &lower));
  for (PetscInt k = 0; k < own; ++k) {
    minus_x[k] = -structure.solution(first + k);
    force[k] = minus_x[k] == 0 ? 0.1 + draw(9, first + k) : 0;
    lower[k] = structure.is_free(first + k) ? PETSC_NINFINITY : 0;
  }
  PetscCall(VecRestoreArray(x, &minus_x));
  PetscCall(VecRestoreArray(affine.q, &force));
  PetscCall(VecRestoreArray(affine.lower, &lower));
  PetscCall(MatMultAdd(affine.M, x, affine.q, affine.q));
  return VecDestroy(&x);
}

PetscErrorCode read_options(Structure& structure) {
  const std::vector<const char*> names{"band", "arrow", "constraint", "random", "control", "flow"};
  PetscInt chosen = 0;
  PetscCall(PetscOptionsGetEList(nullptr, nullptr, "-structure", names.data(),
                                 static_cast<PetscInt>(names.size()), &chosen, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-n", &structure.size, nullptr));
  structure.name = names[chosen];
  if (structure.name != "control" && structure.name != "flow") return ok;
  const PetscInt fields = structure.name == "flow" ? 4 : 3;
  structure.side = static_cast<PetscInt>(std::lround(std::cbrt(structure.size / fields)));
  structure.size = fields * structure.side * structure.side * structure.side;
  return ok;
}

PetscErrorCode form_function(SNES /*snes*/, Vec x, Vec f, void* context) {
  const auto& affine = *static_cast<Affine*>(context);
  return MatMultAdd(affine.M, x, affine.q, f);
}

PetscErrorCode keep_jacobian(SNES /*snes*/, Vec /*x*/, Mat /*J*/, Mat /*P*/, void* /*context*/) {
  return ok;
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  Structure structure;
  Affine affine;
  Vec x = nullptr, f = nullptr, upper = nullptr;
  SNES snes = nullptr;
  PetscCall(read_options(structure));
  PetscCall(assemble(structure, affine));
  for (Vec* v : {&x, &f, &upper}) PetscCall(VecDuplicate(affine.q, v));
  PetscCall(VecSet(upper, PETSC_INFINITY));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetFunction(snes, f, form_function, &affine));
  PetscCall(SNESSetJacobian(snes, affine.M, affine.M, keep_jacobian, nullptr));
  PetscCall(SNESVISetVariableBounds(snes, affine.lower, upper));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, nullptr, x));

  PetscCall(SNESDestroy(&snes));
  for (Vec* v : {&x, &f, &upper, &affine.q, &affine.lower}) PetscCall(VecDestroy(v));
  PetscCall(MatDestroy(&affine.M));
  PetscCall(PetscFinalize());
  return 0;
}
