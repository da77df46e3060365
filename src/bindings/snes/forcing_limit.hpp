#pragma once

#include <petscsnes.h>

#include "arevi/result.hpp"

namespace arevi {

/// Caps Eisenstat and Walker's linear tolerance (-snes_ksp_ew, -tao_ksp_ew) during one solve.
///
/// Their rule answers a lack of progress with a tolerance of 0.9. It sees none between a predictor
/// and its corrector, or after a rejected step, and steps that rough make none either.
class ForcingLimit {
 public:
  /// `owner` holds the rule's parameters. It may be null.
  explicit ForcingLimit(SNES owner);
  ForcingLimit(const ForcingLimit&) = delete;
  ForcingLimit& operator=(const ForcingLimit&) = delete;
  ~ForcingLimit();

  /// Lowers the cap after an iteration that did not lower the residual.
  void learn(const Iterate& iterate);

 private:
  PetscReal* cap_ = nullptr;
  PetscReal users_cap_ = 0;
  PetscReal last_residual_ = PETSC_INFINITY;
};

}  // namespace arevi
