// Checks that vectors and matrices fit together. Each throws on all ranks or on none.
#pragma once

#include <petscmat.h>

#include <optional>
#include <string>

namespace arevi {

/// `name` says what v is, such as "the lower bound".
void require_same_layout(Vec x, Vec v, const std::string& name);

/// The matrix must be square, with rows and columns spread over the ranks as x is.
void require_same_layout(Vec x, Mat matrix, const std::string& name);

/// The lowest of the ranks' local indices into x, as a global index.
std::optional<PetscInt> lowest_index(Vec x, std::optional<PetscInt> local);

/// The global index of the first NaN or infinity.
std::optional<PetscInt> first_non_finite(Vec v);

}  // namespace arevi
