// Undoes what a modelling system does to complementarity conditions.
#pragma once

#include <vector>

#include "apps/ampl/model.hpp"

namespace arevi::ampl {

/// variable ∈ box  ⊥  scale × (the row, with auxiliary variables at zero) + offset
struct Condition {
  int variable = 0, row = 0;
  Interval box;
  double scale = 1, offset = 0;
  int stated_row = row;  ///< The row that the file gives, before any substitution.
};

/// A variable that is left out, and that this equation gives once the others are known.
struct Auxiliary {
  int variable = 0, row = 0;
  double coefficient = 0;
};

/// A condition that is left out, because the variable that it complemented is fixed. Pyomo writes
/// such a variable as a number, and the condition F as v ⊥ that number, with the equation v = F.
struct DroppedCondition {
  Condition pair;
  int equation = 0;
};

struct Conditions {
  std::vector<Condition> pairs;
  std::vector<Auxiliary> auxiliaries;  ///< Each depends only on later ones.
  std::vector<DroppedCondition> dropped;
  std::vector<int> equations, variables;  ///< Those that still lack a partner.
};

/// Pyomo writes x ⊥ F(x) as x ⊥ w with w = F(x), and ax + b ⊥ F(x) with a further v = ax + b.
/// Neither is monotone, even if F is. This eliminates w and v, judging by the structure alone.
/// Throws if a variable is paired twice.
Conditions eliminate_auxiliaries(const Model& model);

}  // namespace arevi::ampl
