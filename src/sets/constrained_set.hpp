#pragma once

#include <memory>
#include <string>

#include "sets/constraint.hpp"

namespace arevi {

class DualProjection;

/// The points of a base set that meet a constraint. A polyhedron is a box with linear rows.
class ConstrainedSet final : public ConvexSet {
 public:
  ConstrainedSet(Vec x, std::unique_ptr<ConvexSet> base, std::shared_ptr<Constraint> constraint);
  ~ConstrainedSet() override;

  /// Also gives the user the projection's multipliers. For x − F(x), they are the problem's.
  void project(Vec x) override;

  bool has_projection() const override;
  std::optional<StandardForm> standard_form() const override;
  ConvexSet& base() override { return base_->base(); }
  void set_options_prefix(const std::string& prefix) override;
  std::string description() const override;

 private:
  std::unique_ptr<ConvexSet> base_;
  std::shared_ptr<Constraint> constraint_;
  PetscInt first_variable_, variables_;
  std::string prefix_;
  std::unique_ptr<DualProjection> projection_;
};

}  // namespace arevi
