#pragma once

#include <petscoptions.h>

#include <string>

#include "arevi/error.hpp"

namespace arevi::test {

/// While it lives, PETSc's options database holds these options and no others:
/// `ScopedOptions options("-are_max_it 3 -pc_type lu");`.
class ScopedOptions {
 public:
  explicit ScopedOptions(const std::string& options) {
    check(PetscOptionsCreate(&database_));
    check(PetscOptionsInsertString(database_, options.c_str()));
    check(PetscOptionsPush(database_));
  }
  ScopedOptions(const ScopedOptions&) = delete;
  ScopedOptions& operator=(const ScopedOptions&) = delete;
  ~ScopedOptions() {
    static_cast<void>(PetscOptionsPop());
    static_cast<void>(PetscOptionsDestroy(&database_));
  }

 private:
  PetscOptions database_ = nullptr;
};

}  // namespace arevi::test
