// A program by its KKT conditions, which are monotone if it is convex. With σ = −1 to maximise,
//   x within its bounds  ⊥  σ∇f − Σ y ∇c
//   y                    ⊥  c − limit,   with y ≥ 0 for a lower limit and y ≤ 0 for an upper one.
#include <algorithm>

#include "apps/ampl/formulation.hpp"
#include "petsc/text.hpp"

namespace arevi::ampl {
namespace {

class Optimality final : public Formulation {
 public:
  Optimality(Model& model, Share share, bool seeks_feasibility = false)
      : model_(model),
        share_(share),
        primal_(static_cast<int>(model.bounds.size())),
        sense_(model.maximises ? -1 : 1),
        objective_weight_(share.rank == 0 && !seeks_feasibility ? sense_ : 0),
        slack_(seeks_feasibility ? 1 : 0) {
    box = model.bounds;
    start = model.start;
    for (int i = 0; i < static_cast<int>(model.rows.size()); ++i) {
      const Interval& range = model.rows[i].range;
      if (range.is_point()) {
        add_limit(i, range.lower, {});
        continue;
      }
      if (std::isfinite(range.lower)) add_limit(i, range.lower, {0, HUGE_VAL});
      if (std::isfinite(range.upper)) add_limit(i, range.upper, {-HUGE_VAL, 0});
    }
  }

  void add_value(const std::vector<double>& z, std::vector<double>& f) override {
    move_to(z);
    if (objective_weight_ != 0) {
      const std::vector<double>& slopes = model_.gradient(Model::objective);
      for (int j = 0; j < primal_; ++j) f[j] += objective_weight_ * slopes[j];
    }
    for_own_limits([&](const Limit& limit) {
      const double y = z[limit.multiplier];
      f[limit.multiplier] += model_.value(limit.row) - limit.value + slack_ * y;
      if (y != 0) for_slopes(limit.row, [&](int j, double slope) { f[j] -= y * slope; });
    });
  }

  void add_jacobian(const std::vector<double>& z, const Entries& add) override {
    move_to(z);
    std::vector<double> weights(model_.rows.size());
    for_own_limits([&](const Limit& limit) {
      weights[limit.row] -= z[limit.multiplier];
      add(limit.multiplier, limit.multiplier, slack_);
      for_slopes(limit.row, [&](int j, double slope) {
        add(limit.multiplier, j, slope);
        add(j, limit.multiplier, -slope);
      });
    });
    if (objective_weight_ != 0) model_.gradient(Model::objective);  // ASL builds the Hessian on it.
    const std::vector<double> entries = model_.hessian(objective_weight_, weights);
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const auto [i, j] = model_.hessian_pattern()[k];
      add(i, j, entries[k]);
      if (i != j) add(j, i, entries[k]);
    }
  }

  std::string name(int unknown) const override {
    return unknown < primal_ ? model_.variable_name(unknown) : "its multiplier";
  }

  std::string describe(int unknown) const override {
    return unknown < primal_ ? "optimality in " + name(unknown)
                             : model_.row_name(limits_[unknown - primal_].row);
  }

  /// AMPL's dual is the derivative of the optimal value with respect to the row's limit.
  Answer answer(const std::vector<double>& z) override {
    move_to(z);
    Answer found;
    found.values.assign(z.begin(), z.begin() + primal_);
    found.duals.resize(model_.rows.size());
    for (const Limit& limit : limits_) found.duals[limit.row] += sense_ * z[limit.multiplier];
    return found;
  }

  std::unique_ptr<Formulation> least_violation() const override {
    return std::make_unique<Optimality>(model_, share_, true);
  }

  /// φ = Σ y (limit − c) is at most 0 at a feasible point, and convex if the program is. So none is
  /// nearer than φ/‖∇φ‖, which is vast where the violation is least.
  std::string conflict(const std::vector<double>& z) override {
    move_to(z);
    std::vector<double> slopes(primal_);
    double excess = 0, noise = 0, largest = 0;
    for (const Limit& limit : limits_) {
      const double y = z[limit.multiplier];
      excess += y * (limit.value - model_.value(limit.row));
      noise += 1e-6 * std::abs(y) * (1 + std::abs(limit.value));
      largest = std::max(largest, std::abs(y));
      for_slopes(limit.row, [&](int j, double slope) { slopes[j] -= y * slope; });
    }
    for (int j = 0; j < primal_; ++j) {
      const double room = slopes[j] > 0 ? z[j] - box[j].lower : box[j].upper - z[j];
      excess -= std::abs(slopes[j]) * std::min(room, 1e6 * (1 + std::abs(z[j])));
    }
    std::vector<int> rows;
    for (const Limit& limit : limits_)
      if (excess > noise && std::abs(z[limit.multiplier]) > 1e-3 * largest)
        rows.push_back(limit.row);
    return list_of(rows, [&](int i) { return model_.row_name(i); });
  }

  /// Looks for negative curvature of the Lagrangian in one or two variables.
  std::string doubt(const std::vector<double>& z) override {
    std::vector<double> weights = answer(z).duals, diagonal(primal_);
    for (double& weight : weights) weight *= -sense_;
    for (int row = Model::objective; row < static_cast<int>(weights.size()); ++row)
      model_.gradient(row);
    const std::vector<double> entries = model_.hessian(sense_, weights);
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const auto [i, j] = model_.hessian_pattern()[k];
      if (i == j) diagonal[i] = entries[k];
    }
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const auto [i, j] = model_.hessian_pattern()[k];
      const double allowed = i == j ? 0 : std::sqrt(std::abs(diagonal[i] * diagonal[j]));
      const double bend = i == j ? -entries[k] : std::abs(entries[k]);
      if (bend > 1.001 * allowed + 1e-6 && !box[i].is_point() && !box[j].is_point()) {
        return text("the program is not convex in ", name(i), i == j ? "" : " and " + name(j),
                    ", so this stationary point need not be optimal");
      }
    }
    return "";
  }

 private:
  struct Limit {
    int row, multiplier;
    double value;
  };

  void add_limit(int row, double value, Interval signs) {
    limits_.push_back({row, static_cast<int>(box.size()), value});
    box.push_back(signs);
    start.push_back(sense_ * model_.dual_start[row]);
  }

  void move_to(const std::vector<double>& z) { model_.move_to({z.begin(), z.begin() + primal_}); }

  template <class Visit>
  void for_own_limits(const Visit& visit) const {
    for (std::size_t k = share_.begin(limits_.size()); k < share_.end(limits_.size()); ++k)
      visit(limits_[k]);
  }

  template <class Visit>
  void for_slopes(int row, const Visit& visit) {
    const std::vector<double>& slopes = model_.gradient(row);
    for (std::size_t k = 0; k < slopes.size(); ++k)
      visit(model_.rows[row].terms[k].variable, slopes[k]);
  }

  Model& model_;
  Share share_;
  int primal_;  // The number of the model's variables, which come first in z.
  double sense_;
  double objective_weight_;  // In this rank's part of F.
  double slack_;             // With 1, and no objective, each multiplier is its row's violation.

  std::vector<Limit> limits_;
};

}  // namespace

std::unique_ptr<Formulation> as_optimality_conditions(Model& model, Share share) {
  return std::make_unique<Optimality>(model, share);
}

}  // namespace arevi::ampl
