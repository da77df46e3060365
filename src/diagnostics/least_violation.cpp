#include "diagnostics/least_violation.hpp"

#include <cmath>

#include "arevi/solver.hpp"
#include "kkt/lifted_problem.hpp"
#include "sets/constraint.hpp"

namespace arevi {
namespace {

/// The box, and the signs of the scaled rows of F, in the unknowns x − origin.
StandardForm signs_of_a_solution(const AffineOnBox& problem, Vec scales, Vec multipliers) {
  StandardForm form(problem.origin);
  const Handle<Vec> least = vector_like(scales), most = vector_like(scales);
  {
    const ReadView l(problem.box.lower()), u(problem.box.upper());
    const ReadView origin(problem.origin), value(problem.value), scale(scales);
    const WriteView low(form.lower), high(form.upper), a(least), b(most);
    for (PetscInt i = 0; i < l.size(); ++i) {
      low[i] = l[i] - origin[i];
      high[i] = u[i] - origin[i];
      a[i] = std::isinf(u[i]) ? -scale[i] * value[i] : -HUGE_VAL;
      b[i] = std::isinf(l[i]) ? -scale[i] * value[i] : HUGE_VAL;
    }
  }
  Handle<Mat> matrix;
  check(MatTranspose(problem.transpose, MAT_INITIAL_MATRIX, matrix.out()));
  check(MatDiagonalScale(matrix, scales, nullptr));
  form.blocks.push_back({std::make_shared<LinearRows>(scales, matrix, least, most, multipliers),
                         consecutive(first_index(scales), local_size(scales))});
  return form;
}

}  // namespace

void minimise_violation(const AffineOnBox& problem, const std::function<bool(Vec d)>& accept,
                        Counts& counts) {
  const Handle<Vec> scales = copy_of(problem.weights), d = vector_like(scales);
  check(VecSqrtAbs(scales));
  check(VecReciprocal(scales));
  LiftedProblem lifted = LiftedProblem::least_violation(signs_of_a_solution(problem, scales, d), d);
  const Box& box = *lifted.set().as_box();
  const Handle<Vec> z = vector_like(box.lower()), offset = vector_like(z);
  lifted.evaluate(z, offset);

  Solver solver(Problem(Operator::affine(lifted.linearise(z).jacobian, offset),
                        Set::box(box.lower(), box.upper())));
  solver.set_options_prefix("are_proof_");
  solver.set_tolerances(0, 0);
  double threshold = 1e-3;
  solver.stop_when([&](const Iterate& iterate) {
    const double progress = iterate.residual / iterate.initial_residual;
    if (progress < threshold) {
      threshold = progress / 10;
      lifted.publish(iterate.x);
      check(VecPointwiseMult(d, d, scales));
      if (accept(d)) return true;
    }
    return progress <= 1e-15 || iterate.iterations >= 100;
  });
  counts.factorizations += solver.solve(z).factorizations;
}

}  // namespace arevi
