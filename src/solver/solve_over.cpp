#include "solver/solve_over.hpp"

namespace arevi {

Result solve_over(const SetDefinition& set, Mapping& function, Vec x, Engine& engine,
                  Stopping& stopping) {
  return engine.solve(function, *set.lay_out(x), x, stopping);
}

}  // namespace arevi
