// Pseudo-random numbers that depend only on an index, and so not on the number of ranks.
#pragma once

#include <cstdint>

#include "petsc/vector.hpp"

namespace arevi {

/// A number in (0, 1), by SplitMix64.
inline double noise(std::uint64_t index) {
  std::uint64_t bits = (index + 1) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return (static_cast<double>((bits ^ (bits >> 31U)) >> 12U) + 0.5) * 0x1p-52;
}

/// Fills v with numbers in (−1, 1).
inline void fill_with_noise(Vec v) {
  const auto first = static_cast<std::uint64_t>(first_index(v));
  const WriteView entries(v);
  for (PetscInt i = 0; i < entries.size(); ++i)
    entries[i] = 2 * noise(first + static_cast<std::uint64_t>(i)) - 1;
}

}  // namespace arevi
