#pragma once

#include <petscsnes.h>

#include <exception>

#include "bindings/host_mapping.hpp"

namespace arevi {

/// Thrown on all ranks when the user's Jacobian called SNESSetJacobianDomainError on any.
struct JacobianDomainError : std::exception {};

/// The function and Jacobian of a SNES, for one solve. While a Jacobian is taken, the SNES's
/// solution and function vectors hold the point and F there, as -snes_mf and TS expect.
class SnesMapping final : public HostMapping {
 public:
  /// `base_value` receives F at each point of linearisation. A matrix-free Jacobian points to it
  /// without owning it, so it must outlive the solve.
  SnesMapping(SNES snes, Vec base_value);

 private:
  void compute(Vec x, Vec f) override;
  Linearisation differentiate(Vec x, Vec f) override;
  PetscInt evaluations() const override;

  SNES snes_;
  Vec base_value_;
};

}  // namespace arevi
