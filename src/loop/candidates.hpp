#pragma once

#include "arevi/result.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// F, as all other parts call it. Every point at which it is evaluated lies in X and is a candidate
/// answer, so this keeps the one with the least natural residual.
class Candidates final : public Mapping {
 public:
  /// Evaluates F at `start`, which is the best point until there is a better.
  Candidates(Mapping& function, ConvexSet& set, Vec start, Counts& counts);

  MPI_Comm comm() const override { return function_.comm(); }
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;
  bool is_affine() const override { return function_.is_affine(); }

  Vec best_point() const { return point_; }
  Vec best_value() const { return value_; }
  double best_residual() const { return residual_; }

 private:
  Mapping& function_;
  ConvexSet& set_;
  Counts& counts_;
  Handle<Vec> point_, value_;
  double residual_ = 0;
};

}  // namespace arevi
