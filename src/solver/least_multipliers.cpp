// At a solution x, let B be the gradients of the chosen rows, and c be F with the other rows'
// forces. The valid multipliers y are those for which c − Bᵀy is taken up by the bounds that hold
// x. The least of them solve a monotone affine problem, together with a direction d in which x can
// move:
//
//     d ⊥ c − Bᵀy        y ⊥ y + Bd
#include "solver/least_multipliers.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "accept/terms.hpp"
#include "operators/affine_mapping.hpp"
#include "petsc/components.hpp"
#include "petsc/layout.hpp"
#include "petsc/vector_algebra.hpp"
#include "solver/aside.hpp"

namespace arevi {
namespace {

// A solve for so many rows, or for such a share of all, is cheap.
constexpr double few_rows = 50, small_share = 0.05;
constexpr PetscInt most_iterations = 100;

/// 1 for each chosen unknown of z, with or without the ghosts, and else 0.
using Marks = std::vector<double>;

/// The multipliers that are not zero, or belong to equations, are linked by the free variables in
/// their rows. Where they outnumber those, the rows are dependent.
Marks redundant_groups(const SparseRows& rows, const Box& box, Vec z, Vec is_multiplier) {
  Marks is_free(rows.size_with_ghosts()), pushes(is_free.size());
  {
    const ReadView own(z), l(box.lower()), u(box.upper()), of_row(is_multiplier);
    for (PetscInt i = 0; i < rows.size(); ++i)
      (of_row[i] != 0 ? pushes : is_free)[i] = l[i] < own[i] && own[i] < u[i] ? 1 : 0;
  }
  Marks variables = is_free, multipliers = pushes;
  rows.update_ghosts(is_free);
  Components groups(rows, z);
  for (PetscInt i = 0; i < rows.size(); ++i) {
    if (pushes[i] == 0) continue;
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (entry != 0 && is_free[j] != 0) groups.join(i, j);
    });
  }
  groups.finish();
  groups.add_up(variables);
  groups.add_up(multipliers);
  for (PetscInt i = 0; i < rows.size(); ++i)
    if (multipliers[i] <= variables[i]) pushes[i] = 0;
  return pushes;
}

bool is_cheap(const Marks& is_chosen, Vec is_multiplier) {
  const double count =
      sum(comm_of(is_multiplier), std::accumulate(is_chosen.begin(), is_chosen.end(), 0.0));
  return count > 0 && count <= std::max(few_rows, small_share * dot(is_multiplier, is_multiplier));
}

/// The multipliers that are not zero, or whose rows are at their limits.
Marks active_rows(LiftedProblem& problem, Mat gradients, Vec z) {
  const Handle<Vec> values = vector_like(z), terms = accept::magnitudes(gradients, z);
  problem.evaluate(z, values);
  const ReadView y(z), slack(values), size(terms), is_multiplier(problem.structure().multipliers);
  const Box& box = *problem.set().as_box();
  const ReadView l(box.lower()), u(box.upper());
  Marks is_active(y.size());
  for (PetscInt i = 0; i < y.size(); ++i) {
    const bool holds =
        (l[i] < y[i] && y[i] < u[i]) || std::abs(slack[i]) <= accept::rounding * size[i];
    is_active[i] = is_multiplier[i] != 0 && holds ? 1 : 0;
  }
  return is_active;
}

/// The problem of the least multipliers, laid out as z, of which only some unknowns count.
struct Subproblem {
  /// `without` is z with zeros for the chosen multipliers.
  Subproblem(LiftedProblem& problem, Vec z, Vec without, const Marks& is_chosen, Vec weights);

  Handle<Mat> matrix;
  Handle<Vec> offset, lower, upper;
  std::vector<PetscInt> unknowns;  // The chosen multipliers, and their rows' variables.
};

Subproblem::Subproblem(LiftedProblem& problem, Vec z, Vec without, const Marks& is_chosen,
                       Vec weights)
    : offset(vector_like(z)),
      lower(copy_of(problem.set().as_box()->lower())),
      upper(copy_of(problem.set().as_box()->upper())) {
  const PetscInt size = local_size(z), first = first_index(z);
  problem.evaluate(without, offset);

  const SparseRows rows(problem.linearise_constraints(z));
  const ReadView x(z), weight(weights);
  Triplets entries;
  Marks is_touched(rows.size_with_ghosts());
  for (PetscInt i = 0; i < size; ++i) {
    if (is_chosen[i] == 0) continue;
    entries.add(first + i, first + i, weight[i]);
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (entry == 0) return;
      entries.add(first + i, rows.global_column(j), entry);
      entries.add(rows.global_column(j), first + i, -entry);
      is_touched[j] = 1;
    });
  }
  rows.raise_to_ghosts(is_touched);
  matrix = matrix_of(entries, z, z);

  const Handle<Vec> given = difference(z, without), value = vector_like(z);
  check(MatMultAdd(matrix, given, offset, value));
  const Handle<Vec> terms = accept::magnitudes(matrix, given);
  const ReadView balance(value), force(terms);
  const WriteView c(offset), l(lower), u(upper);
  for (PetscInt i = 0; i < size; ++i) {
    if (is_chosen[i] != 0 || is_touched[i] != 0) unknowns.push_back(first + i);
    if (is_chosen[i] != 0) {
      c[i] = 0;
    } else {
      l[i] = x[i] == l[i] ? 0 : -HUGE_VAL;
      u[i] = x[i] == u[i] ? 0 : HUGE_VAL;
      // The given multipliers must stay valid, whatever error the solve has left in F.
      const double error = natural_entry(0, balance[i], l[i], u[i]);
      if (std::abs(error) > 4 * DBL_EPSILON * force[i]) c[i] -= error;
    }
  }
}

/// (d, y), laid out as z. Null if it was not found.
Handle<Vec> solve(const Subproblem& whole, Counts& counts) {
  const Placement unknowns(whole.offset, whole.unknowns);
  const auto part_of = [&](Vec v) {
    Handle<Vec> part = unknowns.new_part();
    unknowns.take(v, part);
    return part;
  };
  Handle<IS> indices;
  check(ISCreateGeneral(comm_of(whole.offset.get()), static_cast<PetscInt>(whole.unknowns.size()),
                        whole.unknowns.data(), PETSC_USE_POINTER, indices.out()));
  Handle<Mat> matrix;
  check(MatCreateSubMatrix(whole.matrix, indices, indices, MAT_INITIAL_MATRIX, matrix.out()));
  AffineMapping function(matrix, part_of(whole.offset));
  const Handle<Vec> point = unknowns.new_part();
  Box box(point, part_of(whole.lower), part_of(whole.upper));
  const Result result = solve_aside(function, box, point, "least_multipliers_", most_iterations);
  counts.factorizations += result.factorizations;
  if (!(result.row_error <= 1e-10)) return {};
  Handle<Vec> found = vector_like(whole.offset);
  unknowns.put(point, found);
  return found;
}

/// z with the chosen multipliers from `found`, of which those up to `dust` become zero.
Handle<Vec> combined(Vec z, Vec found, const Marks& is_chosen, double dust) {
  Handle<Vec> point = copy_of(z);
  const ReadView y(found);
  const WriteView own(point);
  for (PetscInt i = 0; i < own.size(); ++i)
    if (is_chosen[i] != 0) own[i] = std::abs(y[i]) > dust ? y[i] : 0;
  return point;
}

}  // namespace

Handle<Vec> with_least_multipliers(LiftedProblem& problem, Vec z, WhichRows rows,
                                   accept::Tolerance tolerance, Counts& counts) {
  const Handle<Vec> weights = problem.mark_published();
  if (largest_entry(weights) == 0) return Handle<Vec>::share(z);
  const Box* const box = problem.set().as_box();
  Mat gradients = problem.last_constraints_jacobian();
  if (!box || !gradients || !is_aij(gradients)) return {};
  Vec is_multiplier = problem.structure().multipliers;
  const Marks is_chosen = rows == WhichRows::all
                              ? active_rows(problem, gradients, z)
                              : redundant_groups(SparseRows(gradients), *box, z, is_multiplier);
  if (rows != WhichRows::all && !is_cheap(is_chosen, is_multiplier)) return {};

  const Handle<Vec> value = vector_like(z);
  const Handle<Vec> without = combined(z, z, is_chosen, HUGE_VAL), given = difference(z, without);
  check(VecPointwiseMult(value, weights, given));
  const double largest = largest_entry(value);
  if (largest == 0) return Handle<Vec>::share(z);

  const Handle<Vec> found = solve(Subproblem(problem, z, without, is_chosen, weights), counts);
  if (!found) return {};
  for (const double dust : {0.0, 1e-16, 1e-12}) {
    Handle<Vec> least = combined(z, found, is_chosen, dust * largest);
    problem.evaluate(least, value);
    ++counts.jacobian_evaluations;  // That of the test.
    if (accept::assess(problem, problem.set(), least, value, tolerance).is_right) return least;
  }
  return {};
}

}  // namespace arevi
