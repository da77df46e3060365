#pragma once

#include <memory>

#include "linear/direct/factors.hpp"

namespace arevi::frontal {

/// Factors by MUMPS on all ranks, with its pivoting switched off. It reads its options under the
/// prefix of `owner`. Null if PETSc has no MUMPS.
std::unique_ptr<Factors> distributed_factors(PC owner);

}  // namespace arevi::frontal
