#include "objective/minimise.hpp"

#include <utility>

#include "objective/descent.hpp"
#include "objective/neighbourhood.hpp"

namespace arevi::objective {
namespace {

constexpr int most_descents = 30;
/// How often a solve may climb back from the end of a descent.
constexpr int most_climbs = 2;

Result refused(Result result, Reason reason) {
  result.reason = reason;
  const std::string sequel =
      reason == Reason::diverged ? "the objective may be unbounded" : "no better one was reached";
  result.findings = {{Cause::not_optimal, "a stationary point is not optimal, and " + sequel}};
  result.message = summarise(result);
  return result;
}

/// Looks for a feasible point below the stationary one, and has the descent start from it.
Departure leave(Neighbourhood& around, Descent& descent) {
  Departure departure = Departure::none;
  around.find_slopes([&](const Slope& slope) {
    const Departure tried = descent.start_on(slope, around);
    if (tried != Departure::none) departure = tried;
    return departure == Departure::found;
  });
  for (int k = 0; departure != Departure::found && k < around.useful_samples(); ++k) {
    if (descent.is_stopped()) break;
    std::optional<Point> sample = around.sample(k);
    if (sample && descent.start_from_sample(std::move(*sample), around)) return Departure::found;
  }
  return departure;
}

}  // namespace

Result minimise(const Program& program, Vec x, const Solve& solve, const Supervise& supervise) {
  const Handle<Vec> start = copy_of(x);
  Result result = solve(x);
  if (!result.converged()) return result;

  Lagrangian lagrangian(program, x);
  Descent descent(lagrangian, supervise);
  for (int descents = 0, climbs = 0; result.converged(); ++descents) {
    const bool is_suspect = program.is_known_nonconvex || descents > 0 || result.iterations == 0;
    // To beat: the start, and later the end of the last descent.
    Point rival = descents == 0 ? lagrangian.at(lagrangian.unknowns(start)) : descent.take_point();
    Neighbourhood around(lagrangian, x, start, is_suspect ? Effort::thorough : Effort::quick);

    Departure departure = Departure::found;
    if (around.is_feasible(rival) && around.is_lower(rival)) {
      climbs += descents > 0 ? 1 : 0;
      descent.start_at(std::move(rival));
    } else {
      departure = leave(around, descent);
    }
    const bool descends =
        departure == Departure::found && descents < most_descents && climbs <= most_climbs;
    if (descends) descent.run();
    if (!descends || descent.is_stopped()) {
      lagrangian.publish(around.centre().z);
      if (descent.is_stopped()) return refused(result, descent.stop());
      return departure == Departure::none ? result : refused(result, Reason::stalled);
    }
    check(VecCopy(lagrangian.variables(descent.point().z), x));
    lagrangian.publish(descent.point().z);
    result = solve(x);
  }
  return result;
}

}  // namespace arevi::objective
