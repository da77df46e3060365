#include "solver/default_parts.hpp"

#include "newton/box_newton.hpp"
#include "newton/cone_interior.hpp"
#include "newton/normal_map.hpp"
#include "solver/paper_parts.hpp"

namespace arevi {
namespace {

std::unique_ptr<Subsolver> newton_steps(Model& model, ConvexSet& set, LinearSolver& linear, Vec x,
                                        Vec f) {
  if (const Box* box = set.as_box())
    return std::make_unique<BoxNewtonSubsolver>(model, *box, linear, x, f);
  // The systems of interior steps are too ill-conditioned to solve with no preconditioner.
  auto* const cones = dynamic_cast<Cones*>(&set);
  if (cones && cones->has_borders() && shows_entries(model.linearise(x).jacobian))
    return std::make_unique<ConeInteriorSubsolver>(model, *cones, linear, x, f);
  return std::make_unique<NormalMapSubsolver>(model, set, linear, x, f);
}

}  // namespace

Parts default_parts(Candidates& function, ConvexSet& set, LinearSolver& linear) {
  if (!set.has_derivative()) return extragradient_parts(function, set);
  Parts parts;
  parts.model = std::make_unique<ExactModel>(function);
  parts.subsolver =
      newton_steps(*parts.model, set, linear, function.best_point(), function.best_value());
  parts.regularisation = std::make_unique<AdaptiveRegularisation>();
  parts.schedule = std::make_unique<AdaptiveSchedule>();
  return parts;
}

}  // namespace arevi
