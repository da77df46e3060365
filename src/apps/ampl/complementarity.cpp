// A model without an objective, as the mixed complementarity problem that its author wrote.
#include <algorithm>
#include <numeric>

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
      start.push_back(model.has_start[pair.variable] ? model.start[pair.variable]
                                                     : model.dual_start[pair.stated_row]);
    }
  }

  void add_value(const std::vector<double>& z, std::vector<double>& f) override {
    move_to(z);
    for (std::size_t i = share_.begin(z.size()); i < share_.end(z.size()); ++i)
      f[i] += value_of(pairs()[i]);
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

  /// As in GAMS, a condition's dual is its variable, and a variable's reduced cost its function.
  Answer answer(const std::vector<double>& z, const std::vector<double>& /*y*/) override {
    Answer found{
        0, "", {}, std::vector<double>(model_.rows.size()), std::vector<double>(x_.size())};
    move_to(z);
    for (std::size_t i = 0; i < z.size(); ++i) {
      found.duals[pairs()[i].stated_row] = z[i];
      found.reduced_costs[pairs()[i].variable] = value_of(pairs()[i]);
    }
    found.values = values_at(z);
    return found;
  }

  /// Whether the conditions of fixed variables hold, though nothing made them.
  std::string remarks(const std::vector<double>& z, double tolerance) override {
    std::vector<std::string> held, missed;
    const auto judge = [&](int name_of, int row, double miss) {
      if (std::abs(miss) <= tolerance + 1e-7 * size_of_terms(row))
        held.push_back(model_.row_name(name_of));
      else
        missed.push_back(text(model_.row_name(name_of), " (off by ", miss, ")"));
    };
    const std::vector<double> x = values_at(z);
    move_to(z);
    for (const Condition& pair : pairs())
      if (pair.box.is_point()) judge(pair.stated_row, pair.row, value_of(pair));
    for (const auto& [pair, equation] : conditions_.dropped) {
      const double v = x[pair.variable], nearest = std::clamp(v, pair.box.lower, pair.box.upper);
      const bool is_at_bound = value_of(pair) == 0;  // The fixed variable is.
      judge(pair.stated_row, equation,
            v - (is_at_bound ? nearest : std::clamp(0.0, pair.box.lower, pair.box.upper)));
    }
    model_.move_to(x);
    const auto line = [](const std::vector<std::string>& names, const char* finding) {
      std::vector<int> all(names.size());
      std::iota(all.begin(), all.end(), 0);
      return names.empty() ? ""
                           : text("\ndropped with a fixed variable, and ", finding, ": ",
                                  list_of(all, [&](int k) { return names[k]; }));
    };
    return line(held, "holds at the answer") + line(missed, "does not hold at the answer") +
           (lone_equations_.empty() ? ""
                                    : "\nleft without a variable, and holds at the answer: " +
                                          row_names(lone_equations_));
  }

  std::string breach(const std::vector<double>& z, double tolerance) override {
    const std::vector<double> x = values_at(z);
    std::vector<Interval> bounds = model_.bounds;
    for (const DroppedCondition& dropped : conditions_.dropped) bounds[dropped.pair.variable] = {};
    for (std::size_t j = 0; j < x.size(); ++j) {
      const std::string cause = excess(x[j], bounds[j], tolerance);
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
    for (const int i : lone_equations_) {
      const double slack = tolerance + 1e-9 * size_of_terms(i);
      const std::string cause = excess(model_.value(i), model_.rows[i].range, slack);
      if (!cause.empty()) return text(model_.row_name(i), cause, "; ", not_square({}));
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

  /// Of all the model's variables. Leaves the model at that point.
  std::vector<double> values_at(const std::vector<double>& z) {
    move_to(z);
    std::vector<double> values = x_;
    const std::vector<Auxiliary>& auxiliaries = conditions_.auxiliaries;
    for (auto w = auxiliaries.rbegin(); w != auxiliaries.rend(); ++w) {
      const Row& row = model_.rows[w->row];
      double rest = model_.value(w->row);
      for (const auto& [j, coefficient] : row.terms) rest += coefficient * (values[j] - x_[j]);
      if (std::isfinite(rest)) values[w->variable] = (row.range.lower - rest) / w->coefficient;
    }
    model_.move_to(values);
    return values;
  }

  double value_of(const Condition& pair) {
    return pair.scale * model_.value(pair.row) + pair.offset;
  }

  /// Σ |∂row/∂xⱼ · xⱼ|, at the unknowns to which the model was last moved.
  double size_of_terms(int row) {
    const std::vector<double>& slopes = model_.gradient(row);
    double size = 0;
    for (std::size_t k = 0; k < slopes.size(); ++k)
      size += std::abs(slopes[k] * x_[model_.rows[row].terms[k].variable]);
    return std::isfinite(size) ? size : 0;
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
    std::vector<int> lone_variables;
    std::vector<bool> is_taken(x_.size());
    for (std::size_t k = 0; k < conditions_.equations.size(); ++k) {
      const int row = conditions_.equations[k], j = rows[k].variable;
      if (j < 0) {
        lone_equations_.push_back(row);
        continue;
      }
      is_taken[j] = true;
      pairs().push_back(
          {j, row, model_.bounds[j], rows[k].sign, -rows[k].sign * model_.rows[row].range.lower});
    }
    for (const int j : conditions_.variables)
      if (!is_taken[j]) lone_variables.push_back(j);
    // Equations to spare may follow from the others, as by Walras's law when an income is fixed.
    if (!lone_variables.empty() || pairs().empty()) throw Error(not_square(lone_variables));
  }

  std::string row_names(const std::vector<int>& rows) const {
    return list_of(rows, [&](int i) { return model_.row_name(i); });
  }

  std::string not_square(const std::vector<int>& lone_variables) const {
    const auto inequalities = std::count_if(model_.rows.begin(), model_.rows.end(), is_inequality);
    return text(
        "the model has no objective, and is not square (variables: ", x_.size(),
        ", equations and complementarity conditions: ", model_.rows.size() - inequalities, "). ",
        lone_variables.empty() ? "Unmatched equations: " + row_names(lone_equations_)
                               : "Unmatched variables: " + list_of(lone_variables, [&](int j) {
                                   return model_.variable_name(j);
                                 }));
  }

  Model& model_;
  Share share_;
  Conditions conditions_;
  std::vector<double> x_;        // Of all the model's variables, with the auxiliaries at zero.
  std::vector<int> unknown_of_;  // Each variable's place in z, or −1.
  std::vector<int> lone_equations_;
};

}  // namespace

std::unique_ptr<Formulation> as_complementarity(Model& model, Share share) {
  return std::make_unique<Complementarity>(model, share);
}

}  // namespace arevi::ampl
