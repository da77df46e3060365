// Frictional contact in 3-D. An elastic cube is pressed onto a rigid dome and dragged sideways, so
// that the middle of the contact sticks and its rim slides. arevi gets the stiffness matrix with
// its rigid-body modes, and no options. The program checks Coulomb's law for itself.
// Run it with: mpirun -n 2 build/examples/punch [-n 48] [-linear] [-are_monitor] [-are_view]
// Test with: -n 12
#include <petscdmda.h>
#include <sys/resource.h>

#include <algorithm>
#include <arevi/arevi.hpp>
#include <array>
#include <cmath>
#include <vector>

using arevi::check;

namespace {

constexpr double poisson = 0.3, friction = 0.4, dome_curvature = 0.2;
constexpr std::array top_displacement{0.006, 0.002, -0.03};

using Triple = std::array<double, 3>;

/// Of a trilinear cube with E = 1. Bit d of a node's number is its place along axis d.
std::vector<double> cell_stiffness(double side) {
  const double shear = 1 / (2 * (1 + poisson)), lame = 2 * shear * poisson / (1 - 2 * poisson);
  const auto integral = [side](int a, int p, int b, int q) {  // ∫ ∂ₚNₐ ∂_qN_b
    double product = side;
    for (int d = 0; d < 3; ++d) {
      const int sign_a = a >> d & 1 ? 1 : -1, sign_b = b >> d & 1 ? 1 : -1;
      product *= (d == p ? sign_a : 0.5) * (d == q ? sign_b : 0.5);
      if (d != p && d != q) product *= 1 + sign_a * sign_b / 3.0;
    }
    return product;
  };
  std::vector<double> entries;
  for (int row = 0; row < 24; ++row) {
    for (int column = 0; column < 24; ++column) {
      const int a = row / 3, i = row % 3, b = column / 3, j = column % 3;
      double entry = lame * integral(a, i, b, j) + shear * integral(a, j, b, i);
      for (int d = 0; d < 3 && i == j; ++d) entry += shear * integral(a, d, b, d);
      entries.push_back(entry);
    }
  }
  return entries;
}

/// The unit cube with n³ nodes. Kv = Hr + f, and Hᵀv + w has each contact's gap and slip.
class Model {
 public:
  explicit Model(PetscInt n) : n_(n), side_(1 / double(n - 1)) {
    check(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
                       DMDA_STENCIL_BOX, n, n, n, PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE, 3, 1,
                       nullptr, nullptr, nullptr, &grid_));
    check(DMSetUp(grid_));
    check(DMDAGetLocalInfo(grid_, &own_));
    check(DMCreateGlobalVector(grid_, &f));
    assemble_body();
    hold_top();
    attach_rigid_body_modes();
    find_contacts();
  }
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  ~Model() {
    for (Vec vector : {f, w, mu}) static_cast<void>(VecDestroy(&vector));
    for (Mat matrix : {K, H}) static_cast<void>(MatDestroy(&matrix));
    static_cast<void>(DMDestroy(&grid_));
  }

  Mat K = nullptr, H = nullptr;
  Vec f = nullptr, w = nullptr, mu = nullptr;

 private:
  /// visit(i, j, k, the node's first row), over this rank's nodes.
  template <class Visit>
  void for_each_node(const Visit& visit) const {
    PetscInt row = 0;
    check(VecGetOwnershipRange(f, &row, nullptr));
    for (PetscInt k = own_.zs; k < own_.zs + own_.zm; ++k)
      for (PetscInt j = own_.ys; j < own_.ys + own_.ym; ++j)
        for (PetscInt i = own_.xs; i < own_.xs + own_.xm; ++i, row += 3) visit(i, j, k, row);
  }

  void assemble_body() {
    const std::vector<double> cell = cell_stiffness(side_);
    check(DMCreateMatrix(grid_, &K));
    for_each_node([&](PetscInt i, PetscInt j, PetscInt k, PetscInt) {
      if (std::max({i, j, k}) == n_ - 1) return;
      std::array<MatStencil, 8> nodes{};
      for (int a = 0; a < 8; ++a) nodes.at(a) = {k + (a >> 2), j + (a >> 1 & 1), i + (a & 1), 0};
      check(
          MatSetValuesBlockedStencil(K, 8, nodes.data(), 8, nodes.data(), cell.data(), ADD_VALUES));
    });
    check(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  }

  void hold_top() {
    Vec held = nullptr;
    std::vector<PetscInt> rows;
    check(VecDuplicate(f, &held));
    for_each_node([&](PetscInt, PetscInt, PetscInt k, PetscInt row) {
      for (int axis = 0; axis < 3 && k == n_ - 1; ++axis) {
        rows.push_back(row + axis);
        check(VecSetValue(held, row + axis, top_displacement.at(axis), INSERT_VALUES));
      }
    });
    check(VecAssemblyBegin(held));
    check(VecAssemblyEnd(held));
    check(MatZeroRowsColumns(K, PetscInt(rows.size()), rows.data(), side_, held, f));
    check(VecDestroy(&held));
  }

  void attach_rigid_body_modes() {
    Vec points = nullptr;
    MatNullSpace modes = nullptr;
    check(DMDASetUniformCoordinates(grid_, 0, 1, 0, 1, 0, 1));
    check(DMGetCoordinates(grid_, &points));
    check(MatNullSpaceCreateRigidBody(points, &modes));
    check(MatSetNearNullSpace(K, modes));
    check(MatNullSpaceDestroy(&modes));
  }

  /// Each node of the bottom may touch the dome. H has the dome's normal and two tangents there.
  void find_contacts() {
    const PetscInt contacts = own_.zs == 0 ? own_.xm * own_.ym : 0;
    check(VecCreateMPI(PETSC_COMM_WORLD, contacts, PETSC_DETERMINE, &mu));
    check(VecSet(mu, friction));
    check(VecCreateMPI(PETSC_COMM_WORLD, 3 * contacts, PETSC_DETERMINE, &w));
    check(MatCreateAIJ(PETSC_COMM_WORLD, 3 * own_.xm * own_.ym * own_.zm, 3 * contacts,
                       PETSC_DETERMINE, PETSC_DETERMINE, 3, nullptr, 0, nullptr, &H));
    PetscInt column = 0;
    check(VecGetOwnershipRange(w, &column, nullptr));
    for_each_node([&](PetscInt i, PetscInt j, PetscInt k, PetscInt row) {
      if (k > 0) return;
      const double x = double(i) * side_ - 0.5, y = double(j) * side_ - 0.5;
      const double a = dome_curvature * x, b = dome_curvature * y;
      check(VecSetValue(w, column, (a * x + b * y) / 2, INSERT_VALUES));
      for (const Triple& axis :
           {Triple{a, b, 1}, Triple{1, 0, -a}, Triple{-a * b, 1 + a * a, -b}}) {
        const double length = std::hypot(axis[0], axis[1], axis[2]);
        for (int d = 0; d < 3; ++d)
          check(MatSetValue(H, row + d, column, axis.at(d) / length, INSERT_VALUES));
        ++column;
      }
    });
    check(VecAssemblyBegin(w));
    check(VecAssemblyEnd(w));
    check(MatAssemblyBegin(H, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(H, MAT_FINAL_ASSEMBLY));
  }

  PetscInt n_;
  double side_;
  DM grid_ = nullptr;
  DMDALocalInfo own_{};
};

double largest_in(Vec v) {
  double largest = 0;
  check(VecNorm(v, NORM_INFINITY, &largest));
  return largest;
}

/// The worst breach of equilibrium or of the laws of contact, over the largest force or movement.
double error_of(const Model& model, Vec v, Vec r) {
  Vec imbalance = nullptr, motion = nullptr;
  check(MatCreateVecs(model.H, &motion, &imbalance));
  check(MatMultAdd(model.H, r, model.f, imbalance));
  check(VecScale(imbalance, -1));
  check(MatMultAdd(model.K, v, imbalance, imbalance));
  check(MatMultTransposeAdd(model.H, v, model.w, motion));
  const double force = largest_in(r), movement = largest_in(v);
  double error = largest_in(imbalance) / force;

  PetscInt size = 0;
  const double *p = nullptr, *u = nullptr;
  check(VecGetLocalSize(r, &size));
  check(VecGetArrayRead(r, &p));
  check(VecGetArrayRead(motion, &u));
  for (PetscInt i = 0; i < size; i += 3) {
    const double limit = friction * p[i], slip = std::hypot(u[i + 1], u[i + 2]);
    const double unopposed =
        std::hypot(slip * p[i + 1] + limit * u[i + 1], slip * p[i + 2] + limit * u[i + 2]);
    error =
        std::max({error, std::abs(std::min(p[i] / force, u[i] / movement)),
                  (std::hypot(p[i + 1], p[i + 2]) - limit) / force, unopposed / force / movement});
  }
  check(VecRestoreArrayRead(r, &p));
  check(VecRestoreArrayRead(motion, &u));
  for (Vec vector : {imbalance, motion}) check(VecDestroy(&vector));
  MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
  return error;
}

/// The peak of the fullest rank so far, on Linux.
double megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  double peak = double(usage.ru_maxrss) / 1024;
  MPI_Allreduce(MPI_IN_PLACE, &peak, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
  return peak;
}

/// For comparison: the cube under a uniform load and with no contact, by CG and GAMG to 1e-8.
void solve_linear(const Model& model, Vec v) {
  KSP ksp = nullptr;
  PC pc = nullptr;
  PetscInt iterations = 0;
  const double start = MPI_Wtime();
  check(VecSet(model.f, 1));
  check(KSPCreate(PETSC_COMM_WORLD, &ksp));
  check(KSPSetOperators(ksp, model.K, model.K));
  check(KSPSetType(ksp, KSPCG));
  check(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  check(KSPSetTolerances(ksp, 1e-8, 0, 1e10, 1000));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCGAMG));
  check(KSPSetFromOptions(ksp));
  check(KSPSolve(ksp, model.f, v));
  check(KSPGetIterationNumber(ksp, &iterations));
  check(PetscPrintf(PETSC_COMM_WORLD, "1 steps, %d Krylov iterations, %.3g seconds, %.0f MB\n",
                    int(iterations), MPI_Wtime() - start, megabytes()));
  check(KSPDestroy(&ksp));
}

bool solve_contact(const Model& model, Vec v) {
  Vec r = nullptr;
  check(VecDuplicate(model.w, &r));
  const double start = MPI_Wtime();
  const auto contact = arevi::Contact::global(model.K, model.H, model.f, model.w, model.mu);
  arevi::Solver solver(contact.problem());
  solver.set_from_options();
  const arevi::ContactResult result = contact.solve(solver, r, nullptr, v);
  check(PetscPrintf(PETSC_COMM_WORLD, "%d steps, %d Krylov iterations, %.3g seconds, %.0f MB\n",
                    int(result.iterations), int(result.linear_iterations), MPI_Wtime() - start,
                    megabytes()));

  std::array<int, 3> counts{};
  for (const arevi::ContactState state : result.states) ++counts.at(static_cast<int>(state));
  MPI_Allreduce(MPI_IN_PLACE, counts.data(), 3, MPI_INT, MPI_SUM, PETSC_COMM_WORLD);
  const double error = error_of(model, v, r);
  check(PetscPrintf(PETSC_COMM_WORLD, "%d open, %d sticking, %d sliding; error %.1e\n", counts[0],
                    counts[1], counts[2], error));
  check(VecDestroy(&r));
  return result.converged() && error < 1e-7 && std::count(counts.begin(), counts.end(), 0) == 0;
}

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt n = 32;
  PetscBool is_linear = PETSC_FALSE;
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  check(PetscOptionsGetBool(nullptr, nullptr, "-linear", &is_linear, nullptr));
  bool agrees = true;
  {
    const Model model(n);
    Vec v = nullptr;
    check(VecDuplicate(model.f, &v));
    if (is_linear)
      solve_linear(model, v);
    else
      agrees = solve_contact(model, v);
    check(VecDestroy(&v));
  }
  check(PetscFinalize());
  return agrees ? 0 : 1;
}
