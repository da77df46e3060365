// The first step of the paper's iteration, 0 ∈ F̃(z; c) + M‖z − c‖^(p−1)(z − c) + B(z).
#pragma once

#include <optional>

#include "loop/scheme.hpp"
#include "paper/model.hpp"
#include "sets/inclusion.hpp"

namespace arevi {

struct Subproblem {
  Mapping& function;
  Model& model;
  Inclusion& set;
  int order;
  double tolerance;  ///< Of the subproblem's residual, relative to λ‖z − c‖.
};

/// A point z, with the evidence of how well it solves the subproblem.
struct HalfPoint {
  explicit HalfPoint(Vec like);

  /// z = (I + step·B)⁻¹(from − step·direction), with the element of B(z) that this implies.
  void step_from(Vec from, Vec direction, double step, Inclusion& set);

  /// ‖value + normal + λ(z − c)‖
  double error_with(Vec value, Vec anchor, double shift) const;

  Handle<Vec> point;
  Handle<Vec> model_value;  ///< F̃(z)
  Handle<Vec> normal;       ///< An element of B(z).
};

/// Tells when a subproblem's residual is small enough, or as small as rounding lets it be.
class Accuracy {
 public:
  Accuracy() = default;

  /// `value` is F̃ at the anchor.
  Accuracy(double tolerance, Mat jacobian, Vec anchor, Vec value);

  /// The typical size of ‖Jv‖/‖v‖.
  double gain() const { return gain_; }

  bool is_met(double error, double shift, double distance) const;

  /// Whether the point is of use to the method, though it may miss the tolerance.
  bool is_tolerable(double error, double shift, double distance) const;

 private:
  double rounding(double shift, double distance) const;

  double tolerance_ = 0, gain_ = 0, anchor_size_ = 0, value_noise_ = 0;
};

struct HalfTrial : Trial {
  double model_error = 0;  ///< ‖F(z) − F̃(z)‖
};

/// Solves the whole subproblem for each trial, and measures the error ratio.
class HalfStep {
 public:
  virtual ~HalfStep() = default;

  /// It takes M, and the trial has the λ that goes with it.
  HalfTrial take(Vec anchor, bool anchor_is_new, double coefficient);

  virtual std::string description() const = 0;

 protected:
  HalfStep(const Subproblem& subproblem, Vec like);

  /// Called before the first solve() at each anchor. `value` is F̃ there.
  virtual void begin_at(Vec anchor, Vec value) = 0;

  /// Fills in z, and returns λ, or nothing if it failed.
  virtual std::optional<double> solve(Vec anchor, double coefficient, HalfPoint& z) = 0;

  const Subproblem& subproblem() const { return subproblem_; }

 private:
  Subproblem subproblem_;
  HalfPoint z_;
  Handle<Vec> value_;
};

}  // namespace arevi
