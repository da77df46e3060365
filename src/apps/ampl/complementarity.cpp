// A model without an objective, as the mixed complementarity problem that its author wrote.
#include <algorithm>

#include "apps/ampl/conditions.hpp"
#include "apps/ampl/formulation.hpp"
#include "apps/ampl/pairing.hpp"
#include "arevi/error.hpp"
#include "petsc/text.hpp"

namespace arevi::ampl {
namespace {

/// Why a value is outside an interval, if it is so by more than the tolerance and rounding.
std::string excess(double value, const Interval& interval, double tolerance) {
  const double slack = tolerance + 1e-14 * std::abs(value);
  if (value >= interval.lower - slack && value <= interval.upper + slack) return "";
  if (interval.is_point()) return text(" is ", value, ", and not ", interval.lower);
  return text(" is ", value, ", outside [", interval.lower, ", ", interval.upper, "]");
}

class Complementarity final : public Formulation {
 public:
  Complementarity(Model& model, Share share)
      : model_(model),
        share_(share),
        conditions_(eliminate_auxiliaries(model)),
        x_(model.bounds.size()),
        unknown_of_(x_.size(), -1) {
    set_fixed_variables_aside();
    if (!conditions_.equations.empty() || !conditions_.variables.empty()) pair_the_rest();
    std::sort(pairs().begin(), pairs().end(),
              [](const Condition& a, const Condition& b) { return a.variable < b.variable; });
    for (const Condition& pair : pairs()) {
      unknown_of_[pair.variable] = static_cast<int>(box.size());
      if (model.rows[pair.stated_row].is_equation() && !pair.box.is_everything())
        loosely_bounded.push_back(static_cast<int>(box.size()));
      box.push_back(pair.box);
      start.push_back(model.start[pair.variable]);
    }
  }

  void add_value(const std::vector<double>& z, std::vector<double>& f) override {
    move_to(z);
    for (std::size_t i = share_.begin(z.size()); i < share_.end(z.size()); ++i)
      f[i] += pairs()[i].scale * model_.value(pairs()[i].row) + pairs()[i].offset;
  }

  void add_jacobian(const std::vector<double>& z, const Entries& add) override {
    move_to(z);
    for (std::size_t i = share_.begin(z.size()); i < share_.end(z.size()); ++i) {
      const Condition& pair = pairs()[i];
      const std::vector<double>& slopes = model_.gradient(pair.row);
      for (std::size_t k = 0; k < slopes.size(); ++k) {
        const int j = unknown_of_[model_.rows[pair.row].terms[k].variable];
        if (j >= 0) add(static_cast<int>(i), j, pair.scale * slopes[k]);
      }
    }
  }

  std::string name(int unknown) const override {
    return model_.variable_name(conditions_.pairs[unknown].variable);
  }

  std::string describe(int unknown) const override {
    const Condition& pair = conditions_.pairs[unknown];
    const bool is_negated = model_.rows[pair.stated_row].is_equation() && pair.scale < 0;
    return text(model_.row_name(pair.stated_row), is_negated ? " (negated)" : "", " with ",
                name(unknown));
  }

  Answer answer(const std::vector<double>& z) override {
    move_to(z);
    Answer found;
    found.values = x_;
    const std::vector<Auxiliary>& auxiliaries = conditions_.auxiliaries;
    for (auto w = auxiliaries.rbegin(); w != auxiliaries.rend(); ++w) {
      const Row& row = model_.rows[w->row];
      double rest = model_.value(w->row);
      for (const auto& [j, coefficient] : row.terms)
        rest += coefficient * (found.values[j] - x_[j]);
      if (std::isfinite(rest))
        found.values[w->variable] = (row.range.lower - rest) / w->coefficient;
    }
    model_.move_to(found.values);
    return found;
  }

  std::string breach(const std::vector<double>& z, double tolerance) override {
    const std::vector<double> x = answer(z).values;
    for (std::size_t j = 0; j < x.size(); ++j) {
      const std::string cause = excess(x[j], model_.bounds[j], tolerance);
      if (!cause.empty()) return model_.variable_name(static_cast<int>(j)) + cause;
    }
    std::vector<int> unchecked;
    for (const int unknown : loosely_bounded) unchecked.push_back(pairs()[unknown].row);
    for (std::size_t i = 0; i < model_.rows.size(); ++i)
      if (is_inequality(model_.rows[i])) unchecked.push_back(static_cast<int>(i));
    for (const int i : unchecked) {
      const std::string cause = excess(model_.value(i), model_.rows[i].range, tolerance);
      if (!cause.empty()) return model_.row_name(i) + cause;
    }
    return "";
  }

 private:
  static bool is_inequality(const Row& row) { return row.complement < 0 && !row.range.is_point(); }

  std::vector<Condition>& pairs() { return conditions_.pairs; }

  void move_to(const std::vector<double>& z) {
    for (std::size_t i = 0; i < z.size(); ++i) x_[pairs()[i].variable] = z[i];
    model_.move_to(x_);
  }

  /// A variable with equal bounds needs no equation.
  void set_fixed_variables_aside() {
    std::vector<int> kept;
    std::size_t left = conditions_.variables.size();
    for (const int j : conditions_.variables) {
      if (model_.bounds[j].is_point() && left > conditions_.equations.size()) {
        x_[j] = model_.bounds[j].lower;
        --left;
      } else {
        kept.push_back(j);
      }
    }
    conditions_.variables = kept;
  }

  /// The Jacobian is taken near the start, and not at it, where slopes often vanish or do not
  /// exist.
  std::vector<Placement> sample_jacobian() {
    std::vector<bool> is_unknown(x_.size());
    std::vector<Interval> region = model_.bounds;
    for (const int j : conditions_.variables) is_unknown[j] = true;
    for (const Condition& pair : pairs()) {
      is_unknown[pair.variable] = true;
      region[pair.variable] = pair.box;
    }
    model_.move_to(nudged(model_.start, region, 0.1));
    std::vector<Placement> rows;
    const auto sample = [&](int row, double scale) {
      std::vector<Term> slopes;
      const std::vector<double>& gradient = model_.gradient(row);
      for (std::size_t k = 0; k < gradient.size(); ++k) {
        const int j = model_.rows[row].terms[k].variable;
        const double slope = std::isfinite(gradient[k]) ? scale * gradient[k] : 1;
        if (is_unknown[j] && slope != 0) slopes.push_back({j, slope});
      }
      return slopes;
    };
    for (const int row : conditions_.equations) rows.push_back({sample(row, 1)});
    for (const Condition& pair : pairs())
      rows.push_back({sample(pair.row, pair.scale), pair.variable, 1});
    return rows;
  }

  void pair_the_rest() {
    std::vector<Placement> rows = sample_jacobian();
    pair_equations(rows, conditions_.variables, x_.size());
    std::vector<int> lone_equations, lone_variables;
    std::vector<bool> is_taken(x_.size());
    for (std::size_t k = 0; k < conditions_.equations.size(); ++k) {
      const int row = conditions_.equations[k], j = rows[k].variable;
      if (j < 0) {
        lone_equations.push_back(row);
        continue;
      }
      is_taken[j] = true;
      pairs().push_back(
          {j, row, model_.bounds[j], rows[k].sign, -rows[k].sign * model_.rows[row].range.lower});
    }
    for (const int j : conditions_.variables)
      if (!is_taken[j]) lone_variables.push_back(j);
    require_square(lone_equations, lone_variables);
  }

  void require_square(const std::vector<int>& equations, const std::vector<int>& variables) const {
    if (equations.empty() && variables.empty()) return;
    const auto inequalities = std::count_if(model_.rows.begin(), model_.rows.end(), is_inequality);
    throw Error(text(
        "the model has no objective, and is not square (variables: ", x_.size(),
        ", equations and complementarity conditions: ", model_.rows.size() - inequalities, "). ",
        equations.empty() ? "Unmatched variables: " +
                                list_of(variables, [&](int j) { return model_.variable_name(j); })
                          : "Unmatched equations: " +
                                list_of(equations, [&](int i) { return model_.row_name(i); })));
  }

  Model& model_;
  Share share_;
  Conditions conditions_;
  std::vector<double> x_;        // Of all the model's variables, with the auxiliaries at zero.
  std::vector<int> unknown_of_;  // Each variable's place in z, or −1.
};

}  // namespace

std::unique_ptr<Formulation> as_complementarity(Model& model, Share share) {
  return std::make_unique<Complementarity>(model, share);
}

}  // namespace arevi::ampl
