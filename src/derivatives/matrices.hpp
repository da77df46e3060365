// The matrices that a derivative keeps. They stay Bordered where multigrid is to work on the body.
#pragma once

#include "petsc/triplets.hpp"

namespace arevi {

/// A copy that later solves leave alone, if one can be had. Its vectors are laid out as the model.
Handle<Mat> snapshot(Mat matrix, Vec model);

/// Throws an Error if the matrix is a shell that has none.
Handle<Mat> transpose_of(Mat matrix);

Handle<Mat> with_entries_added(Mat matrix, const Triplets& entries, Vec model);

}  // namespace arevi
