// Running out of memory.
#pragma once

#include <petscvec.h>

#include <exception>

namespace arevi {

/// The code itself, or PETSC_ERR_MEM if it is that of a failed allocation.
PetscErrorCode true_code(PetscErrorCode code);

bool is_lack_of_memory(const std::exception_ptr& failure);

/// Collective. Throws on all ranks unless `count` more vectors like this one would fit.
void require_room_for(int count, Vec model);

/// Hands back the pages of freed vectors, whose gaps a large matrix would not fit into.
void return_free_memory();

/// Collective. Call it before a factorisation that uses the BLAS. OpenBLAS takes 128 MiB at its
/// first large call, and tries for ever if that fails. This throws on all ranks instead.
void claim_blas_buffer(MPI_Comm comm);

}  // namespace arevi
