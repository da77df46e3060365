#include "bindings/registration.hpp"

#include <string>

#include "arevi/arevi.h"
#include "bindings/compat.hpp"
#include "linear/automatic_type.hpp"
#include "petsc/errors.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

[[noreturn]] void refuse_petsc(const std::string& ours, const std::string& theirs) {
  throw Error(text("arevi was built for ", ours, ", but this program uses ", theirs,
                   ": rebuild arevi with the program's PETSc"),
              PETSC_ERR_LIB);
}

/// The size in bytes that the running PETSc gives to "int", "real" or "scalar".
std::size_t size_in_program(const char* type_name) {
  PetscDataType type = PETSC_DATATYPE_UNKNOWN;
  PetscBool found = PETSC_FALSE;
  std::size_t size = 0;
  check(PetscDataTypeFromString(type_name, &type, &found));
  check(PetscDataTypeGetSize(type, &size));
  return size;
}

/// The types reach into PETSc's private structures, which change with each minor release.
void require_the_compiled_petsc() {
  // First, because every call that takes a PetscInt depends on it.
  if (const std::size_t size = size_in_program("int"); size != sizeof(PetscInt))
    refuse_petsc(text(8 * sizeof(PetscInt), "-bit indices"), text(8 * size, "-bit indices"));
  PetscInt major = 0;
  PetscInt minor = 0;
  check(PetscGetVersionNumber(&major, &minor, nullptr, nullptr));
  if (major != compat::compiled_major || minor != compat::compiled_minor)
    refuse_petsc(text("PETSc ", compat::compiled_major, '.', compat::compiled_minor),
                 text("PETSc ", major, '.', minor));
  if (size_in_program("real") != sizeof(PetscReal))
    refuse_petsc("double precision", "another precision");
  if (size_in_program("scalar") != sizeof(PetscScalar))
    refuse_petsc("real scalars", "complex scalars");
}

}  // namespace
}  // namespace arevi

PetscErrorCode PetscDLLibraryRegister_arevi() { return AreviRegisterAll(); }

PetscErrorCode AreviRegisterAll() {
  return arevi::guarded([] {
    arevi::require_the_compiled_petsc();
    arevi::register_automatic_type();
    arevi::check(SNESRegister(SNESARE, arevi::create_snes_type));
    arevi::check(TaoRegister(TAOARE, arevi::create_tao_type));
  });
}
