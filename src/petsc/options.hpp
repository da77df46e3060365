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

/// An option under the prefix of a PETSc object, for as long as this lives.
class TemporaryOption {
 public:
  template <class T>
  TemporaryOption(T object, const std::string& name, const std::string& value) {
    const char* prefix = nullptr;
    check(PetscObjectGetOptionsPrefix(as_object(object), &prefix));
    name_ = std::string("-") + (prefix ? prefix : "") + name;
    before_ = option_of(object, ("-" + name).c_str());
    check(PetscOptionsSetValue(nullptr, name_.c_str(), value.c_str()));
  }
  TemporaryOption(const TemporaryOption&) = delete;
  TemporaryOption& operator=(const TemporaryOption&) = delete;
  ~TemporaryOption() {
    static_cast<void>(before_ ? PetscOptionsSetValue(nullptr, name_.c_str(), before_->c_str())
                              : PetscOptionsClearValue(nullptr, name_.c_str()));
  }

 private:
  std::string name_;
  std::optional<std::string> before_;
};

}  // namespace arevi
