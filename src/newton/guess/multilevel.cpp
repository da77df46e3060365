#include "newton/guess/multilevel.hpp"

#include <vector>

#include "linear/linear_solver.hpp"
#include "newton/constants.hpp"
#include "newton/guess/coarsening.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "sets/box.hpp"

namespace arevi::guess {
namespace {

using namespace constants;

/// A few active-set steps, which stop when the set has nearly settled.
void settle(const AffineProblem& problem, Vec z, int most_steps) {
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(z), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "are_coarse_"));
  LinearSolver linear(ksp);
  check(KSPSetFromOptions(ksp));
  Counts counts;
  const Handle<Vec> weights = vector_like(z), mask = vector_like(z, -1);
  const Handle<Vec> rhs = vector_like(z), step = vector_like(z);
  linear.begin_solve(z, counts);
  linear.set_jacobian({problem.matrix, problem.matrix});
  linear.weigh(weights);
  linear.set_weights(weights);
  for (int steps = 0; steps < most_steps; ++steps) {
    check(MatMultAdd(problem.matrix, z, problem.offset, rhs));
    double changes = 0, squares = 0;
    {
      const ReadView point(z), f(rhs), w(weights), l(problem.lower), u(problem.upper);
      const WriteView is_free(mask);
      for (PetscInt i = 0; i < point.size(); ++i) {
        const bool held = (point[i] == l[i] && f[i] >= 0) || (point[i] == u[i] && f[i] <= 0);
        changes += std::exchange(is_free[i], held ? 0 : 1) == is_free[i] ? 0 : 1;
        squares += held ? 0 : f[i] * f[i] / w[i];
      }
    }
    const auto [all_changes, all_squares] = sums(comm_of(z), changes, squares);
    if (all_changes == 0) return;
    linear.set_shift(coarse_shift, mask);
    if (!linear.solve(rhs, step, coarse_forcing * std::sqrt(all_squares))) return;
    check(VecAXPY(z, -1, step));
    clamp(z, problem.lower, problem.upper);
    relax(problem, z, relaxation_sweeps);
  }
}

/// z = P·(coarse z) + this offset, which carries the loads on the other variables.
Handle<Vec> fine_offset(const AffineProblem& problem, const Coarsening& level) {
  Handle<Vec> offset = vector_like(problem.offset);
  const Handle<Vec> lower = vector_like(offset, PETSC_NINFINITY),
                    upper = vector_like(offset, PETSC_INFINITY);
  {
    const WriteView l(lower), u(upper);
    const ReadView own_l(problem.lower), own_u(problem.upper);
    for (PetscInt i = 0; i < l.size(); ++i)
      if (own_l[i] == own_u[i]) l[i] = u[i] = own_l[i];
    for (const PetscInt i : level.coarse) l[i] = u[i] = 0;
  }
  relax({problem.matrix, problem.offset, lower, upper}, offset, 1);
  return offset;
}

/// Puts on its bound each variable whose coarse neighbours are all on theirs. A curved obstacle
/// would otherwise leave it just off.
void inherit_contact(Mat interpolation, Vec coarse_z, Vec coarse_bound, Vec has_parents, Vec z,
                     Vec bound) {
  const Handle<Vec> coarse_is_off = vector_like(coarse_z), is_off = vector_like(z);
  {
    const ReadView values(coarse_z), bounds(coarse_bound);
    const WriteView off(coarse_is_off);
    for (PetscInt k = 0; k < off.size(); ++k) off[k] = values[k] == bounds[k] ? 0 : 1;
  }
  check(MatMult(interpolation, coarse_is_off, is_off));
  const ReadView off(is_off), parents(has_parents), bounds(bound);
  const WriteView values(z);
  for (PetscInt i = 0; i < values.size(); ++i)
    if (off[i] == 0 && parents[i] > 0 && std::isfinite(bounds[i])) values[i] = bounds[i];
}

/// `solved_size` is that of the nearest finer level that takes active-set steps.
void descend(const AffineProblem& problem, Vec z, PetscInt solved_size) {
  const Coarsening level(problem.matrix);
  const Handle<Vec> coarse_z = level.inject(z);
  const PetscInt size = global_size(coarse_z);
  if (size == 0 ||
      static_cast<double>(size) > least_coarsening * static_cast<double>(global_size(z)))
    return;

  const Handle<Vec> offset = fine_offset(problem, level), load = vector_like(coarse_z);
  const Handle<Vec> lower = level.inject(problem.lower), upper = level.inject(problem.upper);
  Handle<Mat> matrix;
  check(MatPtAP(problem.matrix, level.interpolation, MAT_INITIAL_MATRIX, 2, matrix.out()));
  check(MatProductClear(matrix));
  check(MatMultAdd(problem.matrix, offset, problem.offset, z));
  check(MatMultTranspose(level.interpolation, z, load));

  const AffineProblem coarse{matrix, load, lower, upper};
  const bool is_coarsest = size < coarsest_size, is_solved = is_coarsest || 3 * size < solved_size;
  if (!is_coarsest) descend(coarse, coarse_z, is_solved ? size : solved_size);
  if (is_solved) settle(coarse, coarse_z, is_coarsest ? coarsest_steps : steps_on_a_level);

  check(MatMultAdd(level.interpolation, coarse_z, offset, z));
  clamp(z, problem.lower, problem.upper);
  const Handle<Vec> has_parents = vector_like(z);
  check(MatMult(level.interpolation, vector_like(coarse_z, 1), has_parents));
  inherit_contact(level.interpolation, coarse_z, lower, has_parents, z, problem.lower);
  inherit_contact(level.interpolation, coarse_z, upper, has_parents, z, problem.upper);
  relax(problem, z, relaxation_sweeps);
}

}  // namespace

void solve_coarsely(const AffineProblem& problem, Vec z) { descend(problem, z, global_size(z)); }

}  // namespace arevi::guess
