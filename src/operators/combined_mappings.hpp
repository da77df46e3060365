// Operators that are made of two others, which must outlive them.
#pragma once

#include <algorithm>

#include "operators/mapping.hpp"
#include "operators/matrix_algebra.hpp"

namespace arevi {

class CombinedMapping : public Mapping {
 public:
  CombinedMapping(Mapping& h, Mapping& g) : h_(h), g_(g) {}

  MPI_Comm comm() const override { return h_.comm(); }
  bool is_affine() const override { return h_.is_affine() && g_.is_affine(); }
  PetscInt calls() const override { return std::max(h_.calls(), g_.calls()); }

 protected:
  Mapping &h_, &g_;
  CombinedLinearisation linearisation_;
};

/// H(x) + G(x).
class SumMapping final : public CombinedMapping {
 public:
  using CombinedMapping::CombinedMapping;

  void validate(Vec x) const override;
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;

 private:
  mutable Handle<Vec> term_;
};

/// H(G(x)).
class ComposedMapping final : public CombinedMapping {
 public:
  using CombinedMapping::CombinedMapping;

  void validate(Vec x) const override;
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;

 private:
  mutable Handle<Vec> inner_, linearised_at_;
};

}  // namespace arevi
