// Operators that are made of two others, which must outlive them.
#pragma once

#include "operators/mapping.hpp"
#include "operators/matrix_algebra.hpp"

namespace arevi {

/// H(x) + G(x).
class SumMapping final : public Mapping {
 public:
  SumMapping(Mapping& h, Mapping& g) : h_(h), g_(g) {}

  MPI_Comm comm() const override { return h_.comm(); }
  void validate(Vec x) const override;
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;
  bool is_affine() const override { return h_.is_affine() && g_.is_affine(); }

 private:
  Mapping &h_, &g_;
  mutable Handle<Vec> term_;
  CombinedLinearisation linearisation_;
};

/// H(G(x)).
class ComposedMapping final : public Mapping {
 public:
  ComposedMapping(Mapping& h, Mapping& g) : h_(h), g_(g) {}

  MPI_Comm comm() const override { return h_.comm(); }
  void validate(Vec x) const override;
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;
  bool is_affine() const override { return h_.is_affine() && g_.is_affine(); }

 private:
  Mapping &h_, &g_;
  mutable Handle<Vec> inner_, linearised_at_;
  CombinedLinearisation linearisation_;
};

}  // namespace arevi
