#include "bindings/registration.hpp"

#include "bindings/compat.hpp"
#include "bindings/snes_type.hpp"
#include "petsc/errors.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

/// The types reach into PETSc's private structures, which change with each minor release.
void require_the_compiled_petsc() {
  PetscInt major = 0;
  PetscInt minor = 0;
  check(PetscGetVersionNumber(&major, &minor, nullptr, nullptr));
  if (major == compat::compiled_major && minor == compat::compiled_minor) return;
  throw Error(text("arevi was built for PETSc ", compat::compiled_major, '.',
                   compat::compiled_minor, ", but this program uses PETSc ", major, '.', minor,
                   ": rebuild arevi with the program's PETSc"),
              PETSC_ERR_LIB);
}

}  // namespace
}  // namespace arevi

PetscErrorCode PetscDLLibraryRegister_arevi() {
  return arevi::guarded([] {
    arevi::require_the_compiled_petsc();
    arevi::check(SNESRegister("are", arevi::create_snes_type));
  });
}
