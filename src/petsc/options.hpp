#pragma once

#include <petscsys.h>

#include <array>
#include <optional>
#include <string>

#include "petsc/handle.hpp"

namespace arevi {

/// The value of an option such as "-pc_type", under the prefix of a PETSc object, if it was given.
template <class T>
std::optional<std::string> option_of(T object, const char* name) {
  const char* prefix = nullptr;
  PetscOptions database = nullptr;
  check(PetscObjectGetOptionsPrefix(as_object(object), &prefix));
  check(PetscObjectGetOptions(as_object(object), &database));
  std::array<char, 256> value{};
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetString(database, prefix, name, value.data(), value.size(), &given));
  return given ? std::optional<std::string>(value.data()) : std::nullopt;
}

}  // namespace arevi
