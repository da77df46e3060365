#include "solver/default_parts.hpp"

#include "subsolvers/box_newton.hpp"

namespace arevi {

Parts default_parts(Candidates& function, ConvexSet& set, LinearSolver& linear) {
  const Box* box = set.as_box();
  if (!box) throw Error("Newton steps need a box, but the set is a " + set.description());
  Parts parts;
  parts.model = std::make_unique<ExactModel>(function);
  parts.subsolver = std::make_unique<BoxNewtonSubsolver>(
      *parts.model, *box, linear, function.best_point(), function.best_value());
  parts.regularisation = std::make_unique<AdaptiveRegularisation>();
  parts.schedule = std::make_unique<AdaptiveSchedule>();
  return parts;
}

}  // namespace arevi
