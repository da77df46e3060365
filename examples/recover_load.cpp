// Recovers the load on a membrane that sags onto a table, from its height at a few sensors. Tao
// minimises the misfit, and each gradient costs one adjoint.
// Run it with: mpirun -n 2 build/examples/recover_load [-n 127] [-tao_monitor]
// Test with: -n 15
#include <petsctao.h>

#include <arevi/arevi.hpp>
#include <array>

using arevi::check;

namespace {

/// The load is p₀ + p₁x + p₂y + p₃xy on (−1, 1)².
constexpr PetscInt parameters = 4;
constexpr std::array<double, parameters> true_load{6, 4, -2, 3};

/// u ≥ −1 solves the problem with F(u) = Mu + q, where q = Bp.
struct Membrane {
  Mat M = nullptr, B = nullptr;
  Vec q = nullptr, u = nullptr, sensors = nullptr, observed = nullptr, misfit = nullptr;
  Vec by_q = nullptr;
  arevi::Solver* solver = nullptr;
};

void discretise(PetscInt n, Membrane& m) {
  const double h = 2.0 / static_cast<double>(n + 1);
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n * n, n * n, 5, nullptr, 4,
                     nullptr, &m.M));
  check(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n * n, parameters, nullptr,
                       &m.B));
  check(MatCreateVecs(m.M, &m.u, &m.q));
  for (Vec* v : {&m.sensors, &m.observed, &m.misfit, &m.by_q}) check(VecDuplicate(m.u, v));
  PetscInt first = 0, last = 0;
  check(MatGetOwnershipRange(m.M, &first, &last));
  for (PetscInt row = first; row < last; ++row) {
    const PetscInt i = row / n, j = row % n, spacing = (n + 7) / 8;
    for (const auto& [k, l] : {std::pair{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}})
      if (k >= 0 && k < n && l >= 0 && l < n)
        check(MatSetValue(m.M, row, k * n + l, -1, INSERT_VALUES));
    check(MatSetValue(m.M, row, row, 4, INSERT_VALUES));
    const double x = static_cast<double>(i + 1) * h - 1, y = static_cast<double>(j + 1) * h - 1;
    PetscInt column = 0;
    for (const double mode : {1.0, x, y, x * y})
      check(MatSetValue(m.B, row, column++, h * h * mode, INSERT_VALUES));
    const bool has_sensor = (i + 1) % spacing == 0 && (j + 1) % spacing == 0;
    check(VecSetValue(m.sensors, row, has_sensor ? 1 : 0, INSERT_VALUES));
  }
  for (Mat matrix : {m.M, m.B}) {
    check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  }
  check(VecAssemblyBegin(m.sensors));
  check(VecAssemblyEnd(m.sensors));
}

/// Each solve starts from the last.
void sag(Membrane& m, Vec p) {
  check(MatMult(m.B, p, m.q));
  const arevi::Result result = m.solver->solve(m.u);
  if (!result.converged()) throw arevi::Error(result.message);
}

/// ½‖u − observed‖² at the sensors. Its gradient by u is the misfit, and so that by p is Bᵀ·by_q.
PetscErrorCode objective(Tao /*tao*/, Vec p, PetscReal* value, Vec gradient, void* context) try {
  Membrane& m = *static_cast<Membrane*>(context);
  sag(m, p);
  check(VecWAXPY(m.misfit, -1, m.observed, m.u));
  check(VecPointwiseMult(m.misfit, m.misfit, m.sensors));
  check(VecDot(m.misfit, m.misfit, value));
  *value /= 2;
  arevi::Derivative(*m.solver).adjoint(m.misfit, {m.by_q});
  return MatMultTranspose(m.B, m.by_q, gradient);
} catch (const arevi::Error& error) {
  SETERRQ(PETSC_COMM_WORLD, error.code(), "%s", error.what());
}

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt n = 127, iterations = 0;
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  Membrane m;
  discretise(n, m);
  Vec p = nullptr, truth = nullptr;
  check(MatCreateVecs(m.B, &truth, nullptr));
  check(VecDuplicate(truth, &p));
  for (PetscInt k = 0; k < parameters; ++k)
    check(VecSetValue(truth, k, true_load[k], INSERT_VALUES));
  check(VecAssemblyBegin(truth));
  check(VecAssemblyEnd(truth));

  double lowest = 0, error = 0;
  {
    arevi::Solver solver(
        arevi::Problem(arevi::Operator::affine(m.M, m.q), arevi::Set::uniform_box(-1)));
    solver.set_tolerances(0, 1e-11);
    solver.set_from_options();
    m.solver = &solver;
    sag(m, truth);
    check(VecCopy(m.u, m.observed));
    check(VecMin(m.observed, nullptr, &lowest));

    Tao tao = nullptr;
    check(VecSet(p, 0));
    check(TaoCreate(PETSC_COMM_WORLD, &tao));
    check(TaoSetType(tao, TAOLMVM));
    check(TaoSetSolution(tao, p));
    check(TaoSetObjectiveAndGradient(tao, nullptr, objective, &m));
    check(TaoSetTolerances(tao, 1e-7, 0, 0));
    check(TaoSetFromOptions(tao));
    check(TaoSolve(tao));
    check(TaoGetIterationNumber(tao, &iterations));
    check(TaoDestroy(&tao));
  }

  check(VecAXPY(p, -1, truth));
  check(VecNorm(p, NORM_INFINITY, &error));
  check(PetscPrintf(PETSC_COMM_WORLD, "the load is recovered to %.1e in %d iterations\n", error,
                    static_cast<int>(iterations)));
  for (Vec v : {m.q, m.u, m.sensors, m.observed, m.misfit, m.by_q, p, truth}) check(VecDestroy(&v));
  for (Mat matrix : {m.M, m.B}) check(MatDestroy(&matrix));
  check(PetscFinalize());
  const bool touches_the_table = lowest < -1 + 1e-9;
  return touches_the_table && error < 1e-3 ? 0 : 1;
}
