// Sets for PETSc's own solver objects, under the type "are": docs/hosts.md.
#pragma once

#include <petscsnes.h>
#include <petsctao.h>

#include "arevi/export.h"
#include "arevi/set.hpp"

namespace arevi {

/// From now on the SNES, or the TS that owns it, solves over this set, within any bounds that it
/// has. It replaces the last set. A SNES with no type gets "are", and under any other type a solve
/// is refused. AreviSNESSetSet(snes, NULL) takes the set away.
AREVI_EXPORT void impose(SNES snes, const Set& set);

/// The same for a Tao, which refuses another type at once.
AREVI_EXPORT void impose(Tao tao, const Set& set);

}  // namespace arevi
