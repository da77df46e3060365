// Where there is no solution, x drifts off until its terms excuse any imbalance. A row's load is
// its value at P(0). The loads must still show through the errors, row by row and in their sum.
#include <algorithm>
#include <cfloat>

#include "accept/clusters.hpp"
#include "accept/rows.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::accept {
namespace {

using Numbers = std::vector<double>;

class Drift {
 public:
  explicit Drift(const Rows& rows)
      : rows_(rows), origin_(vector_like(rows.x)), is_equation_(rows.equations()) {
    rows.set.project(origin_);
    travel_ = difference(rows.x, origin_);
    terms_ = rows.terms.magnitudes(travel_);
    if (!rows.function.is_affine() || !evaluate_loads()) loads_ = rows.terms.linearised_at(origin_);
  }

  /// A row's load may be lost among its errors only if something else in its cluster accounts for
  /// the size of x: an equation whose load is not lost, or a boundary.
  Handle<Vec> in_rows() {
    Numbers errors(is_equation_.size()), shares(errors.size());  // Of the row's terms.
    {
      const ReadView v(rows_.imbalances), own(rows_.own_sizes), load(loads_), size(terms_);
      for (PetscInt i = 0; i < v.size(); ++i) {
        if (!is_equation_[i] || size[i] == 0 || own[i] == 0) continue;
        errors[i] = std::clamp(std::abs(v[i]) / own[i], DBL_EPSILON, rows_.share);
        shares[i] = std::isfinite(load[i]) ? std::abs(load[i]) / size[i] : 1;
      }
    }
    const double most_of_load = std::max(1e-6, 10 * rows_.share);
    Numbers is_lost(errors.size());
    const auto has_lost_loads = [&] {
      const ReadView load(loads_);
      for (PetscInt i = 0; i < load.size(); ++i)
        is_lost[i] = errors[i] > most_of_load * shares[i] && (!are_true_ || std::isnormal(load[i]));
      return has_any(is_lost);
    };
    if (!has_lost_loads()) return {};

    const Clusters clusters(rows_.terms.entries(), travel_, std::vector<char>(errors.size(), true));
    const Numbers of_variables = clusters.greatest(shares, mark_stopped());
    shares = clusters.of_rows(of_variables, std::move(shares));
    if (!has_lost_loads() || !evaluate_loads() || !has_lost_loads()) return {};
    return marked(clusters.greatest(is_lost), of_variables);
  }

  /// Large loads may nearly cancel, as on a floating body. Their work along x − P(0) then tells
  /// what is left, and must exceed the work of the errors in each connected part. Where rows have
  /// unrelated units, loads cancel only as shares of their rows' terms, so those are summed too.
  Handle<Vec> in_sum() {
    if (!rows_.terms.entries() || !has_cancelling_row()) return {};
    const SparseRows entries(rows_.terms.entries());
    const Numbers d = entries.with_ghosts(travel_);
    Components parts(entries, rows_.x);
    for (PetscInt i = 0; i < entries.size(); ++i) {
      entries.for_each(i, [&](PetscInt j, double entry) {
        if (entry != 0 && d[i] != 0 && d[j] != 0) parts.join(i, j);
      });
    }
    parts.finish();
    Numbers per_terms(d.size());
    {
      const ReadView size(terms_);
      for (PetscInt i = 0; i < size.size(); ++i)
        if (d[i] != 0 && std::isnormal(size[i])) per_terms[i] = std::copysign(1 / size[i], d[i]);
    }
    Handle<Vec> found = in_sum(parts, d);
    return found ? std::move(found) : in_sum(parts, per_terms);
  }

 private:
  /// Loads that are a greater share of the terms show that x has not drifted.
  static constexpr double cancelling = 1e-4;

  Handle<Vec> in_sum(Components& parts, const Numbers& weights) {
    const auto work = [&](Vec forces, bool is_signed) {
      const ReadView force(forces);
      Numbers sums(weights.size());
      for (PetscInt i = 0; i < force.size(); ++i)
        if (weights[i] != 0)
          sums[i] = is_signed ? weights[i] * force[i] : std::abs(weights[i] * force[i]);
      parts.add_up(sums);
      return sums;
    };
    const Numbers terms = work(terms_, false);
    Numbers gross = work(loads_, false);
    const auto cancels = [&](PetscInt i) { return gross[i] < cancelling * terms[i]; };
    if (!on_any_rank(comm_of(rows_.x), find_first(local_size(rows_.x), cancels).has_value()))
      return {};
    const Numbers errors = work(rows_.imbalances, true);
    const Numbers of_boundary = work(difference(rows_.f, rows_.imbalances), true);
    Numbers is_lost(is_equation_.size()), shares(is_lost.size());
    const auto has_lost_work = [&] {
      constexpr double balanced = 1e-12, most_of_work = 1e-2;
      const Numbers net = work(loads_, true);
      gross = work(loads_, false);
      for (std::size_t i = 0; i < is_lost.size(); ++i) {
        const double error = std::max(std::abs(errors[i]), DBL_EPSILON * terms[i]);
        const double least = std::max(balanced * gross[i], 2 * std::abs(of_boundary[i]));
        shares[i] = gross[i] / terms[i];
        is_lost[i] = shares[i] < cancelling && std::abs(net[i]) > (are_true_ ? least : 0) &&
                     error > std::max(most_of_work, 10 * rows_.share) * std::abs(net[i]);
      }
      return has_any(is_lost);
    };
    if (!has_lost_work() || !evaluate_loads() || !has_lost_work()) return {};
    return marked(is_lost, shares);
  }

  /// Until then they are those of a linearisation, which cannot tell a lost load from none.
  bool evaluate_loads() {
    const auto evaluated = [&] {
      Handle<Vec> value = vector_like(origin_);
      rows_.function.evaluate(origin_, value);
      return value;
    };
    if (Handle<Vec> value = are_true_ ? Handle<Vec>() : attempt(evaluated)) {
      loads_ = std::move(value);
      are_true_ = true;
    }
    return are_true_;
  }

  /// 1 for the variables that a boundary keeps from going further. That of a cone does not.
  Handle<Vec> mark_stopped() const {
    Handle<Vec> marks = vector_like(rows_.x);
    const Handle<Vec> further = copy_of(rows_.x);
    rows_.set.mark_active(rows_.x, rows_.f, marks);
    check(VecAXPY(further, 1, travel_));
    rows_.set.project(further);
    const ReadView x(rows_.x), reached(further), d(travel_);
    const WriteView mark(marks);
    for (PetscInt i = 0; i < x.size(); ++i)
      mark[i] = mark[i] != 0 && std::abs(reached[i] - x[i]) <= std::abs(d[i]) / 2 ? 1 : 0;
    return marks;
  }

  bool has_cancelling_row() const {
    const ReadView load(loads_), size(terms_);
    const auto cancels = [&](PetscInt i) { return std::abs(load[i]) < cancelling * size[i]; };
    return on_any_rank(comm_of(rows_.x), find_first(load.size(), cancels).has_value());
  }

  bool has_any(const Numbers& marks) const {
    return on_any_rank(comm_of(rows_.x), std::count(marks.begin(), marks.end(), 1.0) > 0);
  }

  Handle<Vec> marked(const Numbers& has_drifted, const Numbers& shares) const {
    Handle<Vec> drift = vector_like(rows_.x);
    const WriteView share(drift);
    for (PetscInt j = 0; j < share.size(); ++j) share[j] = has_drifted[j] > 0 ? shares[j] : 1;
    return drift;
  }

  const Rows& rows_;
  Handle<Vec> origin_, travel_, terms_, loads_;  // P(0), x − P(0), and |J| times its size.
  std::vector<char> is_equation_;
  bool are_true_ = false;
};

}  // namespace

Handle<Vec> find_drift(const Rows& rows) {
  Drift drift(rows);
  Handle<Vec> found = drift.in_rows();
  return found ? std::move(found) : drift.in_sum();
}

}  // namespace arevi::accept
