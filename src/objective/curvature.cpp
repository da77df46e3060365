#include "objective/curvature.hpp"

#include <algorithm>
#include <array>

#include "objective/dominance.hpp"
#include "objective/tangents.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::objective {
namespace {

/// The number of Lanczos steps that a problem of this size can afford.
PetscInt affordable_steps(Vec unknowns, Effort effort) {
  const double steps_times_size = effort == Effort::quick ? 4e5 : 2e8;
  return static_cast<PetscInt>(std::max(20.0, steps_times_size / (global_size(unknowns) + 1)));
}

Lanczos lanczos_on(Tangents& tangents, PetscInt most_steps) {
  Handle<Vec> start = tangents.random_vector();
  // Without rounding errors, as many steps as there are unknowns would do.
  most_steps = std::min(most_steps, 4 * global_size(start) + 20);
  return {[&](Vec v, Vec image) { tangents.multiply(v, image); }, std::move(start), most_steps};
}

/// With degenerate bounds the face is a cone, and to decide whether that has negative curvature is
/// NP-hard. If it has, and the least eigenvector of its span points out of it with either sign,
/// then so has a facet that this vector crosses. This searches such facets, depth first.
class ConeSearch {
 public:
  explicit ConeSearch(const ScaledJacobian& jacobian)
      : jacobian_(jacobian), steps_left_(affordable_steps(jacobian.weights, Effort::thorough)) {}

  /// `share` of the greatest crossing is the least for which a bound or a row is held.
  Curvature search(const Face& face, double share = 0.5) {
    Curvature found = least_on_span(face);
    if (!found.direction) return found;
    Handle<Vec> direction = std::move(found.direction);
    const Handle<Vec> crossings = crossings_of(direction, face);
    std::array<PetscReal, 2> greatest{};  // Those of d and of −d.
    check(VecMax(crossings, nullptr, &greatest[0]));
    check(VecMin(crossings, nullptr, &greatest[1]));
    greatest[1] = -greatest[1];
    const auto turn = [&] {
      for (Vec v : {direction.get(), crossings.get()}) check(VecScale(v, -1));
      std::swap(greatest[0], greatest[1]);
    };
    if (greatest[1] < greatest[0]) turn();
    if (greatest[0] <= negligible_crossing) found.direction = Handle<Vec>::share(direction);
    for (int side = 0; side < 2 && !found.direction && spans_left_ > 0 && steps_left_ > 0; ++side) {
      found.direction = search(face.holding(crossings, share * greatest[0]), share / 2).direction;
      if (!found.direction) turn();
    }
    return found;
  }

 private:
  static constexpr double negligible_crossing = 1e-8;

  Curvature least_on_span(const Face& face) {
    Tangents tangents(jacobian_, face);
    const Lanczos lanczos = lanczos_on(tangents, steps_left_);
    steps_left_ -= lanczos.steps();
    --spans_left_;
    if (!lanczos.is_negative()) return {lanczos.least(), {}};
    return {lanczos.least(), tangents.unscaled(lanczos.vector())};
  }

  /// How fast a direction leaves the face by each degenerate bound and row, in the scaled units.
  Handle<Vec> crossings_of(Vec direction, const Face& face) const {
    Handle<Vec> crossings = vector_like(direction);
    check(MatMult(jacobian_.matrix, direction, crossings));
    const ReadView d(direction), w(jacobian_.weights), inward(face.inward);
    const WriteView rate(crossings);
    for (PetscInt i = 0; i < d.size(); ++i) {
      const double change = i < face.own_variables ? w[i] * d[i] : rate[i];
      rate[i] = inward[i] == 0 ? 0 : -inward[i] * change / std::sqrt(w[i]);
    }
    return crossings;
  }

  const ScaledJacobian& jacobian_;
  PetscInt steps_left_;
  int spans_left_ = 200;
};

}  // namespace

Curvature curvature_on(const Face& face, const ScaledJacobian& jacobian, Vec curved, double low,
                       Effort effort) {
  if (jacobian.entries) {
    const Dominance dominance = dominance_of(jacobian.entries, curved);
    if (dominance.holds && (low == 0 || has_margin_in_each_block(jacobian.entries, curved, low)))
      return {low, {}};
    // A diffusion loses its dominance only to a concave term, and may then be barely indefinite.
    if (!dominance.holds && !dominance.has_positive_coupling) effort = Effort::thorough;
  }
  // A Hessian that is convex whatever the rows are needs no factorisation.
  const Face unconstrained{Handle<Vec>::share(curved), vector_like(curved), face.own_variables};
  Tangents tangents(jacobian, unconstrained);
  const Lanczos lanczos = lanczos_on(tangents, affordable_steps(curved, effort));
  return lanczos.is_negative() ? ConeSearch(jacobian).search(face) : Curvature{lanczos.least(), {}};
}

}  // namespace arevi::objective
