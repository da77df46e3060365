#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "linear/direct/factors.hpp"
#include "linear/matrix_traits.hpp"

namespace arevi::frontal {

/// What the first rank may hold of a gathered matrix, its analysis and its factors.
inline constexpr double most_gathered_bytes = 1e9;

/// Whether it promises to stay within that.
bool is_fit_to_gather(const Pattern& pattern);

struct Gathering {
  std::unique_ptr<Factors> factors;
  /// On the first rank, if it had room: each variable's step, and unless the factors are cheap
  /// the result of order_by_bisection.
  std::vector<PetscInt> steps, bisected;
  std::optional<double> time;  ///< Of one factorisation, here or else by MUMPS, in flops.
  bool is_cheap = false;       ///< They are gathered, and cost no more than a dozen solves.
};

/// Collective. Factors that the first rank computes alone, from a copy of the whole matrix. None if
/// they would need more than `most_bytes`, or if `has_rival` and MUMPS on all ranks promises to be
/// faster.
Gathering gather_factors(Mat matrix, bool has_rival, double most_bytes = most_gathered_bytes);

/// Collective. The fill of a minimum-degree order, unless the matrix is too large to gather.
std::optional<Fill> count_fill(Mat matrix);

}  // namespace arevi::frontal
