#pragma once

#include <petscpc.h>

#include <vector>

namespace arevi::frontal {

/// Makes a PC a shell around Factors, which the PC owns. Its matrix must keep its pattern
/// for as long as it is the same object.
void install(PC pc);

/// Tells it of the AIJ matrix from which the next is made, by scaling and a shift. A barrier will
/// add to the diagonal where `is_curved`, which may be empty.
void note_source(PC pc, Mat source, const std::vector<char>& is_curved);

/// After a refinement that has failed. A diagonal that was raised too much may be to blame, or one
/// that was left too small. Returns whether the next set-up will try something else.
bool try_another_floor(PC pc);

}  // namespace arevi::frontal
