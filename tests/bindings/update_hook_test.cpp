// SNESSetUpdate and TaoSetUpdate may change x or F between iterations.
#include <gtest/gtest.h>
#include <petsctao.h>

#include <cmath>

#include "bindings/planted_snes.hpp"
#include "bindings/registration.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

/// F(x) = x³ + x − load, or x³ − x with its roots on both sides, in each of six variables.
struct Program {
  Program() { check(PetscDLLibraryRegister_arevi()); }

  void function(Vec point, Vec f) const {
    const ReadView u(point);
    const WriteView value(f);
    for (PetscInt i = 0; i < u.size(); ++i)
      value[i] = has_many_roots ? u[i] * (u[i] * u[i] - 1) : u[i] * u[i] * u[i] + u[i] - load;
  }

  void differentiate(Vec point) const {
    const Handle<Vec> slopes = copy_of(point);
    for (PetscScalar& u : WriteView(slopes)) u = 3 * u * u + (has_many_roots ? -1 : 1);
    check(MatDiagonalSet(jacobian, slopes, INSERT_VALUES));
  }

  static Program& of(void* context) { return *static_cast<Program*>(context); }

  bool solve_by_snes() {
    const ScopedOptions options("-snes_type are -snes_rtol 1e-12");
    Handle<SNES> snes;
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(SNESCreate(PETSC_COMM_WORLD, snes.out()));
    check(SNESSetApplicationContext(snes, this));
    check(SNESSetFunction(
        snes, vector_like(x),
        [](SNES, Vec u, Vec f, void* self) { return guarded([&] { of(self).function(u, f); }); },
        this));
    check(SNESSetJacobian(
        snes, jacobian, jacobian,
        [](SNES, Vec u, Mat, Mat, void* self) {
          return guarded([&] { of(self).differentiate(u); });
        },
        this));
    check(SNESSetUpdate(snes, [](SNES solver, PetscInt step) {
      return guarded([&] {
        void* self = nullptr;
        check(SNESGetApplicationContext(solver, static_cast<void*>(&self)));
        of(self).update(step);
      });
    }));
    check(SNESSetFromOptions(snes));
    check(SNESSolve(snes, nullptr, x));
    check(SNESGetConvergedReason(snes, &reason));
    return reason > 0;
  }

  bool solve_by_tao() {
    const ScopedOptions options("-tao_type are -tao_gatol 1e-11");
    Handle<Tao> tao;
    TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
    check(TaoCreate(PETSC_COMM_WORLD, tao.out()));
    check(TaoSetSolution(tao, x));
    check(TaoSetConstraintsRoutine(
        tao, vector_like(x),
        [](Tao, Vec u, Vec f, void* self) { return guarded([&] { of(self).function(u, f); }); },
        this));
    check(TaoSetJacobianRoutine(
        tao, jacobian, jacobian,
        [](Tao, Vec u, Mat, Mat, void* self) {
          return guarded([&] { of(self).differentiate(u); });
        },
        this));
    check(TaoSetUpdate(
        tao, [](Tao, PetscInt step, void* self) { return guarded([&] { of(self).update(step); }); },
        this));
    check(TaoSetFromOptions(tao));
    check(TaoSolve(tao));
    check(TaoGetConvergedReason(tao, &reason));
    return reason > 0;
  }

  void update(PetscInt step) {
    EXPECT_EQ(step, updates++);
    change(step);
  }

  Handle<Vec> x = make_vector(std::vector<double>(6, 3));
  Handle<Mat> jacobian = make_matrix(6, [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; });
  double load = 2;
  bool has_many_roots = false;
  PetscInt updates = 0;
  std::function<void(PetscInt)> change;
};

constexpr std::array hosts{&Program::solve_by_snes, &Program::solve_by_tao};

TEST(UpdateHook, MayChangeTheFunctionOnceOrAtEveryStep) {
  for (const auto solve : hosts) {
    for (const PetscInt first : {0, 3}) {
      Program program;
      program.change = [&](PetscInt step) {
        if (first <= step && step <= 3) program.load = 10.0 - 2.0 * static_cast<double>(3 - step);
      };
      EXPECT_TRUE((program.*solve)());
      EXPECT_LT(max_difference(program.x, vector_like(program.x, 2)), 1e-9);
    }
  }
}

TEST(UpdateHook, MayMoveThePoint) {
  for (const auto solve : hosts) {
    Program program;
    program.has_many_roots = true;
    program.change = [&](PetscInt step) {
      if (step == 2) check(VecSet(program.x, -4));
    };
    EXPECT_TRUE((program.*solve)());
    EXPECT_LT(max_difference(program.x, vector_like(program.x, -1)), 1e-9);
  }
}

}  // namespace
}  // namespace arevi::test
