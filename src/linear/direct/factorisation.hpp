#pragma once

#include <petscmat.h>

#include <vector>

#include "linear/direct/dense.hpp"
#include "linear/direct/factors.hpp"
#include "linear/direct/fronts.hpp"
#include "petsc/buffer.hpp"

namespace arevi::frontal {

/// The multifrontal method on one rank. With all storage fixed in advance, it is several times
/// faster than the general packages.
class Factorisation final : public Factors {
 public:
  /// Analyses a sequential AIJ matrix that stores its diagonal. See plan_elimination for its
  /// values.
  explicit Factorisation(Mat matrix);
  explicit Factorisation(Fronts fronts);
  Factorisation(const Factorisation&) = delete;
  Factorisation& operator=(const Factorisation&) = delete;

  PCFailedReason factor(Mat matrix) override;

  void solve(Vec rhs, Vec solution) override;

  Kind kind() const override { return kind_; }
  bool is_stable() const override { return is_stable_; }
  double entries() const override { return static_cast<double>(fronts_->factor_size); }

 private:
  /// The lower triangle, or the transposed upper one. A symmetric matrix needs only the first.
  struct Half {
    Buffer factor;
    Buffer fronts;  // The stack of updates, and then the panel that is being eliminated.
  };

  void leave_out_lone_rows(const SparseRows& rows);
  void follow(const Fronts& fronts);
  Kind find_signs(const double* values);
  bool has_firm_pivots() const;
  PetscInt definite_from(const Front& front) const;
  double floor_at(PetscInt step, bool is_definite) const;

  /// These return false if the signs do not make the matrix symmetric, as the kind claims.
  template <bool is_symmetric>
  bool eliminate(const double* values);
  template <bool is_symmetric>
  bool eliminate_leaf(const Front& leaf, const double* values);
  template <bool is_symmetric>
  bool eliminate_front(const Front& front, const double* values);
  template <bool is_symmetric>
  bool load(const Front& front, PetscInt pivot, const double* values, double least, double* column,
            double* row);

  void locate_columns(const Front& front);
  void take_updates(const Front& front, Half& half, const Half& other);

  Fronts whole_, part_;
  const Fronts* fronts_ = nullptr;
  std::vector<char> is_in_part_;
  std::vector<double> lone_inverses_;  // Of the diagonal, by variable, while there is a part.
  Kind kind_ = Kind::lu;
  bool is_stable_ = false;
  Half lower_, upper_;
  Buffer work_;
  std::vector<std::ptrdiff_t> columns_;  // Where row 0 of each would be, in Half::fronts.
  std::vector<double> gathered_;
  std::vector<double> signs_, terms_, permuted_;  // By step. See DenseFront for the first two.
};

}  // namespace arevi::frontal
