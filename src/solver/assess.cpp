#include "arevi/assess.hpp"

#include <algorithm>

#include "accept/accept.hpp"
#include "accept/terms.hpp"
#include "diagnostics/finding.hpp"
#include "kkt/lifted_problem.hpp"
#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/inclusion.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

/// For each variable, how far it lies outside the set, over the distance that is forgiven. That is
/// a share of its size. Near zero it is that share itself, if no row would notice such a move.
Handle<Vec> excess_outside(ConvexSet& set, Vec given, Vec x, const accept::Assessment& at_x,
                           double share) {
  Handle<Vec> moves = difference(given, x);
  const bool is_unnoticed = at_x.entries && [&] {
    const Handle<Vec> excess = difference(accept::magnitudes(at_x.entries, moves), at_x.allowances);
    const ReadView beyond(excess);
    return !on_any_rank(comm_of(x),
                        std::any_of(beyond.begin(), beyond.end(), [](double e) { return e > 0; }));
  }();
  const Handle<Vec> sizes = copy_of(x);
  check(VecAbs(sizes));
  set.share_largest(sizes);
  const ReadView size(sizes);
  const WriteView move(moves);
  for (PetscInt i = 0; i < size.size(); ++i)
    if (move[i] != 0)
      move[i] = std::abs(move[i]) / (share * std::max(size[i], is_unnoticed ? 1.0 : 0));
  return moves;
}

Assessment refusal_at(std::optional<PetscInt> variable) {
  return {false, 1, variable.value_or(-1)};
}

Assessment assess_over(Mapping& function, ConvexSet& set, Vec given, double tolerance) {
  if (const auto i = first_non_finite(given)) return refusal_at(i);
  const Handle<Vec> x = copy_of(given), f = vector_like(given);
  set.project(x);
  function.evaluate(x, f);
  if (const auto i = first_non_finite(f)) return refusal_at(i);

  Inclusion inclusion(set, function.structure(), x);
  const accept::Assessment found =
      accept::assess(function, inclusion.is_set_valued() ? inclusion : set, x, f,
                     accept::Tolerance::of(tolerance));
  const Handle<Vec> outside =
      excess_outside(set, given, x, found, std::max(tolerance, accept::rounding));
  if (largest_entry(outside) > 1) return refusal_at(weightiest(outside).front());
  const bool has_wrong_row = largest_entry(found.excesses) > 1;
  return {found.is_right, found.row_error, has_wrong_row ? weightiest(found.excesses).at(0) : -1,
          found.drift != nullptr};
}

}  // namespace

Assessment assess(const Problem& problem, Vec x, PetscReal tolerance) {
  if (!x) throw Error("assess: x is null", PETSC_ERR_ARG_NULL);
  if (!(tolerance >= 0 && tolerance < 1))
    throw Error(text("the tolerance must be 0 or more, and below 1, not ", tolerance));
  Mapping& function = Access::mapping(problem.function());
  function.validate(x);
  const std::unique_ptr<ConvexSet> set = Access::definition(problem.set()).lay_out(x);
  std::optional<StandardForm> form = set->as_box() ? std::nullopt : set->standard_form();
  if (!form || function.structure().is_set_valued() || first_non_finite(x))
    return assess_over(function, *set, x, tolerance);

  const Handle<Vec> inside = copy_of(x), f = vector_like(x);
  set->base().project(inside);
  function.evaluate(inside, f);
  LiftedProblem lifted(function, std::move(*form), x);
  const Handle<Vec> z = lifted.lift(inside, f, &Constraint::fit);
  lifted.variables().put(x, z);
  Assessment found = assess_over(lifted, lifted.set(), z, tolerance);
  const std::vector<PetscInt> worst = lifted.as_variables({found.worst});
  found.worst = worst.empty() ? -1 : worst.front();
  return found;
}

}  // namespace arevi
