#include "sets/simplices.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/errors.hpp"
#include "petsc/groups.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "sets/constraint.hpp"

namespace arevi {

class Simplices::Data {
 public:
  /// P(v) = max(v − top − level, 0), where top is the simplex's largest entry. Apart from it, the
  /// level keeps its digits when all of v is large.
  struct Thresholds {
    std::vector<double> top, level;
  };

  Data(Vec x, std::vector<PetscInt> given_labels, Vec given_totals)
      : model(vector_like(x)),
        totals(copy_of(given_totals)),
        labels(std::move(given_labels)),
        groups(labels, totals),
        own_totals_(groups.slots()) {
    groups.fetch(totals, own_totals_);
  }

  /// Calls visit(index, slot) for each local variable that lies in a simplex.
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (PetscInt i = 0; i < static_cast<PetscInt>(labels.size()); ++i)
      if (labels[i] >= 0) visit(i, groups.slot(i));
  }

  /// Michelot's method: Newton's on Σ max(v − θ, 0) = total, which ends when no entry drops out.
  Thresholds thresholds(Vec v) const {
    const ReadView entries(v);
    std::vector<double> top(groups.slots(), -HUGE_VAL), level, previous_counts;
    for_each([&](PetscInt i, PetscInt k) { top[k] = std::max(top[k], entries[i]); });
    groups.maximise(top);
    for (const double total : own_totals_) level.push_back(-total);
    for (;;) {
      std::vector<double> counts(groups.slots());
      std::vector<long double> own_excess(groups.slots());
      for_each([&](PetscInt i, PetscInt k) {
        const double above = entries[i] - top[k] - level[k];
        if (!(above >= 0)) return;
        counts[k] += 1;
        own_excess[k] += above;
      });
      std::vector<double> excess(own_excess.begin(), own_excess.end());
      groups.add_up(counts);
      groups.add_up(excess);
      for (std::size_t k = 0; k < level.size(); ++k) {
        const double rise = (excess[k] - own_totals_[k]) / std::max(counts[k], 1.0);
        if (rise > 0) level[k] = std::min(level[k] + rise, 0.0);
      }
      if (!on_any_rank(comm_of(v), counts != previous_counts)) break;
      previous_counts = std::move(counts);
    }
    // A sum that is right to rounding error stays, or its error would wipe out the small entries.
    constexpr double rounding = 2e-14;
    for (std::size_t k = 0; k < level.size(); ++k)
      if (std::abs(top[k] + level[k]) * previous_counts[k] <= rounding * own_totals_[k])
        top[k] = level[k] = 0;
    return {top, level};
  }

  Handle<Vec> model, totals;
  std::vector<PetscInt> labels;
  Groups groups;

 private:
  std::vector<double> own_totals_;
};

/// The equations of the simplices. Each adds one row and one column to the Jacobian.
class Simplices::Sums final : public LinearRows {
 public:
  explicit Sums(const std::shared_ptr<const Data>& data)
      : LinearRows(data->model, membership(*data), data->totals, data->totals, nullptr),
        data_(data) {}

  bool is_added() const override { return false; }

  /// At a solution, P(x − f) = max(x − f + y, 0).
  void guess(Vec x, Vec f, Vec y) override {
    const Handle<Vec> moved = vector_like(x);
    check(VecWAXPY(moved, -1, f, x));
    auto [top, level] = data_->thresholds(moved);
    for (std::size_t k = 0; k < top.size(); ++k) level[k] = -top[k] - level[k];
    check(VecSet(y, 0));
    data_->groups.store(level, y);
  }

  /// The mean of F with the weights x, which unlike the guess is free of units. If the total is
  /// zero, it is the least F.
  void fit(Vec x, Vec f, Vec y) override {
    const ReadView point(x), value(f);
    std::vector<double> least(data_->groups.slots(), -HUGE_VAL), above(least.size()),
        totals(least.size());
    data_->for_each([&](PetscInt i, PetscInt k) { least[k] = std::max(least[k], -value[i]); });
    data_->groups.maximise(least);
    for (double& entry : least) entry = -entry;
    data_->for_each([&](PetscInt i, PetscInt k) {
      above[k] += point[i] * (value[i] - least[k]);
      totals[k] += point[i];
    });
    data_->groups.add_up(above);
    data_->groups.add_up(totals);
    for (std::size_t k = 0; k < least.size(); ++k)
      if (totals[k] > 0) least[k] += above[k] / totals[k];
    check(VecSet(y, 0));
    data_->groups.store(least, y);
  }

 private:
  static Handle<Mat> membership(const Data& data) {
    Triplets entries;
    const PetscInt first = first_index(data.model);
    data.for_each([&](PetscInt i, PetscInt) { entries.add(data.labels[i], first + i, 1); });
    return matrix_of(entries, data.totals, data.model);
  }

  std::shared_ptr<const Data> data_;
};

Simplices::Simplices(Vec x, std::vector<PetscInt> labels, Vec totals)
    : data_(std::make_shared<Data>(x, std::move(labels), totals)) {
  const Handle<Vec> has_variables = vector_like(totals);
  data_->groups.store(std::vector<double>(data_->groups.slots(), 1), has_variables);
  collectively(comm_of(x), [&] {
    const ReadView total(totals), is_used(has_variables);
    for (PetscInt k = 0; k < total.size(); ++k) {
      const auto name = [&] { return text("the simplex with label ", first_index(totals) + k); };
      if (total[k] < 0) throw Error(text(name(), " is empty: its total is ", total[k]));
      if (!(total[k] < infinite_bound)) throw Error(text(name(), " has a total of ", total[k]));
      if (total[k] > 0 && is_used[k] == 0) throw Error(name() + " is empty: it has no variables");
    }
  });
}

void Simplices::project(Vec x) {
  const Data::Thresholds at = data_->thresholds(x);
  const WriteView entries(x);
  data_->for_each([&](PetscInt i, PetscInt k) {
    entries[i] = std::max(entries[i] - at.top[k] - at.level[k], 0.0);
  });
}

// On the support of P(v), a change loses its mean. Elsewhere it is lost.
Handle<Mat> Simplices::derivative(Vec v) {
  const Handle<Vec> projected = copy_of(v);
  project(projected);
  const ReadView entries(projected);
  std::vector<double> support(entries.size()), counts(data_->groups.slots());
  data_->for_each(
      [&](PetscInt i, PetscInt k) { counts[k] += support[i] = entries[i] > 0 ? 1 : 0; });
  data_->groups.add_up(counts);

  const auto multiply = [data = data_, support, counts](Vec change, Vec result) {
    check(VecCopy(change, result));
    const WriteView d(result);
    std::vector<double> sums(counts.size());
    data->for_each([&](PetscInt i, PetscInt k) { sums[k] += support[i] * d[i]; });
    data->groups.add_up(sums);
    data->for_each(
        [&](PetscInt i, PetscInt k) { d[i] = support[i] > 0 ? d[i] - sums[k] / counts[k] : 0; });
  };
  return matrix_of(multiply, v);
}

std::optional<StandardForm> Simplices::standard_form() const {
  StandardForm form(data_->model);
  {
    const WriteView lower(form.lower);
    data_->for_each([&](PetscInt i, PetscInt) { lower[i] = 0; });
  }
  form.blocks.push_back({std::make_shared<Sums>(data_),
                         consecutive(first_index(data_->model), local_size(data_->model))});
  return form;
}

std::string Simplices::description() const {
  const PetscInt count = global_size(data_->totals);
  return count == 1 ? "simplex" : text(count, " simplices");
}

}  // namespace arevi
