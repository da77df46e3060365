// Between arevi's reasons and those of SNES and Tao.
#pragma once

#include <petscsnes.h>
#include <petsctao.h>

#include "arevi/result.hpp"

namespace arevi {

/// What the method is told when the host's own test ends the solve.
Reason reason_of(SNESConvergedReason verdict);
Reason reason_of(TaoConvergedReason verdict);

/// What the host is told when the method gives up by itself.
SNESConvergedReason snes_reason_for(Reason failure);
TaoConvergedReason tao_reason_for(Reason failure);

}  // namespace arevi
