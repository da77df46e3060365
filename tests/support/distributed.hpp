// Vectors and matrices on PETSC_COMM_WORLD, made from functions of the global index.
#pragma once

#include <petscmat.h>

#include <array>
#include <functional>
#include <ostream>
#include <vector>

#include "petsc/handle.hpp"

namespace arevi::test {

/// How rows are dealt to ranks. A single rank gets them all, whatever the layout.
enum class Layout { even, first_rank_empty, last_rank_empty };

inline constexpr std::array all_layouts{Layout::even, Layout::first_rank_empty,
                                        Layout::last_rank_empty};

std::ostream& operator<<(std::ostream& stream, Layout layout);

/// This rank's share of `size` rows.
PetscInt local_rows(PetscInt size, Layout layout);

using VectorEntry = std::function<PetscScalar(PetscInt i)>;
using MatrixEntry = std::function<PetscScalar(PetscInt i, PetscInt j)>;

Handle<Vec> make_vector(PetscInt size, const VectorEntry& entry, Layout layout = Layout::even);
Handle<Vec> make_vector(const std::vector<PetscScalar>& entries, Layout layout = Layout::even);

/// A square AIJ matrix that stores the nonzero entries only, even on the diagonal.
/// It asks for every entry, so keep it to a few thousand rows.
Handle<Mat> make_matrix(PetscInt size, const MatrixEntry& entry, Layout layout = Layout::even);

/// All of the entries, on every rank.
std::vector<PetscScalar> gather(Vec v);

/// ‖a − b‖∞
PetscReal max_difference(Vec a, Vec b);

}  // namespace arevi::test
