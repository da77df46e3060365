#pragma once

#include <string>

#include "operators/mapping.hpp"

namespace arevi {

/// F̃(·; c), the approximation of F around the anchor c with which the subproblem is posed.
class Model : public Mapping {
 public:
  /// Called at the start, and whenever the anchor has moved.
  virtual void prepare(Vec anchor) = 0;

  /// True if the model is affine with the same Jacobian at every anchor of a solve.
  virtual bool jacobian_outlasts_anchor() const { return false; }

  virtual std::string description() const = 0;
};

/// F̃ = F.
class ExactModel final : public Model {
 public:
  explicit ExactModel(Mapping& function) : function_(function) {}

  MPI_Comm comm() const override { return function_.comm(); }
  void prepare(Vec /*anchor*/) override {}
  void evaluate(Vec x, Vec f) override { function_.evaluate(x, f); }
  Linearisation linearise(Vec x) override { return function_.linearise(x); }
  bool is_affine() const override { return function_.is_affine(); }
  std::string description() const override { return "F itself"; }

 private:
  Mapping& function_;
};

}  // namespace arevi
