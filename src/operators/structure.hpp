#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "arevi/operator.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// What a scheme can use of an operator, beyond its value and Jacobian.
struct Structure {
  struct Pair {
    std::shared_ptr<Mapping> h, g;
  };
  struct UserModel {
    std::shared_ptr<Mapping> mapping;
    Operator::Recentre recentre;
  };
  struct L1 {
    double weight;
    std::shared_ptr<Handle<Vec>> factors;  ///< Holds null if they are all 1.
  };

  bool is_set_valued() const { return resolvent || l1; }

  std::optional<Pair> sum, composition;
  std::optional<UserModel> model;

  /// ∇²F(x)[direction, ·], valid until the next call.
  std::function<Mat(Vec x, Vec direction)> second_derivative;

  /// Improves x by batches of sweeps of a relaxation, or returns false if it cannot. An operator
  /// that has one also promises that projected steps suit it, even where they do not lower the
  /// residual.
  using Relaxation = std::function<bool(Vec x, PetscInt batches)>;
  Relaxation relax;

  /// If so, it is no mistake that it has kinks and is not quite monotone.
  bool is_rough_by_design = false;

  /// For a KKT system, 1 at its multipliers and else 0. The operator owns it.
  Vec multipliers = nullptr;

  /// The set-valued part, which evaluate() leaves out. At most one of these is there.
  Operator::Resolvent resolvent;
  std::optional<L1> l1;
};

/// The same operator as another, for a subclass to add to.
class ForwardingMapping : public Mapping {
 public:
  explicit ForwardingMapping(Mapping& target) : target_(target) {}

  MPI_Comm comm() const override { return target_.comm(); }
  void validate(Vec x) const override { target_.validate(x); }
  void evaluate(Vec x, Vec f) override { target_.evaluate(x, f); }
  Linearisation linearise(Vec x) override { return target_.linearise(x); }
  bool is_affine() const override { return target_.is_affine(); }
  PetscInt calls() const override { return target_.calls(); }
  const Structure& structure() const override { return target_.structure(); }

 private:
  Mapping& target_;
};

}  // namespace arevi
