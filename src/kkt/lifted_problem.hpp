#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "operators/structure.hpp"
#include "sets/constraint.hpp"

namespace arevi {

/// The KKT system of a problem over a standard form. It is again monotone, over bounds and cones
/// alone. Each rank's unknowns z are its variables, then its multipliers, then its cones' spare
/// variables.
class LiftedProblem final : public Mapping {
 public:
  LiftedProblem(Mapping& function, StandardForm form, Vec x)
      : LiftedProblem(&function, std::move(form), x) {}

  /// The problem of least violation: to minimise the squared distance of the added constraints from
  /// their bounds. Their multipliers are then those distances, and prove the set empty unless zero.
  static LiftedProblem least_violation(StandardForm form, Vec x) {
    return {nullptr, std::move(form), x};
  }

  /// Whether this is the Jacobian of such a problem. That has a solution, so a search for a proof
  /// of the contrary, which poses another, must not begin.
  static bool is_of_least_violation(Mat jacobian);

  ConvexSet& set() { return *set_; }
  const Placement& variables() const { return variables_; }
  const Placement& multipliers(std::size_t block) const { return blocks_[block].multipliers; }

  /// Of these global indices into z, the variables', as indices into x.
  std::vector<PetscInt> as_variables(const std::vector<PetscInt>& indices) const;

  /// z at an x where F is f, by default with the multipliers to start from.
  Handle<Vec> lift(Vec x, Vec f, void (Constraint::*estimate)(Vec, Vec, Vec) = &Constraint::guess);

  /// Adds the forces of the added constraints to f, at x with the multipliers of z. Returns the
  /// norm of those constraints' residuals.
  double add_forces(Vec x, Vec z, Vec f);

  /// Hands the multipliers of z to the user.
  void publish(Vec z);

  /// 1 at the multipliers that the user gets, and else 0.
  Handle<Vec> mark_published() const;

  /// All of the Jacobian but that of F: at z, or where it was last taken, which may be nowhere.
  Mat linearise_constraints(Vec z);
  Mat last_constraints_jacobian() const { return last_constraints_jacobian_; }

  /// Of the added constraints' multipliers in z: their norm, and the row of the largest.
  struct Multipliers {
    double norm = 0;
    PetscInt largest_row = 0;
  };
  Multipliers multipliers_in(Vec z);

  MPI_Comm comm() const override { return comm_of(model_.get()); }
  void evaluate(Vec z, Vec value) override;
  Linearisation linearise(Vec z) override;
  bool is_affine() const override;
  const Structure& structure() const override { return structure_; }

 private:
  struct Block {
    std::shared_ptr<Constraint> constraint;
    Placement in_x, in_z, multipliers;
    Handle<Vec> x, y, force, value;
  };

  LiftedProblem(Mapping* function, StandardForm form, Vec x);

  /// The next `count` unknowns of this rank.
  Placement allot(PetscInt count);
  void add_block(StandardForm::Block given, const StandardForm& lifted);
  void add_spares(StandardForm& lifted, PetscInt count);
  bool is_elastic(const Block& block) const { return !function_ && block.constraint->is_added(); }

  Mapping* function_;  // Null for least violation.
  Handle<Vec> x_, f_, model_;
  PetscInt allotted_ = 0;
  Placement variables_;
  std::vector<Block> blocks_;
  Handle<Vec> is_multiplier_ = vector_like(model_);
  Structure structure_;
  std::vector<PetscInt> cone_labels_;
  Handle<Vec> unit_;  // 1 where the operator has z itself as a term, and else 0.
  std::unique_ptr<ConvexSet> set_;
  BlockMatrix jacobian_;  // All of it but that of F.
  Mat last_constraints_jacobian_ = nullptr;
  Handle<Mat> bordered_, approximation_;
};

}  // namespace arevi
