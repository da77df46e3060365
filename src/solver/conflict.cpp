#include "solver/conflict.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kkt/lifted_problem.hpp"
#include "petsc/layout.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"
#include "solver/engine.hpp"

namespace arevi {
namespace {

struct Settled final : Stopping {
  Reason test(const Iterate& iterate) override {
    constexpr PetscInt most_iterations = 100;
    if (iterate.residual <= 1e-10 * iterate.initial_residual) return Reason::converged_rtol;
    return iterate.iterations < most_iterations ? Reason::iterating : Reason::interrupted;
  }
};

/// With no curvature, as in Gauss and Newton's method, so that the least violation's J is monotone.
std::shared_ptr<SmoothRows::Callbacks> rows_of(Probe& probe, Vec x, Mat jacobian) {
  auto rows = std::make_shared<SmoothRows::Callbacks>();
  check(MatDuplicate(jacobian, MAT_COPY_VALUES, rows->jacobian_matrix.out()));
  check(MatSetOption(rows->jacobian_matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  check(MatSetOption(rows->jacobian_matrix, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  rows->function = [&probe](Vec at, Vec f) { check(VecCopy(probe.value(at), f)); };
  rows->jacobian = [&probe](Vec at, Mat matrix) {
    check(MatCopy(probe.linearise(at).jacobian, matrix, DIFFERENT_NONZERO_PATTERN));
  };
  rows->hessian_matrix = matrix_of(Triplets(), x, x);
  rows->hessian = [](Vec, Vec, Mat) {};
  return rows;
}

StandardForm signs_of_a_solution(Probe& probe, Vec x, Mat jacobian, Vec violations) {
  const Box& box = *probe.set().as_box();
  StandardForm form(x);
  check(VecCopy(box.lower(), form.lower));
  check(VecCopy(box.upper(), form.upper));
  const Handle<Vec> least = vector_like(x), most = vector_like(x);
  {
    const ReadView l(box.lower()), u(box.upper());
    const WriteView a(least), b(most);
    for (PetscInt i = 0; i < l.size(); ++i) {
      a[i] = std::isinf(u[i]) ? 0 : -HUGE_VAL;
      b[i] = std::isinf(l[i]) ? 0 : HUGE_VAL;
    }
  }
  form.blocks.push_back(
      {std::make_shared<SmoothRows>(x, rows_of(probe, x, jacobian), 1, least, most, violations),
       consecutive(first_index(x), local_size(x))});
  return form;
}

}  // namespace

std::optional<Finding> find_conflict(Probe& probe, Vec x, double negligible) {
  const Box* box = probe.set().as_box();
  if (!box || !box->is_bounded() || probe.is_affine()) return std::nullopt;
  Mat jacobian = probe.linearise(x).jacobian;
  if (!is_aij(jacobian)) return std::nullopt;

  const Handle<Vec> violations = vector_like(x);
  LiftedProblem problem =
      LiftedProblem::least_violation(signs_of_a_solution(probe, x, jacobian, violations), x);
  const Handle<Vec> z = problem.lift(x, vector_like(x));
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(x), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "are_proof_"));
  Settled stopping;
  const double residual = Engine(ksp).solve(problem, problem.set(), z, stopping).residual;
  problem.publish(z);

  const double largest = largest_entry(violations);
  if (!(largest > negligible && residual < 1e-4 * largest)) return std::nullopt;
  double own_total = 0, own_inequalities = 0;
  {
    const ReadView l(box->lower()), u(box->upper());
    const WriteView y(violations);
    for (PetscInt i = 0; i < y.size(); ++i) {
      if (std::abs(y[i]) < 1e-3 * largest) y[i] = 0;
      own_total += std::abs(y[i]);
      own_inequalities += y[i] != 0 && (std::isfinite(l[i]) || std::isfinite(u[i])) ? 1 : 0;
    }
  }
  const auto [total, inequalities] = sums(comm_of(x), own_total, own_inequalities);
  if (inequalities == 0) return std::nullopt;
  return Finding{Cause::conflict,
                 text("no solution was found: the problem appears to be infeasible, since some "
                      "conditions fall short by ",
                      brief(total), " in all where their violation is least"),
                 "the conditions in conflict are those of", weightiest(violations)};
}

}  // namespace arevi
