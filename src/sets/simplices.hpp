#pragma once

#include <memory>
#include <vector>

#include "sets/convex_set.hpp"

namespace arevi {

/// A product of scaled simplices: x ≥ 0, and the variables with label k sum to totals[k].
class Simplices final : public ConvexSet {
 public:
  /// Each local variable has a label, which is negative or an index into `totals`. Throws on all
  /// ranks if a simplex is empty.
  Simplices(Vec x, std::vector<PetscInt> labels, Vec totals);

  void project(Vec x) override;
  bool has_derivative() const override { return true; }
  Handle<Mat> derivative(Vec v) override;
  std::optional<StandardForm> standard_form() const override;
  std::string description() const override;

 private:
  class Data;
  class Sums;

  std::shared_ptr<const Data> data_;
};

}  // namespace arevi
