#pragma once

#include <memory>
#include <vector>

#include "linear/direct/factors.hpp"

namespace arevi::frontal {

/// Factors by MUMPS on all ranks, with its pivoting switched off. It reads its options under the
/// prefix of `owner`. The first rank may give each variable's step. Null if there is no MUMPS.
std::unique_ptr<Factors> distributed_factors(PC owner, std::vector<PetscInt> steps = {});

}  // namespace arevi::frontal
