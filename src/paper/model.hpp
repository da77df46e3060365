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

}  // namespace arevi
