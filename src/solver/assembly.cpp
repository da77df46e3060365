#include "solver/assembly.hpp"

#include "petsc/text.hpp"
#include "solver/default_parts.hpp"

namespace arevi {

Parts assemble(const Settings& /*settings*/, Candidates& function, ConvexSet& set,
               LinearSolver& linear) {
  return default_parts(function, set, linear);
}

std::string describe(const Parts& parts) {
  return text("model: ", parts.model->description(),
              "\nsubsolver: ", parts.subsolver->description(),
              "\nregularisation: ", parts.regularisation->description(),
              "\nschedule: ", parts.schedule->description(), "\n");
}

}  // namespace arevi
