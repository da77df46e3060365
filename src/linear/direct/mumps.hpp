// arevi's settings for a PC that factors by MUMPS, and has its matrix. The user's options prevail.
#pragma once

#include <petscpc.h>

#include <memory>

#include "linear/matrix_traits.hpp"
#include "petsc/options.hpp"

namespace arevi::mumps {

#if defined(PETSC_HAVE_MUMPS)
inline constexpr bool is_available = true;
#else
inline constexpr bool is_available = false;
#endif

/// Minimum fill, unless a symmetric matrix's factors are dear enough to repay a dissection. On one
/// rank PETSc 3.18 takes an ordering only from its options, so the result must outlive the
/// analysis.
[[nodiscard]] std::unique_ptr<TemporaryOption> choose_ordering(PC pc, const Pattern& pattern,
                                                               bool is_symmetric);

/// Beyond what the analysis predicts.
void set_workspace(PC pc, PetscInt percent);

/// Takes the pivots in the order of the analysis, and raises those that are too small.
void forgo_pivoting(PC pc, double least_pivot);

/// In all factors.
double entries(PC pc);

}  // namespace arevi::mumps
