#pragma once

#include <petscmat.h>

namespace arevi {

/// Collective. to ← K·from·K + diag(d), in one pass over square AIJ matrices. `to` has the pattern
/// of `from` and a full diagonal. A null `scale` is K = I.
void copy_scaled(Mat from, Vec scale, Vec diagonal, Mat to);

}  // namespace arevi
