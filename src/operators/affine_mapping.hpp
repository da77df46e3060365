#pragma once

#include "operators/mapping.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// F(x) = Mx + q.
class AffineMapping final : public Mapping {
 public:
  AffineMapping(Mat matrix, Vec offset);

  MPI_Comm comm() const override { return comm_of(matrix_.get()); }
  void validate(Vec x) const override;
  void evaluate(Vec x, Vec f) override { check(MatMultAdd(matrix_, x, offset_, f)); }
  Linearisation linearise(Vec /*x*/) override { return {matrix_, matrix_}; }
  bool is_affine() const override { return true; }

 private:
  Handle<Mat> matrix_;
  Handle<Vec> offset_;
};

}  // namespace arevi
