#pragma once

#include <petscsnes.h>

#include <exception>

#include "operators/mapping.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// Thrown on all ranks when the user's Jacobian called SNESSetJacobianDomainError on any.
struct JacobianDomainError : std::exception {};

/// The function and Jacobian of a SNES, for one solve.
///
/// Code written for SNES counts on Newton's habits: the Jacobian is taken at the solution vector,
/// right after F was evaluated there, into the function vector. -snes_mf, -snes_fd_color and TS all
/// do. The method keeps iterates of its own, so this class restores those habits for each Jacobian.
class SnesMapping final : public Mapping {
 public:
  /// `base_value` receives F at each point of linearisation. A matrix-free Jacobian points to it
  /// without owning it, so it must outlive the solve.
  SnesMapping(SNES snes, Vec base_value);

  MPI_Comm comm() const override { return comm_of(snes_); }
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;

 private:
  bool was_last_evaluated_at(Vec x) const;

  SNES snes_;
  Vec base_value_;
  Handle<Vec> last_point_, last_value_;
  PetscInt last_evaluation_ = -1;  ///< SNES's count then; differencing adds to it behind our back.
};

}  // namespace arevi
