#pragma once

#include <functional>
#include <memory>

#include "loop/loop.hpp"
#include "paper/ss1.hpp"

namespace arevi {

/// Solves each shifted problem, which is itself a strongly monotone one, by a loop of its own.
/// The model need not be affine, nor the set a box.
class NestedSolver final : public ShiftedSolver {
 public:
  using MakeScheme = std::function<std::unique_ptr<Scheme>(Candidates& function)>;

  NestedSolver(Model& model, ConvexSet& set, Inclusion& inclusion, double tolerance,
               MakeScheme make_scheme, std::string description);

  void begin_at(Vec anchor, Vec value) override;
  bool solve(Vec anchor, double shift, HalfPoint& z) override;
  std::string description() const override { return description_; }

 private:
  class Finish;

  Model& model_;
  ConvexSet& set_;
  Inclusion& inclusion_;
  double tolerance_;
  MakeScheme make_scheme_;
  std::string description_;
  Accuracy accuracy_;
  Handle<Vec> start_;
  Handle<Mat> identity_;
};

}  // namespace arevi
