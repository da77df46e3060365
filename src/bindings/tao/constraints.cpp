#include "bindings/tao/constraints.hpp"

#include <cmath>
#include <utility>

#include "bindings/compat.hpp"
#include "bindings/flat_vectors.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/entries.hpp"
#include "petsc/text.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/box.hpp"

namespace arevi {

TaoConstraints::TaoConstraints(Tao tao, Caller call_user)
    : tao_(tao), call_user_(std::move(call_user)) {
  if (tao->ops->computeequalityconstraints) {
    Kind& equations =
        add({TaoComputeEqualityConstraints,
             tao->ops->computejacobianequality ? TaoComputeJacobianEquality : nullptr,
             tao->constraints_equality, tao->jacobian_equality, tao->jacobian_equality_pre, -1},
            tao->DE, "Equality");
    equations.upper = copy_of(equations.lower);
  }
  if (tao->ops->computeinequalityconstraints) {
    Kind& inequalities = add(
        {TaoComputeInequalityConstraints,
         tao->ops->computejacobianinequality ? TaoComputeJacobianInequality : nullptr,
         tao->constraints_inequality, tao->jacobian_inequality, tao->jacobian_inequality_pre, 1},
        tao->DI, "Inequality");
    if (tao->IL || tao->IU) inequalities.lower = Handle<Vec>::share(tao->IL);
    inequalities.upper = Handle<Vec>::share(tao->IU);
  }
}

TaoConstraints::Kind& TaoConstraints::add(Kind kind, Vec& duals, const char* name) {
  if (!kind.values || !kind.differentiate || !kind.jacobian) {
    throw Error(text("-tao_type are needs a vector from TaoSet", name,
                     "ConstraintsRoutine, and a matrix from TaoSetJacobian", name, "Routine"),
                PETSC_ERR_ARG_WRONGSTATE);
  }
  if (!shows_entries(kind.jacobian))
    throw Error(
        text("-tao_type are needs the entries of the matrix of TaoSetJacobian", name, "Routine"),
        PETSC_ERR_SUP);
  if (duals && on_any_rank(comm_of(tao_), local_size(duals) != local_size(kind.values)))
    check(VecDestroy(&duals));
  if (!duals) check(VecDuplicate(kind.values, &duals));
  kind.duals = duals;
  kind.lower = vector_like(duals);
  kind.duals_of_hessian = copy_of(duals);
  kind.multipliers = copy_of(duals);
  check(VecScale(kind.multipliers, kind.sign));
  return kinds_.emplace_back(std::move(kind));
}

void TaoConstraints::evaluate(const Kind& kind, Vec x) const {
  call_user_([&] { check(kind.compute(tao_, x, kind.values)); });
}

void TaoConstraints::differentiate(const Kind& kind, Vec x) const {
  Mat second = kind.preconditioning ? kind.preconditioning : kind.jacobian;
  call_user_([&] { check(kind.differentiate(tao_, x, kind.jacobian, second)); });
  finish_assembly(kind.jacobian);
}

Set TaoConstraints::cut(Set set) const {
  const Handle<Vec> model = flat(tao_->solution);
  for (const Kind& kind : kinds_) {
    const auto function = [this, &kind](Vec x, Vec values) {
      evaluate(kind, x);
      copy_entries(kind.values, values);
    };
    // The KKT system asks for this curvature right before the objective's, which includes it.
    const auto announce_duals = [&kind](Vec, Vec multipliers, Mat) {
      copy_entries(multipliers, kind.duals);
      check(VecScale(kind.duals, kind.sign));
      check(VecCopy(kind.duals, kind.duals_of_hessian));
    };
    set = set.subject_to(
        function, kind.jacobian, [this, &kind](Vec x, Mat) { differentiate(kind, x); },
        matrix_of(Triplets(), model, model), announce_duals, kind.lower, kind.upper,
        kind.multipliers);
  }
  return set;
}

double TaoConstraints::publish(Vec x) const {
  double violation = 0;
  for (const Kind& kind : kinds_) {
    check(VecAXPBY(kind.duals, kind.sign, 0, kind.multipliers));
    evaluate(kind, x);
    const Handle<Vec> nearest = copy_of(kind.values);
    Box(nearest, kind.lower, kind.upper).project(nearest);
    violation = std::hypot(violation, distance(nearest, kind.values));
  }
  return violation;
}

void TaoConstraints::add_forces(Vec x, Vec gradient) const {
  const Handle<Vec> force = vector_like(gradient);
  for (const Kind& kind : kinds_) {
    differentiate(kind, x);
    check(MatMultTranspose(kind.jacobian, kind.duals_of_hessian, force));
    check(VecAXPY(gradient, -kind.sign, force));
  }
}

}  // namespace arevi
