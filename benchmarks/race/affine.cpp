// F(x) = Mx + q over a box, for any SNES. Usage: affine FILE [options]
// The file holds M, q, the lower and the upper bounds and the start, in PETSc's binary format.
#include <petscsnes.h>

#include <initializer_list>

namespace {

struct Affine {
  Mat M = nullptr;
  Vec q = nullptr;
};

PetscErrorCode form_function(SNES /*snes*/, Vec x, Vec f, void* context) {
  const auto& affine = *static_cast<Affine*>(context);
  return MatMultAdd(affine.M, x, affine.q, f);
}

// The semismooth method overwrites the Jacobian, so it gets a copy each time.
PetscErrorCode form_jacobian(SNES /*snes*/, Vec /*x*/, Mat J, Mat /*P*/, void* context) {
  return MatCopy(static_cast<Affine*>(context)->M, J, SAME_NONZERO_PATTERN);
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCheck(argc > 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "usage: affine FILE [options]");
  Affine affine;
  Vec lower = nullptr, upper = nullptr, x = nullptr, f = nullptr;
  Mat J = nullptr;
  PetscViewer file = nullptr;
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, argv[1], FILE_MODE_READ, &file));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &affine.M));
  PetscCall(MatLoad(affine.M, file));
  for (Vec* v : {&affine.q, &lower, &upper, &x}) {
    PetscCall(MatCreateVecs(affine.M, v, nullptr));
    PetscCall(VecLoad(*v, file));
  }
  PetscCall(PetscViewerDestroy(&file));
  PetscCall(MatDuplicate(affine.M, MAT_COPY_VALUES, &J));
  PetscCall(VecDuplicate(x, &f));

  SNES snes = nullptr;
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetFunction(snes, f, form_function, &affine));
  PetscCall(SNESSetJacobian(snes, J, J, form_jacobian, &affine));
  PetscCall(SNESVISetVariableBounds(snes, lower, upper));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, nullptr, x));

  PetscCall(SNESDestroy(&snes));
  for (Vec* v : {&affine.q, &lower, &upper, &x, &f}) PetscCall(VecDestroy(v));
  for (Mat* A : {&J, &affine.M}) PetscCall(MatDestroy(A));
  PetscCall(PetscFinalize());
  return 0;
}
