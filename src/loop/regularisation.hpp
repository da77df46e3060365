#pragma once

#include <string>

#include "loop/subsolver.hpp"

namespace arevi {

/// Decides λ.
class Regularisation {
 public:
  virtual ~Regularisation() = default;

  /// The λ for the next trial.
  virtual double shift() const = 0;

  virtual void learn(const Trial& trial, Verdict verdict) = 0;

  /// Whether λ has grown so large that no step is left to try.
  virtual bool is_exhausted() const { return false; }

  virtual std::string description() const = 0;
};

/// Starts with a tiny λ, so that easy problems get plain Newton. It rises when F's curvature or the
/// linear solver spoils a step, and falls after each success. W makes J's entries about 1.
class AdaptiveRegularisation final : public Regularisation {
 public:
  double shift() const override { return shift_; }
  void learn(const Trial& trial, Verdict verdict) override;
  bool is_exhausted() const override;
  std::string description() const override { return "adaptive"; }

 private:
  double shift_ = 1e-8;
};

}  // namespace arevi
