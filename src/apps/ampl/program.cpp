// A program as F = σ∇f over its feasible set, with σ = −1 to maximise.
#include <algorithm>

#include "apps/ampl/formulation.hpp"
#include "petsc/text.hpp"

namespace arevi::ampl {
namespace {

class Program final : public Formulation {
 public:
  Program(Model& model, Share share)
      : model_(model), share_(share), sense_(model.maximises ? -1 : 1) {
    box = model.bounds;
    start = model.start;
    for (const Row& row : model.rows) ranges.push_back(row.range);
    for (const double dual : model.dual_start) multiplier_start.push_back(sense_ * dual);
    if (model.is_linear) return;
    objective = [this](const std::vector<double>& z) {
      model_.move_to(z);
      return sense_ * model_.value(Model::objective);
    };
  }

  void add_value(const std::vector<double>& z, std::vector<double>& f) override {
    if (share_.rank > 0) return;
    model_.move_to(z);
    const std::vector<double>& slopes = model_.gradient(Model::objective);
    for (std::size_t j = 0; j < f.size(); ++j) f[j] += sense_ * slopes[j];
  }

  void add_jacobian(const std::vector<double>& z, const Entries& add) override {
    if (share_.rank > 0) return;
    model_.move_to(z);
    model_.gradient(Model::objective);  // ASL builds the Hessian on it.
    add_hessian(sense_, std::vector<double>(ranges.size()), add);
  }

  void add_rows(const std::vector<double>& z, std::vector<double>& g) override {
    for_own_rows(z, [&](int i) { g[i] += model_.value(i); });
  }

  void add_row_jacobian(const std::vector<double>& z, const Entries& add) override {
    for_own_rows(z, [&](int i) {
      const std::vector<double>& slopes = model_.gradient(i);
      for (std::size_t k = 0; k < slopes.size(); ++k)
        add(i, model_.rows[i].terms[k].variable, slopes[k]);
    });
  }

  void add_row_hessian(const std::vector<double>& z, const std::vector<double>& y,
                       const Entries& add) override {
    std::vector<double> weights(y.size());
    for_own_rows(z, [&](int i) {
      weights[i] = y[i];
      model_.gradient(i);
    });
    add_hessian(0, weights, add);
  }

  std::string name(int unknown) const override { return model_.variable_name(unknown); }
  std::string describe(int unknown) const override { return "optimality in " + name(unknown); }

  /// AMPL's dual is the derivative of the optimal value by the row's limit, and a reduced cost is
  /// that by the variable's bound.
  Answer answer(const std::vector<double>& z, const std::vector<double>& y) override {
    model_.move_to(z);
    Answer found{0, "", z, {}, model_.gradient(Model::objective)};
    for (std::size_t i = 0; i < y.size(); ++i) {
      found.duals.push_back(sense_ * y[i]);
      if (y[i] == 0) continue;
      const std::vector<double>& slopes = model_.gradient(static_cast<int>(i));
      for (std::size_t k = 0; k < slopes.size(); ++k)
        found.reduced_costs[model_.rows[i].terms[k].variable] -= found.duals[i] * slopes[k];
    }
    return found;
  }

  /// Looks for negative curvature of the Lagrangian in one or two variables.
  std::string doubt(const std::vector<double>& z, const std::vector<double>& y) override {
    model_.move_to(z);
    std::vector<double> weights = y, diagonal(z.size());
    for (double& weight : weights) weight = -weight;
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
                    ", so this optimum may be only a local one");
      }
    }
    return "";
  }

 private:
  template <class Visit>
  void for_own_rows(const std::vector<double>& z, const Visit& visit) {
    model_.move_to(z);
    for (std::size_t i = share_.begin(ranges.size()); i < share_.end(ranges.size()); ++i)
      if (!ranges[i].is_everything()) visit(static_cast<int>(i));
  }

  void add_hessian(double objective_weight, const std::vector<double>& weights,
                   const Entries& add) {
    const std::vector<double> entries = model_.hessian(objective_weight, weights);
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const auto [i, j] = model_.hessian_pattern()[k];
      add(i, j, entries[k]);
      if (i != j) add(j, i, entries[k]);
    }
  }

  Model& model_;
  Share share_;
  double sense_;
};

}  // namespace

std::unique_ptr<Formulation> as_program(Model& model, Share share) {
  return std::make_unique<Program>(model, share);
}

}  // namespace arevi::ampl
