// The user's vectors may live on a GPU. A registered type that only has another name stands in.
#include <gtest/gtest.h>
#include <petsc/private/vecimpl.h>

#include "arevi/hosts.hpp"
#include "bindings/planted_snes.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi::test {
namespace {

constexpr const char* device = "device";

PetscErrorCode duplicate(Vec model, Vec* made) {
  PetscCall(VecCreate(comm_of(model), made));
  PetscCall(VecSetSizes(*made, local_size(model), global_size(model)));
  return VecSetType(*made, device);
}

PetscErrorCode create_on_device(Vec v) {
  PetscCall(VecSetType(v, VECSTANDARD));
  v->ops->duplicate = duplicate;
  return PetscObjectChangeTypeName(as_object(v), device);
}

struct OnDevice : PlantedSnes {
  OnDevice() {
    check(VecRegister(device, create_on_device));
    x = vector_of_size(PETSC_COMM_WORLD, local_size(x), device);
    check(MatSetVecType(jacobian, device));
    const auto function = [](SNES solver, Vec point, Vec f, void* self) {
      EXPECT_TRUE(has_type(point, device) && has_type(f, device));
      return form_function(solver, point, f, self);
    };
    check(SNESSetFunction(snes, vector_like(x), function, this));
  }
};

TEST(VectorsOnADevice, GetMultigrid) {
  OnDevice program;
  program.set_bound_vectors();
  program.configure();
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.error(), 1e-7);
  const std::string view = program.view();
  if (view.empty()) return;
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "type: gamg", view);
}

TEST(VectorsOnADevice, ReachEveryCallbackAndEveryMatrixOfTheKsp) {
  for (const bool is_shell : {false, true}) {
    for (const Set& set : {Set::uniform_box(0, 2), Set::simplex(5), Set::ball(2)}) {
      OnDevice program;
      const auto multiply = [&](Vec change, Vec result) {
        EXPECT_TRUE(has_type(change, device) && has_type(result, device));
        check(MatMult(program.jacobian, change, result));
      };
      const Handle<Mat> shell = matrix_of(multiply, program.x);
      if (is_shell) program.present_jacobian_as(shell, shell);
      impose(program.snes, set);
      program.configure();
      EXPECT_GT(program.solve(), 0);
      KSP ksp = nullptr;
      Mat matrix = nullptr, preconditioning = nullptr;
      check(SNESGetKSP(program.snes, &ksp));
      check(KSPGetOperators(ksp, &matrix, &preconditioning));
      EXPECT_TRUE(is_on_device(matrix) && is_on_device(preconditioning));
    }
  }
}

}  // namespace
}  // namespace arevi::test
