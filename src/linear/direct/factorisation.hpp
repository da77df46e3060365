#pragma once

#include <petscmat.h>

#include <vector>

#include "linear/direct/dense.hpp"
#include "linear/direct/fronts.hpp"

namespace arevi::frontal {

/// The multifrontal method without pivoting, on one rank, for an equilibrated matrix.
///
/// A shifted monotone Jacobian has a positive definite symmetric part, so every order of
/// elimination meets only positive pivots. That fixes the order and all storage in advance, which
/// makes a factorisation several times faster than those of the general packages. Digits are lost
/// where the skew part dwarfs the diagonal, so it serves as a preconditioner.
class Factorisation {
 public:
  enum class Kind {
    cholesky,  ///< The matrix is symmetric.
    ldlt,      ///< It is once some rows are negated, as in saddle points and KKT systems.
    lu,
  };

  /// Analyses a sequential AIJ matrix that stores its diagonal.
  explicit Factorisation(Mat matrix);

  /// The matrix has the pattern that was analysed.
  void factor(Mat matrix);

  void solve(Vec rhs, Vec solution);

  Kind kind() const { return kind_; }
  std::size_t entries() const { return fronts_.factor_size; }

 private:
  bool signs_symmetrise(const double* values) const;
  void find_signs(const double* values);
  void add_own_entries(const Front& front, const double* values);
  void add_update(const Front& child, const double* update);
  void store_update(const Front& front, double* update);

  Graph graph_;
  Elimination order_;
  Fronts fronts_;
  DenseFront dense_;
  Kind kind_ = Kind::lu;
  std::vector<double> signs_, lower_, upper_, stack_, permuted_, gathered_;
};

}  // namespace arevi::frontal
