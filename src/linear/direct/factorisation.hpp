#pragma once

#include <petscmat.h>

#include <vector>

#include "linear/direct/dense.hpp"
#include "linear/direct/factors.hpp"
#include "linear/direct/fronts.hpp"

namespace arevi::frontal {

/// The multifrontal method on one rank. With all storage fixed in advance, it is several times
/// faster than the general packages.
class Factorisation final : public Factors {
 public:
  /// Analyses a sequential AIJ matrix that stores its diagonal.
  explicit Factorisation(Mat matrix);
  explicit Factorisation(Fronts fronts);
  Factorisation(const Factorisation&) = delete;
  Factorisation& operator=(const Factorisation&) = delete;

  PCFailedReason factor(Mat matrix) override;

  void solve(Vec rhs, Vec solution) override;

  Kind kind() const override { return kind_; }
  double entries() const override { return static_cast<double>(fronts_->factor_size); }

 private:
  void leave_out_lone_rows(const SparseRows& rows);
  Kind find_signs(const double* values);

  /// These return false if the signs do not make the matrix symmetric, as the kind claims.
  bool eliminate(const double* values);
  bool load(const Front& front, PetscInt pivot, const double* values, double* column, double* row,
            std::ptrdiff_t stride);
  bool eliminate_leaf(const Front& leaf, const double* values);

  void eliminate_front(const Front& front);
  void add_update(const Front& child, const double* update);
  void add_leaf_update(const Front& leaf);
  void store_update(const Front& front, double* update);
  void sweep_forward(const Front& front);
  void sweep_back(const Front& front);
  double* upper_of(const Front& front) {
    return (kind_ == Kind::lu ? upper_ : lower_).data() + front.panel;
  }

  Fronts whole_, part_;
  const Fronts* fronts_ = &whole_;
  std::vector<std::pair<PetscInt, double>> lone_rows_;  // Left out of the part, with 1/diagonal.
  DenseFront dense_;
  Kind kind_ = Kind::lu;
  std::vector<double> lower_, upper_, stack_, gathered_;
  std::vector<double> signs_, terms_, permuted_;  // By step. See Pivots for the first two.
};

}  // namespace arevi::frontal
