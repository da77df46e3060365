// Saddle points that are two diffusions coupled pointwise, as a state and its adjoint are in
// optimal control. With diagonal or mass matrices D₁ and D₂, and elliptic H₁ and H₂:
//
//     [  D₁  H₁ ]
//     [ −H₂  D₂ ]
#pragma once

#include "linear/body/inverse.hpp"

namespace arevi::body {

/// Collective. Whether an AIJ matrix has that form in some order, with each pair on one rank.
bool has_elliptic_pairs(Mat entries);

/// Pearson and Wathen's matched Schur complement: one multigrid cycle on each of H₁ + √(D₁D₂) and
/// H₂ + √(D₁D₂). What a step adds to the matrix must be diagonal.
std::unique_ptr<Inverse> inverse_of_pairs(MPI_Comm comm, const std::string& options_prefix);

}  // namespace arevi::body
