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
  Factorisation(Graph graph, Elimination order, Fronts fronts);

  PCFailedReason factor(Mat matrix) override;

  /// The two vectors may be the same.
  void solve(Vec rhs, Vec solution) override;

  Kind kind() const override { return kind_; }
  double entries() const override { return static_cast<double>(fronts_.factor_size); }

 private:
  bool signs_symmetrise(const double* values) const;
  void find_signs(const double* values);
  void add_own_entries(const Front& front, const double* values);
  void add_update(const Front& child, const double* update);
  void store_update(const Front& front, double* update);

  Graph graph_;
  Elimination order_;
  Fronts fronts_;
  DenseFront dense_{fronts_.largest};
  Kind kind_ = Kind::lu;
  using Numbers = std::vector<double>;
  Numbers signs_ = Numbers(graph_.size(), 1), permuted_ = Numbers(graph_.size());
  Numbers lower_ = Numbers(fronts_.factor_size), upper_;
  Numbers stack_ = Numbers(fronts_.stack_size), gathered_ = Numbers(fronts_.largest);
};

}  // namespace arevi::frontal
