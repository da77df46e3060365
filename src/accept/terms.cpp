#include "accept/terms.hpp"

#include <algorithm>

#include "petsc/entries.hpp"
#include "petsc/noise.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::accept {
namespace {

/// The relative step of a difference. It gives six digits, and is short even at x = 1e9.
constexpr double difference_step = 0x1p-33;
constexpr PetscInt most_differenced_columns = 100;
constexpr int draws = 4;

}  // namespace

Handle<Vec> magnitudes(Mat entries, Vec sizes) {
  Handle<Vec> result = vector_like(sizes);
  const SparseRows rows(entries);
  const std::vector<double> size = rows.with_ghosts(sizes);
  const WriteView sums(result);
  for (PetscInt i = 0; i < rows.size(); ++i) {
    double total = 0;
    rows.for_each(i, [&](PetscInt j, double entry) {
      const double term = std::abs(entry * size[j]);
      total += term < HUGE_VAL ? term : 0;
    });
    sums[i] = total;
  }
  return result;
}

Terms::Terms(Mapping& function, ConvexSet& set, Vec x, Vec f)
    : function_(function),
      set_(set),
      x_(x),
      f_(f),
      jacobian_(function.linearise(x).jacobian),
      entries_(has_rows(jacobian_) ? Handle<Mat>::share(jacobian_) : as_aij(jacobian_)) {
  if (!entries_ && global_size(x) <= most_differenced_columns) entries_ = differences();
}

Handle<Vec> Terms::magnitudes(Vec sizes) const {
  if (entries_) return accept::magnitudes(entries_, sizes);
  Handle<Vec> greatest = vector_like(x_);
  for (int draw = 0; draw < draws; ++draw)
    check(VecPointwiseMaxAbs(greatest, greatest, change_at(moved(sizes, difference_step, draw))));
  check(VecScale(greatest, 2 / difference_step));  // Random signs cancel.
  return greatest;
}

Handle<Vec> Terms::linearised_at(Vec point) const {
  const Handle<Vec> step = vector_like(x_);
  Handle<Vec> value = vector_like(x_);
  check(VecWAXPY(step, -1, x_, point));
  check(MatMult(entries_ ? entries_.get() : jacobian_, step, value));
  check(VecAXPY(value, 1, f_));
  return value;
}

Handle<Vec> Terms::confirmed_shares(Vec step, Vec imbalances) const {
  constexpr double visible = 0.1, far_short = 0.01;
  const Handle<Vec> reaches = magnitudes(step), predictions = vector_like(x_);
  Handle<Vec> shares = vector_like(x_, 1);
  for (const double sign : {1, -1}) {
    const Handle<Vec> point = copy_of(step);
    auto index = static_cast<std::uint64_t>(first_index(x_));
    for (double& entry : WriteView(point)) entry *= (1 + 3 * arevi::noise(index++)) / 4;
    check(VecAYPX(point, sign, x_));
    set_.project(point);
    check(MatMult(entries_, difference(point, x_), predictions));
    const Handle<Vec> changes = change_at(point);
    const ReadView predicted(predictions), change(changes), reach(reaches), v(imbalances);
    const WriteView share(shares);
    for (PetscInt i = 0; i < v.size(); ++i) {
      if (v[i] == 0 || !(std::copysign(1, -v[i]) * predicted[i] > visible * reach[i])) continue;
      if (const double ratio = std::abs(change[i] / predicted[i]); ratio < far_short)
        share[i] = ratio;
    }
  }
  return shares;
}

Handle<Vec> Terms::noise(Vec step, const std::function<bool(Vec)>& is_too_little) const {
  constexpr double longer = 1000, most_growth = 30;
  Handle<Vec> noise = greatest_miss(step, 1, 0, 1);
  if (is_too_little(noise)) return {};
  check(VecPointwiseMax(noise, noise, greatest_miss(step, 1, 1, draws)));
  const Handle<Vec> over_longer_step = greatest_miss(step, longer, 0, draws);
  const ReadView far(over_longer_step);
  const WriteView near(noise);
  for (PetscInt i = 0; i < near.size(); ++i)
    if (!(far[i] / near[i] <= most_growth) || std::isinf(near[i])) near[i] = 0;
  return noise;
}

/// P(x + length·u∘step) for a random u with ½ < |uᵢ| < 1. An odd draw has the opposite signs of the
/// one before, which a bound may allow.
Handle<Vec> Terms::moved(Vec step, double length, int draw) const {
  Handle<Vec> point = copy_of(step);
  const auto first = static_cast<std::uint64_t>(first_index(x_));
  std::uint64_t of_size = first + draw * global_size(x_);
  std::uint64_t of_sign = ~(first + draw / 2 * global_size(x_));
  for (double& entry : WriteView(point))
    entry *= std::copysign((1 + arevi::noise(of_size++)) / 2, arevi::noise(of_sign--) - 0.5);
  check(VecAYPX(point, draw % 2 == 0 ? length : -length, x_));
  set_.project(point);
  return point;
}

/// F(point) − f, or zero where that is not finite.
Handle<Vec> Terms::change_at(Vec point) const {
  Handle<Vec> change = vector_like(x_);
  function_.evaluate(point, change);
  check(VecAXPY(change, -1, f_));
  for (double& entry : WriteView(change))
    if (!std::isfinite(entry)) entry = 0;
  return change;
}

Handle<Vec> Terms::greatest_miss(Vec step, double length, int first_draw, int end) const {
  Handle<Vec> greatest = vector_like(x_);
  const Handle<Vec> miss = vector_like(x_);
  for (int draw = first_draw; draw < end; ++draw) {
    const Handle<Vec> point = moved(step, length, draw);
    function_.evaluate(point, miss);
    check(VecAXPY(miss, -1, linearised_at(point)));
    for (double& entry : WriteView(miss))
      if (std::isnan(entry)) entry = HUGE_VAL;
    check(VecPointwiseMaxAbs(greatest, greatest, miss));
  }
  return greatest;
}

/// A step in proportion to a tiny xⱼ may be lost in rounding, and one of a usual size may go too
/// far. Either overstates an entry, if it shows any, so the lesser of the two counts. As in the
/// products of a matrix-free Jacobian, the points may lie just outside X.
Handle<Mat> Terms::differences() const {
  constexpr double usual_size = 1e-3;
  Triplets entries;
  const PetscInt first = first_index(x_);
  for (PetscInt j = 0; j < global_size(x_); ++j) {
    const bool is_ours = first <= j && j < first + local_size(x_);
    const double size = sum(comm_of(x_), is_ours ? std::abs(ReadView(x_)[j - first]) : 0);
    std::vector<double> column(local_size(x_));
    for (const double extent : {size, size < usual_size ? usual_size : 0}) {
      const double step = difference_step * extent;
      if (!std::isnormal(step)) continue;
      const Handle<Vec> point = copy_of(x_);
      if (const WriteView x(point); is_ours) x[j - first] += step;
      const Handle<Vec> changes = change_at(point);
      const ReadView change(changes);
      for (PetscInt i = 0; i < change.size(); ++i) {
        const bool is_less = column[i] == 0 || std::abs(change[i] / step) < std::abs(column[i]);
        if (change[i] != 0 && is_less) column[i] = change[i] / step;
      }
    }
    for (PetscInt i = 0; i < local_size(x_); ++i)
      if (column[i] != 0) entries.add(first + i, j, column[i]);
  }
  return matrix_of(entries, x_, x_);
}

}  // namespace arevi::accept
