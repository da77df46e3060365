#pragma once

#include <petscpc.h>

#include <optional>
#include <vector>

namespace arevi::frontal {

/// Makes a PC a shell around Factors, which the PC owns. Its matrix must keep its pattern
/// for as long as it is the same object.
void install(PC pc);

/// Tells it of the AIJ matrix from which the next is made, by scaling and a shift. A barrier will
/// change the diagonal with these signs, which may be left out.
void note_source(PC pc, Mat source, const std::vector<signed char>& curvature_signs);

/// Once it is set up with the factors of subdomains: how many Krylov iterations they are worth.
std::optional<PetscInt> spare_iterations(PC pc);

/// Whether the last factors needed no refinement.
bool is_stable(PC pc);

/// Whether the next analysis may choose subdomains. If not, any that it has are dropped.
void allow_subdomains(PC pc, bool allow);

/// After a refinement that has failed. Subdomains may be to blame, or a diagonal that was raised
/// too much, or one that was left too small. Returns whether the next set-up will try otherwise.
bool try_other_factors(PC pc);

}  // namespace arevi::frontal
