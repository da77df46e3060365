#pragma once

#include "operators/structure.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// X together with F's set-valued part G, if it has one: the B = G + N_X of 0 ∈ F(x) + B(x).
class Inclusion final : public ConvexSet {
 public:
  /// Throws an Error on all ranks if G does not fit the set or x.
  Inclusion(ConvexSet& set, const Structure& structure, Vec x);

  bool is_set_valued() const { return structure_.is_set_valued(); }

  void resolve(double step, Vec x) override;

  void project(Vec x) override { set_.project(x); }

  /// ‖x − (I + B)⁻¹(x − f)‖
  double natural_residual(Vec x, Vec f) override;

  void natural_map(Vec x, Vec f) override;
  void imbalance(Vec x, Vec f, Vec margins, Vec allowances) override;
  void share_largest(Vec v) const override;
  void mark_active(Vec x, Vec f, Vec marks) const override { set_.mark_active(x, f, marks); }

  const Box* as_box() const override { return is_set_valued() ? nullptr : set_.as_box(); }
  std::string description() const override;

 private:
  ConvexSet& set_;
  const Structure& structure_;
  Handle<Vec> l1_weights_;
};

}  // namespace arevi
