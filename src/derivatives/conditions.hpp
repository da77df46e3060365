#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "arevi/derivative.hpp"
#include "kkt/lifted_problem.hpp"
#include "sets/cones.hpp"

namespace arevi {

/// A problem as an operator G over bounds and cones alone, and the way between the user's vectors
/// and its unknowns z. Over a box, G is F and z is x. Else they are those of the KKT system.
class Conditions {
 public:
  /// Changes of G's value and of z's bounds, or gradients by them.
  struct Data {
    Handle<Vec> value, lower, upper;
  };

  /// Throws an Error if the problem has no such form. If it is a KKT system already, all but the
  /// first `own_variables` of each rank's x are multipliers.
  Conditions(Problem problem, Vec x, std::optional<PetscInt> own_variables = std::nullopt);

  Mapping& function() { return lifted_ ? *lifted_ : *function_; }
  ConvexSet& set() const { return lifted_ ? lifted_->set() : *box_; }
  const Box& bounds() const { return cones() ? cones()->bounds() : *set().as_box(); }
  const Cones* cones() const { return dynamic_cast<const Cones*>(&set()); }
  bool is_lifted() const { return lifted_ != nullptr; }
  bool is_polyhedral() const;

  /// Each rank's z begins with this many variables.
  PetscInt own_variables() const { return own_variables_; }

  /// The cones' numbers, which are less than `cones`, and their heads, laid out as z.
  StandardForm numbered_cones() const;

  /// From the user's vectors, of which any may be null, and back.
  Data join(const Derivative::Data& change) const;
  Handle<Vec> join(Vec x, const std::vector<Vec>& y, const char* name) const;
  void split(const Data& gradient, const Derivative::Data& wanted) const;
  void split(Vec z, Vec x, const std::vector<Vec>& y, const char* name) const;

  /// Writes 1 into the entries of the user's vectors that nothing in these marks concerns.
  void split_unmarked(Vec z, Vec x, const std::vector<Vec>& y) const;
  void split_unmarked(const Data& marks, const Derivative::Data& wanted) const;

  /// Notes which limit of each equation pushes at the solution z, if its multiplier exceeds
  /// `error`.
  void find_pushing_limits(Vec z, Vec error);

 private:
  /// One of the user's constraints.
  struct Rows {
    std::shared_ptr<Constraint> constraint;
    const Placement* multipliers;
    Handle<Vec> model;  // Laid out as the rows.
    Handle<Vec> side;  // For each multiplier: 1 at the lower limit, −1 at the upper, 0 if unknown.
  };

  Handle<Vec> change_of_rows(std::size_t k, const Derivative::Limits& change) const;
  Handle<Vec> spread(std::size_t k, Vec of_rows, const char* name) const;
  void collect(std::size_t k, Vec of_multipliers, Vec of_rows, const char* name) const;
  void require_constraints(std::size_t given) const;

  Problem problem_;
  Mapping* function_;
  Handle<Vec> x_;
  PetscInt own_variables_;
  std::unique_ptr<ConvexSet> given_set_;
  std::unique_ptr<Box> box_;
  std::unique_ptr<LiftedProblem> lifted_;
  std::vector<Rows> rows_;
};

}  // namespace arevi
