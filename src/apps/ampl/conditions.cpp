#include "apps/ampl/conditions.hpp"

#include <algorithm>

#include "arevi/error.hpp"
#include "petsc/text.hpp"

namespace arevi::ampl {
namespace {

class Elimination {
 public:
  explicit Elimination(const Model& model)
      : model_(model),
        uses_(model.bounds.size()),
        roles_(model.bounds.size(), Role::unpaired),
        is_spare_(model.rows.size()) {
    for (int i = 0; i < static_cast<int>(model.rows.size()); ++i) {
      const Row& row = model.rows[i];
      for (const Term& term : row.terms) uses_[term.variable].push_back({i, term.coefficient});
      is_spare_[i] = row.is_equation();
      if (row.complement < 0) continue;
      if (roles_[row.complement] == Role::paired)
        throw Error(model.variable_name(row.complement) + " complements more than one condition");
      roles_[row.complement] = Role::paired;
      found_.pairs.push_back({row.complement, i, model.bounds[row.complement]});
    }
  }

  Conditions run() {
    // Pyomo's own layer goes first, so that a deeper one never takes an equation from it.
    for (bool again = true; again;) {
      again = false;
      for (Condition& pair : found_.pairs) again = substitute_value(pair) || again;
      for (Condition& pair : found_.pairs) substitute_variable(pair);
    }
    for (std::size_t i = 0; i < is_spare_.size(); ++i)
      if (is_spare_[i]) found_.equations.push_back(static_cast<int>(i));
    for (std::size_t j = 0; j < roles_.size(); ++j)
      if (roles_[j] == Role::unpaired) found_.variables.push_back(static_cast<int>(j));
    return found_;
  }

 private:
  enum class Role { unpaired, paired, auxiliary };
  struct Use {
    int row;
    double coefficient;
  };

  /// The one variable of a linear row, auxiliaries and `except` aside, if it is unpaired.
  std::optional<Term> sole_term(int row, int except = -1) const {
    if (!model_.rows[row].constant) return std::nullopt;
    std::optional<Term> sole;
    for (const Term& term : model_.rows[row].terms) {
      if (term.variable == except || roles_[term.variable] == Role::auxiliary) continue;
      if (sole || roles_[term.variable] != Role::unpaired || term.coefficient == 0)
        return std::nullopt;
      sole = term;
    }
    return sole;
  }

  bool defines(const Use& use, int variable) const {
    return is_spare_[use.row] && use.coefficient != 0 && variable >= model_.nonlinear_variables;
  }

  void eliminate(int variable, const Use& use) {
    roles_[variable] = Role::auxiliary;
    is_spare_[use.row] = false;
    found_.auxiliaries.push_back({variable, use.row, use.coefficient});
  }

  /// x ⊥ aw + b, where w's only other use is cw + g = r, becomes x ⊥ a(r − g)/c + b.
  bool substitute_value(Condition& pair) {
    const std::optional<Term> w = sole_term(pair.row);
    if (!w || uses_[w->variable].size() != 2 || model_.bounds[w->variable].is_point()) return false;
    const Use& use = uses_[w->variable][uses_[w->variable][0].row == pair.row ? 1 : 0];
    if (!defines(use, w->variable)) return false;
    const double ratio = pair.scale * w->coefficient / use.coefficient;
    pair.offset += pair.scale * model_.rows[pair.row].constant.value_or(0) +
                   ratio * model_.rows[use.row].range.lower;
    pair.scale = -ratio;
    pair.row = use.row;
    eliminate(w->variable, use);
    return true;
  }

  /// v ⊥ F, where v's only use is cv + ax = r, becomes x ⊥ ±F, with v's bounds moved to x.
  void substitute_variable(Condition& pair) {
    if (uses_[pair.variable].size() != 1) return;
    const Use& use = uses_[pair.variable].front();
    const std::optional<Term> x = sole_term(use.row, pair.variable);
    if (!x || !defines(use, pair.variable)) return;
    const Row& row = model_.rows[use.row];
    const auto x_at = [&](double v) {
      return (row.range.lower - row.constant.value_or(0) - use.coefficient * v) / x->coefficient;
    };
    pair.box = {x_at(pair.box.lower), x_at(pair.box.upper)};
    if (use.coefficient * x->coefficient > 0) {
      std::swap(pair.box.lower, pair.box.upper);
      pair.scale = -pair.scale;
      pair.offset = -pair.offset;
    }
    eliminate(pair.variable, use);
    pair.variable = x->variable;
    roles_[x->variable] = Role::paired;
  }

  const Model& model_;
  std::vector<std::vector<Use>> uses_;  // Of each variable.
  std::vector<Role> roles_;
  std::vector<bool> is_spare_;  // Whether a row is an equation that has not been used up.
  Conditions found_;
};

}  // namespace

Conditions eliminate_auxiliaries(const Model& model) { return Elimination(model).run(); }

}  // namespace arevi::ampl
