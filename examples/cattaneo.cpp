// A steel cylinder is pressed onto a rough steel foundation, and then pushed sideways, in plane
// strain and SI units. Hertz gives the half-width a of the contact under a load P. Cattaneo and
// Mindlin give that of the zone which still sticks under a push Q: c = a·√(1 − Q/μP).
// Run it with: mpirun -n 2 build/examples/cattaneo [-n 160] [-table] [-are_monitor]
// Test with: -n 64
#include <algorithm>
#include <arevi/arevi.hpp>
#include <array>
#include <cmath>

using arevi::check;

namespace {

constexpr double young = 210e9, poisson = 0.3, friction = 0.3, radius = 0.5, extent = 0.02;
constexpr double approach = 3e-6, sideways = 5e-7;  // Of the far edges, which are clamped.

/// Each body has n × n/4 cells, which are smallest at the contact. The foundation is stored as its
/// mirror image. A rank owns whole columns of nodes, each with one contact.
struct Mesh {
  PetscInt n = 160, first = 0, columns = PETSC_DECIDE;

  PetscInt depth() const { return n / 4; }
  static double graded(double t) { return extent * std::sinh(4.5 * t) / std::sinh(4.5); }
  double x(PetscInt i) const { return graded(2 * double(i) / double(n) - 1); }
  double y(PetscInt j) const { return graded(double(j) / double(depth())); }

  /// Negative on the clamped edge, so that PETSc ignores it.
  PetscInt freedom(PetscInt body, PetscInt i, PetscInt j, PetscInt axis) const {
    return j == depth() ? -1 : 2 * ((2 * i + body) * depth() + j) + axis;
  }
};

/// Of a bilinear rectangle, whose node a is at (a % 2, a / 2).
std::array<double, 64> cell_stiffness(double width, double height) {
  const double shear = young / (2 * (1 + poisson)), lame = 2 * shear * poisson / (1 - 2 * poisson);
  const auto along = [](double h, int a, int b, bool slope_of_a, bool slope_of_b) {
    if (!slope_of_a && !slope_of_b) return h * (a == b ? 2 : 1) / 6;
    return slope_of_a && slope_of_b ? (a == b ? 1 : -1) / h : (slope_of_a ? a : b) - 0.5;
  };
  std::array<double, 64> entries{};
  for (int k = 0; k < 64; ++k) {
    const int a = k / 16, i = k / 8 % 2, b = k % 8 / 2, j = k % 2;
    const auto integral = [&](int p, int q) {  // ∫ ∂ₚNₐ ∂_qN_b
      return along(width, a % 2, b % 2, p == 0, q == 0) *
             along(height, a / 2, b / 2, p == 1, q == 1);
    };
    entries.at(k) = lame * integral(i, j) + shear * integral(j, i) +
                    (i == j ? shear * (integral(0, 0) + integral(1, 1)) : 0);
  }
  return entries;
}

void assemble(const Mesh& mesh, Mat K, Mat H, Vec w) {
  for (PetscInt i = mesh.first; i < mesh.first + mesh.columns; ++i) {
    for (const PetscInt body : {0, 1}) {
      for (PetscInt j = 0; j < mesh.depth() && i < mesh.n; ++j) {
        std::array<PetscInt, 8> at{};
        for (int k = 0; k < 8; ++k) at.at(k) = mesh.freedom(body, i + k / 2 % 2, j + k / 4, k % 2);
        const auto cell = cell_stiffness(mesh.x(i + 1) - mesh.x(i), mesh.y(j + 1) - mesh.y(j));
        check(MatSetValues(K, 8, at.data(), 8, at.data(), cell.data(), ADD_VALUES));
      }
      // u = Hᵀv + w is the gap, and then the slip.
      check(MatSetValue(H, mesh.freedom(body, i, 0, 1), 2 * i, 1, ADD_VALUES));
      check(MatSetValue(H, mesh.freedom(body, i, 0, 0), 2 * i + 1, body == 0 ? 1 : -1, ADD_VALUES));
    }
    check(VecSetValue(w, 2 * i, std::pow(mesh.x(i), 2) / (2 * radius) - approach, INSERT_VALUES));
    check(VecSetValue(w, 2 * i + 1, sideways, INSERT_VALUES));
  }
  for (Mat matrix : {K, H}) check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  for (Mat matrix : {K, H}) check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  check(VecAssemblyBegin(w));
  check(VecAssemblyEnd(w));
}

/// Returns whether both zones are as wide as the theory says, to within a cell at their edges.
bool compare(const Mesh& mesh, Vec r, const std::vector<arevi::ContactState>& states) {
  PetscBool wants_table = PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, "-table", &wants_table, nullptr));
  std::array<double, 4> sums{};
  auto& [load, push, touching, sticking] = sums;
  const double* reactions = nullptr;
  check(VecGetArrayRead(r, &reactions));
  for (PetscInt k = 0; k < mesh.columns; ++k) {
    const PetscInt i = mesh.first + k;
    const double width = (mesh.x(i + 1) - mesh.x(i - 1)) / 2;
    load += reactions[2 * k];
    push -= reactions[2 * k + 1];
    touching += states[k] == arevi::ContactState::open ? 0 : width / 2;
    sticking += states[k] == arevi::ContactState::sticking ? width / 2 : 0;
    if (!wants_table) continue;  // x, the pressure, the shear and the state
    check(PetscSynchronizedPrintf(PETSC_COMM_WORLD, "%g %g %g %d\n", mesh.x(i),
                                  reactions[2 * k] / width, -reactions[2 * k + 1] / width,
                                  static_cast<int>(states[k])));
  }
  check(VecRestoreArrayRead(r, &reactions));
  check(PetscSynchronizedFlush(PETSC_COMM_WORLD, PETSC_STDOUT));
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 4, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);

  const double a = std::sqrt(8 * load * radius * (1 - poisson * poisson) / (M_PI * young));
  const double c = a * std::sqrt(1 - push / (friction * load));
  check(PetscPrintf(PETSC_COMM_WORLD,
                    "P = %.4g N/m, Q = %.4g N/m\ncontact: %.4g mm, by Hertz %.4g mm\n"
                    "stick: %.4g mm, by Cattaneo and Mindlin %.4g mm\n",
                    load, push, 1e3 * touching, 1e3 * a, 1e3 * sticking, 1e3 * c));
  PetscInt edge = mesh.n / 2;
  while (edge < mesh.n && mesh.x(edge) < a) ++edge;
  const double cell = mesh.x(edge) - mesh.x(edge - 1);
  return std::max(std::abs(touching - a), std::abs(sticking - c)) < cell && c < a - cell;
}

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  Mesh mesh;
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &mesh.n, nullptr));
  PetscInt contacts = mesh.n + 1;
  check(PetscSplitOwnership(PETSC_COMM_WORLD, &mesh.columns, &contacts));

  Mat K = nullptr, H = nullptr;
  Vec v = nullptr, f = nullptr, r = nullptr, w = nullptr, mu = nullptr;
  const PetscInt own = 4 * mesh.depth() * mesh.columns, all = PETSC_DETERMINE;
  check(MatCreateAIJ(PETSC_COMM_WORLD, own, own, all, all, 18, nullptr, 12, nullptr, &K));
  check(
      MatCreateAIJ(PETSC_COMM_WORLD, own, 2 * mesh.columns, all, all, 1, nullptr, 0, nullptr, &H));
  check(MatCreateVecs(H, &r, &v));
  check(MatCreateVecs(H, &w, &f));
  check(VecCreateMPI(PETSC_COMM_WORLD, mesh.columns, contacts, &mu));
  check(VecSet(mu, friction));
  check(VecGetOwnershipRange(mu, &mesh.first, nullptr));
  assemble(mesh, K, H, w);

  arevi::ContactResult result;
  {
    const arevi::Contact contact = arevi::Contact::global(K, H, f, w, mu);
    arevi::Solver solver(contact.problem());
    solver.set_from_options();
    result = contact.solve(solver, r, nullptr, v);
  }

  check(PetscPrintf(PETSC_COMM_WORLD,
                    "%s in %d iterations, %d factorisations and %.3f s: %d unknowns, %d contacts\n",
                    to_string(result.reason), static_cast<int>(result.iterations),
                    static_cast<int>(result.factorizations), result.seconds,
                    static_cast<int>(4 * mesh.depth() * contacts), static_cast<int>(contacts)));
  const bool agrees = compare(mesh, r, result.states);
  for (Vec vector : {v, f, r, w, mu}) check(VecDestroy(&vector));
  for (Mat matrix : {K, H}) check(MatDestroy(&matrix));
  check(PetscFinalize());
  return result.converged() && agrees ? 0 : 1;
}
