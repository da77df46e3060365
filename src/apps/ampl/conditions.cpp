#include "apps/ampl/conditions.hpp"

#include <algorithm>

#include "apps/ampl/formulation.hpp"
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
      if (roles_[row.complement] == Role::paired) refuse_second_pair(row.complement, i);
      roles_[row.complement] = Role::paired;
      found_.pairs.push_back({row.complement, i, model.bounds[row.complement]});
    }
  }

  Conditions run() {
    // Pyomo's own layer goes first, so that a deeper one never takes an equation from it.
    for (bool again = true, is_first = true; again; is_first = false) {
      again = false;
      for (Condition& pair : found_.pairs) again = substitute_value(pair) || again;
      if (is_first) drop_conditions_of_fixed_variables();
      for (Condition& pair : found_.pairs) substitute_variable(pair);
    }
    if (surplus() > 0) refuse_hidden_second_pair();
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

  /// How many more equations there are than variables to pair them with.
  std::ptrdiff_t surplus() const {
    return std::count(is_spare_.begin(), is_spare_.end(), true) -
           std::count(roles_.begin(), roles_.end(), Role::unpaired);
  }

  /// The variables of a linear row, auxiliaries and `except` aside.
  std::optional<std::vector<int>> linear_variables(int row, int except = -1) const {
    if (!model_.rows[row].constant) return std::nullopt;
    std::vector<int> variables;
    for (const Term& term : model_.rows[row].terms)
      if (term.variable != except && roles_[term.variable] != Role::auxiliary)
        variables.push_back(term.variable);
    return variables;
  }

  /// The equation that is the only use of a pair's variable.
  const Use* definition(const Condition& pair) const {
    const std::vector<Use>& uses = uses_[pair.variable];
    return uses.size() == 1 && defines(uses.front(), pair.variable) ? &uses.front() : nullptr;
  }

  /// If the model is square as it is, another variable was freed to take the fixed one's place.
  void drop_conditions_of_fixed_variables() {
    const auto is_kept = [&](const Condition& pair) {
      const std::optional<std::vector<int>> variables = linear_variables(pair.row);
      return !definition(pair) || !variables || !variables->empty();
    };
    const std::ptrdiff_t extra = surplus();
    if (extra <= 0) return;
    std::vector<Condition>& pairs = found_.pairs;
    const auto first = std::stable_partition(pairs.begin(), pairs.end(), is_kept);
    std::vector<int> rows;
    for (auto pair = first; pair != pairs.end(); ++pair) {
      rows.push_back(pair->stated_row);
      found_.dropped.push_back({*pair, definition(*pair)->row});
      eliminate(pair->variable, *definition(*pair));
    }
    pairs.erase(first, pairs.end());
    if (surplus() >= 0) return;
    throw Error(text("the model is not square: the variables of ",
                     list_of(rows, [&](int i) { return model_.row_name(i); }),
                     " are fixed, but only ", extra, " of these conditions can be dropped; ",
                     "deactivate those that need not hold"));
  }

  [[noreturn]] void refuse_second_pair(int variable, int row) const {
    const auto first = std::find_if(found_.pairs.begin(), found_.pairs.end(),
                                    [&](const auto& pair) { return pair.variable == variable; });
    throw Error(text(model_.variable_name(variable), " complements more than one condition: ",
                     model_.row_name(first->stated_row), " and ", model_.row_name(row)));
  }

  /// Pyomo hides a second pair for x: it makes x the function, or copies x to an added variable.
  void refuse_hidden_second_pair() const {
    for (const Condition& pair : found_.pairs) {
      const Use* use = definition(pair);
      const auto is_one_paired = [&](const std::optional<std::vector<int>>& variables) {
        return variables && variables->size() == 1 && variables->front() != pair.variable &&
               roles_[variables->front()] == Role::paired;
      };
      const auto in_function = linear_variables(pair.row);
      if (is_one_paired(in_function) && states_bound_of(pair, in_function->front()))
        refuse_second_pair(in_function->front(), pair.stated_row);
      const auto in_copy = use ? linear_variables(use->row, pair.variable) : std::nullopt;
      if (is_one_paired(in_copy)) refuse_second_pair(in_copy->front(), pair.stated_row);
    }
  }

  /// Whether the pair's function, which is linear in x alone, is zero at a bound of x.
  bool states_bound_of(const Condition& pair, int x) const {
    const Row& row = model_.rows[pair.row];
    const auto term = std::find_if(row.terms.begin(), row.terms.end(),
                                   [x](const Term& one) { return one.variable == x; });
    const double root = -(pair.offset / pair.scale + row.constant.value_or(0)) / term->coefficient;
    return root == model_.bounds[x].lower || root == model_.bounds[x].upper;
  }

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
    if (!definition(pair)) return;
    const Use& use = *definition(pair);
    const std::optional<Term> x = sole_term(use.row, pair.variable);
    if (!x) return;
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
