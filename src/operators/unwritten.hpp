#pragma once

#include <petscvec.h>

#include <functional>

namespace arevi {

/// Collective. Runs a user's callback that should write all of f, and throws on all ranks if it
/// leaves an entry untouched: that would pass for a solved equation. The callback may add into f,
/// and need not finish an f in which it has put a NaN or an infinity.
void write_every_entry(Vec f, const std::function<void()>& callback);

}  // namespace arevi
