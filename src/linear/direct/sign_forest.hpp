#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "linear/direct/elimination.hpp"

namespace arevi::frontal {

inline double value_at(const double* values, PetscInt place) {
  return place == none ? 0 : values[place];
}

/// By more than rounding, in an equilibrated matrix.
inline bool differ(double a, double b) { return std::abs(a - b) > 1e-14 * (1 + std::abs(a)); }

/// Finds the signs of rows that make a matrix symmetric. They differ across skew entries, and agree
/// across others. Linked rows form a tree, in which each holds its sign relative to the one above.
class SignForest {
 public:
  explicit SignForest(std::size_t size) : above_(size), signs_(size, 1) {
    std::iota(above_.begin(), above_.end(), 0);
  }

  /// Takes the two entries between i and j. Returns false if no signs will do.
  bool link(PetscInt i, PetscInt j, double a, double b) {
    if (differ(std::abs(a), std::abs(b))) return false;
    if (std::abs(a * b) < 1e-29) return true;
    const auto [one, one_sign] = root_of(i);
    const auto [other, other_sign] = root_of(j);
    const double relative = std::copysign(1.0, a * b) * one_sign * other_sign;
    if (one == other) return relative > 0;
    above_[std::min(one, other)] = std::max(one, other);
    signs_[std::min(one, other)] = relative;
    return true;
  }

  /// In each tree, the positive rows have the greater total of `merit(row)`.
  template <class Merit>
  std::vector<double> signs(Merit merit) && {
    std::vector<double> totals(signs_.size());
    for (std::size_t i = signs_.size(); i-- > 0;) {
      signs_[i] *= signs_[above_[i]];
      above_[i] = above_[above_[i]];
      totals[above_[i]] += signs_[i] * merit(static_cast<PetscInt>(i));
    }
    for (std::size_t i = 0; i < signs_.size(); ++i)
      if (totals[above_[i]] < 0) signs_[i] = -signs_[i];
    return std::move(signs_);
  }

 private:
  std::pair<PetscInt, double> root_of(PetscInt i) {
    double sign = 1;
    for (; above_[i] != i; i = above_[i]) {
      signs_[i] *= signs_[above_[i]];
      above_[i] = above_[above_[i]];
      sign *= signs_[i];
    }
    return {i, sign};
  }

  Indices above_;
  std::vector<double> signs_;
};

}  // namespace arevi::frontal
