#pragma once

#include <petscksp.h>

#include <string>

#include "linear/shifted_matrix.hpp"

namespace arevi {

/// Sets the types of a KSP and its PC, as far as the user has not.
class SolverChoice {
 public:
  /// Marks a PC that has no type yet, so that a later choice by the user can be told from PETSc's.
  explicit SolverChoice(KSP ksp);
  SolverChoice(const SolverChoice&) = delete;
  SolverChoice& operator=(const SolverChoice&) = delete;
  ~SolverChoice();

  void jacobian_changed() { symmetry_is_known_ = false; }

  /// Gives the KSP a new S, and the types that suit it.
  void prepare(const ShiftedMatrix& system);

  /// After a failed solve. Returns whether the KSP is now set up better for the same S.
  bool recover(const ShiftedMatrix& system);

  std::string description() const { return description_; }

 private:
  bool is_ours() const;
  void choose(const ShiftedMatrix& system);
  void use(PCType type, const std::string& package);

  KSP ksp_;
  PC pc_ = nullptr;
  std::string chosen_pc_, chosen_ksp_, chosen_package_, description_ = "not yet chosen";
  bool symmetry_is_known_ = false, symmetric_ = false, needs_pivoting_ = false;
  PetscInt workspace_percent_ = 100;
};

}  // namespace arevi
