// arevi's settings for a PC that factors by MUMPS, and has its matrix. The user's options prevail.
#pragma once

#include <petscpc.h>

#include <memory>

#include "linear/matrix_traits.hpp"
#include "petsc/options.hpp"

namespace arevi::mumps {

/// ICNTL(7): minimum fill, unless a symmetric matrix's factors are dear enough to repay a
/// dissection.
int ordering_for(const Pattern& pattern, bool is_symmetric);

/// On one rank PETSc 3.18 takes it only from its options, so the result must outlive the analysis.
[[nodiscard]] std::unique_ptr<TemporaryOption> choose_ordering(PC pc, const Pattern& pattern,
                                                               bool is_symmetric);

bool is_used_by(PC pc);

/// Beyond what the analysis predicts.
void set_workspace(PC pc, PetscInt percent);

}  // namespace arevi::mumps
