#pragma once

#include <string>

#include "arevi/contact.hpp"
#include "arevi/solver.hpp"
#include "petsc/handle.hpp"

namespace arevi {

class Checkpoints;
struct Parts;

/// What a Solver keeps of its last solve, for derivatives.
struct LastSolve {
  Handle<Vec> x;         ///< A copy of the answer, or null if there was none.
  Handle<Vec> unknowns;  ///< The engine's: x again, or those of the KKT system.
  double residual = 0;   ///< The natural residual of those unknowns.
  Reason reason = Reason::iterating;
  bool is_by_projections = false;
  double rtol = 0;
  std::string options_prefix;
};

/// The library's way into its opaque public types.
struct Access {
  static Mapping& mapping(const Operator& function) { return *function.mapping_; }
  static const SetDefinition& definition(const Set& set) { return *set.definition_; }
  static ContactForm& form(const Contact& contact) { return *contact.form_; }
  static Operator operator_of(const std::shared_ptr<Mapping>& mapping) { return Operator(mapping); }
  static Set set_of(const std::shared_ptr<const SetDefinition>& set) { return Set(set); }
  static const Problem& problem(const Solver& solver);
  static Checkpoints& checkpoints(Solver& solver);
  /// Solver::solve, for unknowns that may be made of parts.
  static Result solve(Solver& solver, Vec x, const Parts* parts);
  static const LastSolve& last_solve(const Solver& solver);
};

}  // namespace arevi
