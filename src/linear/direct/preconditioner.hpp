#pragma once

#include <petscpc.h>

namespace arevi::frontal {

/// Makes a PC a shell around Factors, which the PC owns. Its matrix must keep its pattern
/// for as long as it is the same object.
void install(PC pc);

}  // namespace arevi::frontal
