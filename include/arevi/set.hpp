#pragma once

#include <petscmat.h>

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "arevi/export.h"

namespace arevi {

class SetDefinition;

/// The closed convex set X. Copies are cheap, and share the PETSc objects they were made from.
/// Those are read and checked at each solve, so they may change in place between solves.
class AREVI_EXPORT Set {
 public:
  /// Writes g(x) into `values`.
  using Function = std::function<void(Vec x, Vec values)>;
  /// Writes a derivative at x into the matrix.
  using Jacobian = std::function<void(Vec x, Mat jacobian)>;
  /// Writes Σ multipliersᵢ ∇²gᵢ(x) into the matrix.
  using Hessian = std::function<void(Vec x, Vec multipliers, Mat hessian)>;
  /// Replaces x by the nearest point of the set.
  using Projection = std::function<void(Vec x)>;

  /// No constraint: the problem is F(x) = 0.
  static Set whole_space();

  /// lower ≤ x ≤ upper. A null vector is no bound, nor is a lower one of −1e20 or less, or an upper
  /// one of 1e20 or more. With the other sign, those are errors.
  static Set box(Vec lower, Vec upper);

  /// A box with the same bounds for every variable.
  static Set uniform_box(PetscReal lower, PetscReal upper = PETSC_INFINITY);

  /// ‖x − centre‖ ≤ radius. A null centre is the origin.
  static Set ball(PetscReal radius, Vec centre = nullptr);

  /// The variables with label k lie within radii[k] of their entries of `centres`, which is laid
  /// out as x, or null for the origin. Labels are as for simplices.
  static Set balls(IS labels, Vec radii, Vec centres = nullptr);

  /// x ≥ 0 and Σ x = total.
  static Set simplex(PetscReal total = 1);

  /// The variables with label k are at least 0, and sum to totals[k], or to 1 if `totals` is null.
  /// Each rank lists one label for each of its variables. A negative label leaves a variable free.
  static Set simplices(IS labels, Vec totals = nullptr);

  /// The variables with one label are (t, u) with ‖u‖ ≤ t, where t is the one of lowest index.
  /// Labels are as for simplices. Without them, all of x is one cone.
  static Set second_order_cones(IS labels = nullptr);

  /// The variables that each index set lists lie in its set, and the rest are free. Any rank may
  /// list any variable, and a factor's vectors are spread over the ranks as its index set is.
  static Set product(const std::vector<std::pair<IS, Set>>& factors);

  /// box(lower, upper).subject_to(matrix, row_lower, row_upper, multipliers).
  static Set polyhedron(Vec lower, Vec upper, Mat matrix, Vec row_lower, Vec row_upper,
                        Vec multipliers = nullptr);

  /// A set that is known by its projection P. `derivative` writes ∇P into `matrix`, which may be a
  /// shell. Without the two, the solver takes first-order steps.
  static Set custom(Projection projection, Mat matrix = nullptr, Jacobian derivative = nullptr);

  /// The points of this set with row_lower ≤ Ax ≤ row_upper, whose bounds are as for a box.
  /// A solve starts from the y in `multipliers` and leaves its own there, signed so that
  /// F(x) − Aᵀy is the operator of the problem over this set alone.
  Set subject_to(Mat matrix, Vec row_lower, Vec row_upper, Vec multipliers = nullptr) const;

  /// The points of this set with g(x) ≤ 0, for a smooth convex g. The matrices are the storage that
  /// the callbacks fill. The multipliers are μ ≥ 0 in F(x) + ∇g(x)ᵀμ, and are used as above.
  /// Differences stand in for an empty `jacobian` or `hessian`. Its matrix must be assembled, with
  /// the pattern or with no entries. The Hessian's pattern lies within that of ∇gᵀ∇g.
  Set subject_to(Function function, Mat jacobian_matrix, Jacobian jacobian, Mat hessian_matrix,
                 Hessian hessian, Vec multipliers = nullptr) const;

  /// The points of this set with row_lower ≤ g(x) ≤ row_upper. The multipliers are the y in
  /// F(x) − ∇g(x)ᵀy. Unless each row is convex if it has an upper bound, and concave if it has a
  /// lower, an answer is only a stationary point, and there may be others.
  Set subject_to(Function function, Mat jacobian_matrix, Jacobian jacobian, Mat hessian_matrix,
                 Hessian hessian, Vec row_lower, Vec row_upper, Vec multipliers = nullptr) const;

 private:
  friend struct Access;
  explicit Set(std::shared_ptr<const SetDefinition> definition);

  std::shared_ptr<const SetDefinition> definition_;
};

}  // namespace arevi
