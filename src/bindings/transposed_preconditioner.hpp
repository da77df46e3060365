#pragma once

#include <petscpc.h>

namespace arevi {

/// Gives SSOR or BoomerAMG a true PCApplyTranspose, until its type changes. PETSc refuses that of
/// the first, and has that of the second wrong before 3.23.5. Other types are left alone.
void mend_transpose(PC pc);

}  // namespace arevi
