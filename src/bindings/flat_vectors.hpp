// The method works on plain vectors. A VECNEST lacks many operations, and mixes with no other type.
#pragma once

#include <algorithm>

#include "petsc/placement.hpp"
#include "petsc/vector.hpp"

namespace arevi {

inline bool is_nest(Vec v) { return v && has_type(v, VECNEST); }

/// VecCopy, for vectors of any two types.
inline void copy_entries(Vec from, Vec to) {
  if (!is_nest(from) && !is_nest(to)) return check(VecCopy(from, to));
  const ReadView source(from);
  const WriteView target(to);
  std::copy(source.begin(), source.end(), target.begin());
}

/// The vector itself, which may be null, or a plain copy of a nest.
inline Handle<Vec> flat(Vec v) {
  if (!is_nest(v)) return Handle<Vec>::share(v);
  Handle<Vec> copy = vector_of_size(v, local_size(v));
  copy_entries(v, copy);
  return copy;
}

}  // namespace arevi
