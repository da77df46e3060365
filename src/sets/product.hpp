#pragma once

#include <memory>
#include <vector>

#include "petsc/block_matrix.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// Sets over disjoint parts of x. The other variables are free.
class Product final : public ConvexSet {
 public:
  struct Factor {
    std::shared_ptr<const Placement> placement;
    std::shared_ptr<ConvexSet> set;
  };

  /// Throws on all ranks if two factors share a variable.
  Product(Vec x, std::vector<Factor> factors);

  void project(Vec x) override;
  bool has_projection() const override;
  bool has_derivative() const override;
  Handle<Mat> derivative(Vec v) override;
  std::optional<StandardForm> standard_form() const override;
  ConvexSet& base() override;
  void set_options_prefix(const std::string& prefix) override;
  std::string description() const override;

 private:
  std::vector<Factor> factors_;
  std::vector<Handle<Vec>> parts_;
  Handle<Vec> uses_;  // In how many factors each variable is.
  BlockMatrix derivative_;
  std::unique_ptr<Product> base_;
};

}  // namespace arevi
