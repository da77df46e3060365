#include "sets/cones.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "petsc/block_matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

Handle<Vec> evenly_spread(Vec x, PetscInt size) {
  PetscInt local = PETSC_DECIDE;
  check(PetscSplitOwnership(comm_of(x), &local, &size));
  return vector_of_size(x, local);
}

Groups groups_of(const StandardForm& form) {
  if (form.has_spares) return {form.cone_labels(), form.cone};
  return {form.cone_labels(), evenly_spread(form.cone, form.cones)};
}

/// Gives a form its cones, and marks the lowest variable of each.
void label_cones(StandardForm& form, const std::vector<PetscInt>& labels, PetscInt count) {
  form.cones = count;
  form.set_cone_labels(labels);
  const Groups groups = groups_of(form);
  const WriteView is_first(form.is_first);
  const auto key = [first = first_index(form.cone)](PetscInt i) {
    return -static_cast<double>(first + i);
  };
  std::vector<double> lowest(groups.slots(), -HUGE_VAL);
  for (PetscInt i = is_first.size() - 1; i >= 0; --i)
    if (groups.slot(i) >= 0) lowest[groups.slot(i)] = key(i);
  groups.maximise(lowest);
  for (PetscInt i = 0; i < is_first.size(); ++i)
    is_first[i] = groups.slot(i) >= 0 && lowest[groups.slot(i)] == key(i) ? 1 : 0;
}

}  // namespace

Cones::Cones(StandardForm form)
    : form_(std::move(form)),
      bounds_(form_.cone, form_.lower, form_.upper),
      groups_(groups_of(form_)),
      heads_(groups_.slots()) {
  const ReadView radius(form_.radius), centre(form_.centre), is_first(form_.is_first);
  for (PetscInt i = 0; i < radius.size(); ++i) {
    const PetscInt slot = groups_.slot(i);
    if (slot < 0) continue;
    Head& head = heads_[slot];
    head.radius = radius[i];
    head.is_ours = head.is_ours || is_first[i] == 1;
    if (is_first[i] == 1 && radius[i] == 0)
      head.index = i;
    else
      tails_.push_back({i, slot, centre[i]});
  }
}

std::unique_ptr<Cones> Cones::balls(Vec x, std::vector<PetscInt> labels, Vec radii, Vec centres) {
  StandardForm form(x);
  if (centres) check(VecCopy(centres, form.centre));
  {
    const Groups groups(labels, radii);
    std::vector<double> own_radii(groups.slots());
    groups.fetch(radii, own_radii);
    const ReadView centre(form.centre);
    const WriteView radius(form.radius), lower(form.lower), upper(form.upper);
    for (PetscInt i = 0; i < radius.size(); ++i) {
      const double given = labels[i] < 0 ? HUGE_VAL : own_radii[groups.slot(i)];
      if (given == 0) lower[i] = upper[i] = centre[i];
      if (given == 0 || given >= infinite_bound) labels[i] = -1;
      if (labels[i] >= 0) radius[i] = given;
    }
  }
  label_cones(form, labels, global_size(radii));
  return std::make_unique<Cones>(std::move(form));
}

std::unique_ptr<Cones> Cones::second_order(Vec x, const std::vector<PetscInt>& labels,
                                           PetscInt count) {
  StandardForm form(x);
  label_cones(form, labels, count);
  return std::make_unique<Cones>(std::move(form));
}

std::vector<double> Cones::heads_of(Vec v) const {
  const ReadView entries(v);
  std::vector<double> values;
  values.reserve(heads_.size());
  for (const Head& head : heads_) values.push_back(head.index < 0 ? 0 : entries[head.index]);
  groups_.add_up(values);
  return values;
}

Cones::Shrinkage Cones::shrinkage(Vec v) const {
  // Lengths are summed in units of each tail's largest entry, so that no square overflows.
  const ReadView entries(v);
  std::vector<double> unit(heads_.size(), DBL_MIN), lengths(heads_.size());
  std::vector<long double> squares(heads_.size());
  for (const auto& [i, k, centre] : tails_)
    unit[k] = std::max(unit[k], std::abs(entries[i] - centre));
  groups_.maximise(unit);
  for (const auto& [i, k, centre] : tails_) {
    const double scaled = (entries[i] - centre) / unit[k];
    squares[k] += scaled * scaled;
  }
  std::copy(squares.begin(), squares.end(), lengths.begin());
  groups_.add_up(lengths);

  Shrinkage result{lengths, lengths, heads_of(v)};
  for (std::size_t k = 0; k < heads_.size(); ++k) {
    const double length = result.before[k] = result.after[k] = unit[k] * std::sqrt(lengths[k]);
    if (heads_[k].radius > 0)
      result.after[k] = std::min(length, heads_[k].radius);
    else if (length > result.head[k])
      result.after[k] = result.head[k] = std::max(0.0, (length + result.head[k]) / 2);
  }
  return result;
}

void Cones::project(Vec x) {
  bounds_.project(x);
  const auto [before, after, head] = shrinkage(x);
  const WriteView entries(x);
  for (const auto& [i, k, centre] : tails_)
    if (after[k] < before[k]) entries[i] = centre + (entries[i] - centre) * (after[k] / before[k]);
  for (std::size_t k = 0; k < heads_.size(); ++k)
    if (heads_[k].index >= 0) entries[heads_[k].index] = head[k];
}

// As on any set, but each cone has a step of its own.
void Cones::imbalance(Vec x, Vec f, Vec margins, Vec allowances) {
  const Handle<Vec> sizes = vector_like(x), steps = vector_like(x), pushes = vector_like(x);
  const Handle<Vec> shared_margins = copy_of(margins);
  check(VecPointwiseMaxAbs(sizes, x, form_.radius));
  share_largest(sizes);
  const ReadView size(sizes);
  share_largest(shared_margins);
  {
    const ReadView margin(shared_margins), allowed(allowances);
    const WriteView t(steps);
    for (PetscInt i = 0; i < t.size(); ++i) t[i] = step_for(size[i], margin[i], allowed[i]);
  }
  check(VecPointwiseMult(pushes, steps, f));
  const Handle<Vec> moves = copy_of(pushes), on_bounds = copy_of(f);
  natural_map(x, moves);
  bounds_.imbalance(x, on_bounds, margins, allowances);
  const ReadView push(pushes), move(moves), t(steps), bounded(on_bounds);
  const WriteView v(f);
  for (PetscInt i = 0; i < v.size(); ++i) {
    const bool is_inside =
        move[i] == push[i] || (push[i] == 0 && std::abs(move[i]) <= boundary_rounding * size[i]);
    v[i] = groups_.slot(i) < 0 ? bounded[i] : is_inside ? v[i] : move[i] / t[i];
  }
}

void Cones::share_largest(Vec v) const {
  const WriteView entries(v);
  std::vector<double> largest(groups_.slots(), -HUGE_VAL);
  for (PetscInt i = 0; i < entries.size(); ++i)
    if (const PetscInt k = groups_.slot(i); k >= 0) largest[k] = std::max(largest[k], entries[i]);
  groups_.maximise(largest);
  for (PetscInt i = 0; i < entries.size(); ++i)
    if (const PetscInt k = groups_.slot(i); k >= 0) entries[i] = largest[k];
}

void Cones::measure_cones(Vec x, Vec lengths) const {
  const std::vector<double> tails = shrinkage(x).before;
  const WriteView length(lengths);
  for (PetscInt i = 0; i < length.size(); ++i)
    if (const PetscInt k = groups_.slot(i); k >= 0) length[i] = tails[k];
}

void Cones::mark_active(Vec x, Vec f, Vec marks) const {
  constexpr double rounding = 1e-13;
  bounds_.mark_active(x, f, marks);
  const Shrinkage at = shrinkage(x);
  const WriteView mark(marks);
  for (PetscInt i = 0; i < mark.size(); ++i) {
    const PetscInt k = groups_.slot(i);
    if (k < 0) continue;
    const double height = heads_[k].radius + at.head[k];
    mark[i] = height == 0 ? -1 : at.before[k] >= (1 - rounding) * height ? 1 : 0;
  }
}

/// The geometric mean. It leaves out rows that hold only rounding errors, such as a gradient's
/// component along a boundary.
void Cones::level(Vec weights) const {
  constexpr double dust = 1e-20;
  std::vector<double> largest(groups_.slots()), logs = largest, counts = largest;
  const WriteView w(weights);
  for (PetscInt i = 0; i < w.size(); ++i)
    if (const PetscInt k = groups_.slot(i); k >= 0) largest[k] = std::max(largest[k], w[i]);
  groups_.maximise(largest);
  for (PetscInt i = 0; i < w.size(); ++i) {
    if (groups_.slot(i) < 0 || w[i] < dust * largest[groups_.slot(i)]) continue;
    logs[groups_.slot(i)] += std::log(w[i]);
    counts[groups_.slot(i)] += 1;
  }
  groups_.add_up(logs);
  groups_.add_up(counts);
  for (PetscInt i = 0; i < w.size(); ++i)
    if (const PetscInt k = groups_.slot(i); k >= 0) w[i] = std::exp(logs[k] / counts[k]);
}

Barriers Cones::barriers() const {
  if (!form_.has_spares) return {};
  Barriers families = bounds_.barriers();
  families.push_back(barrier_of(*this));
  return families;
}

// Across its direction e, a tail's change shrinks as the tail does. Along e, it is lost on a ball,
// and on a cone it is shared with the head.
Handle<Mat> Cones::derivative(Vec v) {
  const auto on_bounds = std::make_shared<Handle<Mat>>(bounds_.derivative(v));
  const Shrinkage at = shrinkage(v);
  std::vector<double> e;
  const ReadView entries(v);
  for (const auto& [i, k, centre] : tails_)
    e.push_back(at.before[k] > 0 ? (entries[i] - centre) / at.before[k] : 0);

  const auto multiply = [this, on_bounds, at, e](Vec change, Vec result) {
    check(MatMult(*on_bounds, change, result));
    std::vector<double> head = heads_of(change), along(heads_.size());
    const WriteView d(result);
    for (std::size_t m = 0; m < e.size(); ++m) along[tails_[m].slot] += e[m] * d[tails_[m].index];
    groups_.add_up(along);
    const auto is_lost = [&](std::size_t k) { return heads_[k].radius == 0 && at.head[k] == 0; };
    for (std::size_t k = 0; k < heads_.size(); ++k) {
      if (at.after[k] < at.before[k]) head[k] = (head[k] + along[k]) / 2;
      if (heads_[k].radius > 0 || is_lost(k)) head[k] = 0;
      if (heads_[k].index >= 0) d[heads_[k].index] = head[k];
    }
    for (std::size_t m = 0; m < e.size(); ++m) {
      const auto& [i, k, centre] = tails_[m];
      if (is_lost(k))
        d[i] = 0;
      else if (at.after[k] < at.before[k])
        d[i] = at.after[k] / at.before[k] * (d[i] - along[k] * e[m]) + head[k] * e[m];
    }
  };
  return matrix_of(multiply, form_.cone);
}

std::optional<StandardForm> Cones::standard_form() const {
  StandardForm form(form_.cone);
  form.cones = form_.cones;
  for (const auto field : {&StandardForm::lower, &StandardForm::upper, &StandardForm::cone,
                           &StandardForm::radius, &StandardForm::centre, &StandardForm::is_first})
    check(VecCopy(form_.*field, form.*field));
  return form;
}

std::string Cones::description() const {
  PetscInt own_balls = 0, own_cones = 0;
  for (const Head& head : heads_) (head.radius > 0 ? own_balls : own_cones) += head.is_ours ? 1 : 0;
  const auto [balls, cones] = sums(comm_of(form_.cone.get()), own_balls, own_cones);
  std::string parts = bounds_.is_bounded() ? " × box" : "";
  if (balls > 0) parts += balls == 1 ? " × ball" : " × balls";
  if (cones > 0) parts += cones == 1 ? " × second-order cone" : " × second-order cones";
  return parts.empty() ? "whole space" : parts.substr(std::string(" × ").size());
}

}  // namespace arevi
