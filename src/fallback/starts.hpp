// Other starts than the user's. They do not depend on the number of ranks.
#pragma once

#include <functional>

#include "sets/box.hpp"

namespace arevi::fallback {

/// Variables without a value start at zero, which is just where prices and logarithms fail. This
/// offers points of the set near the start, until `is_defined` accepts one.
void seek_defined_start(Vec start, ConvexSet& set, const std::function<bool(Vec)>& is_defined);

/// P(0) + part·(start − P(0))
Handle<Vec> towards_origin(Vec start, const Box& box, double part);

/// A pseudo-random point of the box. If it `keeps_sizes`, each entry is within a modest factor of
/// the start's. Otherwise it is about 1 or less, as if the user had given none.
Handle<Vec> scattered(Vec start, const Box& box, int seed, bool keeps_sizes);

}  // namespace arevi::fallback
