#include "derivatives/face.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

using Numbers = std::vector<double>;

/// For each cone, the sum of term(m, tail) over the entries of its tail.
template <class Term>
Numbers over_tails(const Cones& cones, const Term& term) {
  Numbers totals(cones.heads().size());
  for (std::size_t m = 0; m < cones.tails().size(); ++m)
    totals[cones.tails()[m].slot] += term(m, cones.tails()[m]);
  cones.groups().add_up(totals);
  return totals;
}

/// A bound on the error in v₀ ± eᵀv₁, from those in v's entries.
Numbers cone_errors(const Cones& cones, Vec errors) {
  const Numbers heads = cones.heads_of(errors);
  const ReadView error(errors);
  Numbers totals = over_tails(
      cones, [&](std::size_t, const Cones::Tail& tail) { return std::pow(error[tail.index], 2); });
  for (std::size_t k = 0; k < heads.size(); ++k) totals[k] = heads[k] + std::sqrt(totals[k]);
  return totals;
}

}  // namespace

template <class Visit>
void Face::for_each_in_cones(const Visit& visit) const {
  const Cones* cones = conditions_->cones();
  if (!cones) return;
  for (std::size_t k = 0; k < cones_.size(); ++k)
    if (cones->heads()[k].index >= 0) visit(cones->heads()[k].index, cones_[k], 1.0, 1.0, 0.0);
  for (std::size_t m = 0; m < e_.size(); ++m) {
    const Cones::Tail& tail = cones->tails()[m];
    visit(tail.index, cones_[tail.slot], e_[m], -e_[m], tail.centre);
  }
}

template <class Number>
void Face::set_spares(Vec v, const Number& number) const {
  if (!conditions_->cones()) return;
  Numbers numbers;
  for (const Cone& cone : cones_) numbers.push_back(number(cone));
  conditions_->cones()->groups().store(numbers, v);
}

Face::Face(const Conditions& conditions, const Estimate& point, Vec weights)
    : conditions_(&conditions) {
  classify_bounds(point, weights);
  if (conditions.cones()) classify_cones(point, weights);
  kinks_ = static_cast<PetscInt>(sum(comm_of(weights), static_cast<double>(kinks_)));
  has_wrong_sign_ = on_any_rank(comm_of(weights), has_wrong_sign_);
}

Activity Face::judge(double gap, double gap_error, double force, double force_error,
                     double weight) {
  const bool has_gap = gap > gap_error, has_force = force > force_error;
  if (has_gap || has_force)
    return has_force && !(has_gap && weight * gap > force) ? Activity::pushing : Activity::slack;
  has_wrong_sign_ = has_wrong_sign_ || gap < -gap_error || force < -force_error;
  return Activity::kink;
}

void Face::classify_bounds(const Estimate& point, Vec weights) {
  const ReadView z(point.z), g(point.value), z_error(point.z_error), g_error(point.value_error);
  const ReadView l(conditions_->bounds().lower()), u(conditions_->bounds().upper()), w(weights);
  bounds_.resize(z.size());
  for (PetscInt i = 0; i < z.size(); ++i) {
    Bound& bound = bounds_[i];
    bound.place = z[i];
    if (std::isinf(l[i]) && std::isinf(u[i])) continue;
    bound.is_upper = l[i] == u[i] ? g[i] < -g_error[i] : u[i] - z[i] < z[i] - l[i];
    bound.activity = bound.is_upper ? judge(u[i] - z[i], z_error[i], -g[i], g_error[i], w[i])
                                    : judge(z[i] - l[i], z_error[i], g[i], g_error[i], w[i]);
    kinks_ += bound.activity == Activity::kink && l[i] < u[i] ? 1 : 0;
    if (bound.activity != Activity::slack) bound.place = bound.is_upper ? u[i] : l[i];
    if (bound.activity == Activity::pushing) bound.force = g[i];
  }
}

void Face::classify_cones(const Estimate& point, Vec weights) {
  const Cones& cones = *conditions_->cones();
  const Numbers z_heads = cones.heads_of(point.z), g_heads = cones.heads_of(point.value);
  const Numbers z_errors = cone_errors(cones, point.z_error);
  const Numbers g_errors = cone_errors(cones, point.value_error);
  const ReadView z(point.z), g(point.value), w(weights);

  // The frame is that of z − W⁻¹G, whose projection is z.
  for (const auto& [i, k, centre] : cones.tails()) e_.push_back(z[i] - centre - g[i] / w[i]);
  const Numbers squares = over_tails(cones, [&](std::size_t m, auto&) { return e_[m] * e_[m]; });
  for (std::size_t m = 0; m < e_.size(); ++m)
    if (e_[m] != 0) e_[m] /= std::sqrt(squares[cones.tails()[m].slot]);
  const Numbers z_tails = over_tails(
      cones, [&](std::size_t m, auto& tail) { return e_[m] * (z[tail.index] - tail.centre); });
  const Numbers g_tails =
      over_tails(cones, [&](std::size_t m, auto& tail) { return e_[m] * g[tail.index]; });

  Numbers heads(squares.size(), -1), weight(squares.size());
  for (PetscInt i = 0; i < w.size(); ++i)
    if (const PetscInt k = cones.groups().slot(i); k >= 0) weight[k] = w[i];
  for (std::size_t k = 0; k < heads.size(); ++k)
    if (const PetscInt i = cones.heads()[k].index; i >= 0)
      heads[k] = static_cast<double>(first_index(weights) + i);
  cones.groups().maximise(heads);

  cones_.resize(heads.size());
  for (std::size_t k = 0; k < cones_.size(); ++k) {
    const auto activity = [&](double gap, double force) {
      return judge(gap, z_errors[k], force, g_errors[k], weight[k]);
    };
    Cone& cone = cones_[k];
    const double radius = cones.heads()[k].radius, inner_force = g_heads[k] - g_tails[k];
    cone.head = static_cast<PetscInt>(heads[k]);
    cone.inner = activity(radius + z_heads[k] - z_tails[k], inner_force);
    if (radius == 0) cone.outer = activity(z_heads[k] + z_tails[k], g_heads[k] + g_tails[k]);
    cone.height = radius > 0 ? radius : (z_heads[k] + z_tails[k]) / 2;
    if (cone.inner == Activity::pushing) cone.force = radius > 0 ? inner_force : inner_force / 2;
    kinks_ += cone.has_kink() && cones.heads()[k].is_ours ? 1 : 0;
  }
}

bool Face::has_same_activity(const Face& other) const {
  const auto same_bound = [](const Bound& a, const Bound& b) {
    return a.activity == b.activity && (a.activity == Activity::slack || a.is_upper == b.is_upper);
  };
  const auto same_cone = [](const Cone& a, const Cone& b) {
    return a.outer == b.outer && a.inner == b.inner;
  };
  const bool same = std::equal(bounds_.begin(), bounds_.end(), other.bounds_.begin(), same_bound) &&
                    std::equal(cones_.begin(), cones_.end(), other.cones_.begin(), same_cone);
  return !on_any_rank(comm_of(conditions_->bounds().lower()), !same);
}

bool Face::is_left_by(const Conditions::Data& change) const {
  if (kinks_ > 0) return true;
  const ReadView dl(change.lower), du(change.upper);
  const auto is_parted = [&](PetscInt i) {
    return bounds_[i].activity == Activity::kink && dl[i] != du[i];
  };
  return on_any_rank(comm_of(change.lower.get()), find_first(dl.size(), is_parted).has_value());
}

Handle<Vec> Face::mask(bool released) const {
  Handle<Vec> result = vector_like(conditions_->bounds().lower());
  {
    const ReadView l(conditions_->bounds().lower()), u(conditions_->bounds().upper());
    const WriteView is_free(result);
    for (PetscInt i = 0; i < is_free.size(); ++i) {
      // A row is active while its multiplier is free.
      const bool is_multiplier = i >= conditions_->own_variables();
      const bool frees_kink = is_multiplier != released && l[i] < u[i];
      const Activity activity = bounds_[i].activity;
      is_free[i] =
          activity == Activity::slack || (activity == Activity::kink && frees_kink) ? 1 : 0;
    }
    for_each_in_cones([&](PetscInt i, const Cone& cone, auto...) {
      is_free[i] = !cone.is_at_apex() || (released && cone.has_kink()) ? 1 : 0;
    });
  }
  set_spares(result, [&](const Cone& cone) {
    return cone.is_on_boundary() && !(released && cone.has_kink()) ? 1 : 0;
  });
  return result;
}

// On the boundary δz is orthogonal to the normal n = (1, −e), which turns by −(δu − e·δt)/height.
// So G's change is n·δforce − H·δz, with the sparse and monotone H = κ[1, −eᵀ; −e, I], where
// κ = force/height.
Triplets Face::curvature() const {
  Triplets entries;
  const Cones* cones = conditions_->cones();
  if (!cones) return entries;
  const PetscInt first = first_index(conditions_->bounds().lower());
  for (std::size_t k = 0; k < cones_.size(); ++k)  // J has a one there.
    if (cones->heads()[k].is_ours)
      entries.add(cones->groups().label(k), cones->groups().label(k), -1);
  for_each_in_cones([&](PetscInt i, const Cone& cone, double, double normal, double) {
    if (!cone.is_on_boundary()) return;
    const PetscInt row = first + i, spare = cones->groups().label(cones->groups().slot(i));
    const double kappa = cone.force / cone.height;
    entries.add(row, spare, -normal);
    entries.add(spare, row, normal);
    entries.add(row, row, kappa);
    if (cone.head < 0 || cone.head == row) return;
    entries.add(row, cone.head, kappa * normal);
    entries.add(cone.head, row, kappa * normal);
  });
  return entries;
}

Handle<Vec> Face::step_onto(Vec z) const {
  const Handle<Vec> free = mask();
  Handle<Vec> result = vector_like(z);
  const ReadView l(conditions_->bounds().lower()), u(conditions_->bounds().upper());
  const ReadView point(z), is_free(free);
  const WriteView step(result);
  for (PetscInt i = 0; i < step.size(); ++i)
    if (is_free[i] == 0 && bounds_[i].activity != Activity::slack)
      step[i] = (bounds_[i].is_upper ? u[i] : l[i]) - point[i];
  for_each_in_cones([&](PetscInt i, const Cone& cone, double along, double, double centre) {
    if (cone.is_at_apex()) step[i] = -point[i];
    if (cone.is_on_boundary()) step[i] = centre + cone.height * along - point[i];
  });
  return result;
}

Handle<Vec> Face::force_of_cones() const {
  Handle<Vec> result = vector_like(conditions_->bounds().lower());
  const WriteView force(result);
  for_each_in_cones([&](PetscInt i, const Cone& cone, double, double normal, double) {
    if (cone.is_on_boundary()) force[i] = cone.force * normal;
  });
  return result;
}

void Face::clear_spares(Vec step) const {
  set_spares(step, [](const Cone&) { return 0; });
}

Handle<Vec> Face::held_motion(Vec lower, Vec upper) const {
  Handle<Vec> result = vector_like(lower);
  const ReadView dl(lower), du(upper);
  const WriteView motion(result);
  for (PetscInt i = 0; i < conditions_->own_variables(); ++i)
    if (bounds_[i].activity != Activity::slack) motion[i] = bounds_[i].is_upper ? du[i] : dl[i];
  return result;
}

void Face::credit_bounds(Vec gradient, Vec lower, Vec upper) const {
  const ReadView g(gradient);
  const WriteView by_lower(lower), by_upper(upper);
  for (PetscInt i = 0; i < conditions_->own_variables(); ++i)
    if (bounds_[i].activity != Activity::slack)
      (bounds_[i].is_upper ? by_upper : by_lower)[i] = g[i];
}

StandardForm Face::critical_cone(Vec lower, Vec upper) const {
  StandardForm form = conditions_->numbered_cones();
  {
    const ReadView l(conditions_->bounds().lower()), u(conditions_->bounds().upper());
    const ReadView dl(lower), du(upper);
    const WriteView least(form.lower), most(form.upper), number(form.cone), is_first(form.is_first);
    for (PetscInt i = 0; i < l.size(); ++i) {
      const Activity activity = bounds_[i].activity;
      const bool is_upper = bounds_[i].is_upper;
      least[i] = -HUGE_VAL;
      most[i] = HUGE_VAL;
      if (activity == Activity::pushing) least[i] = most[i] = is_upper ? du[i] : dl[i];
      if (activity != Activity::kink) continue;
      if (!is_upper || l[i] == u[i]) least[i] = dl[i];
      if (is_upper || l[i] == u[i]) most[i] = du[i];
    }
    const PetscInt first = first_index(lower);
    for_each_in_cones([&](PetscInt i, const Cone& cone, auto...) {
      if (cone.is_at_apex() && cone.has_kink() && !cone.is_ray()) return;  // The whole cone.
      number[i] = -1;
      is_first[i] = 0;
      if (cone.is_at_apex()) least[i] = 0;
      if (cone.is_at_apex() && !(cone.is_ray() && cone.head == first + i)) most[i] = 0;
    });
  }
  check(VecSet(form.radius, 0));
  check(VecSet(form.centre, 0));
  set_spares(form.lower, [](const Cone& cone) {
    return cone.is_on_boundary() && !cone.has_kink() ? -HUGE_VAL : 0;
  });
  set_spares(form.upper, [](const Cone& cone) { return cone.is_on_boundary() ? HUGE_VAL : 0; });
  return form;
}

bool Face::open_kinks(Vec direction, Vec forces) {
  const ReadView l(conditions_->bounds().lower()), u(conditions_->bounds().upper());
  const ReadView gap(direction), force(forces);
  double opened = 0;
  for (PetscInt i = 0; i < gap.size(); ++i) {
    Bound& bound = bounds_[i];
    if (bound.activity != Activity::kink || l[i] == u[i]) continue;
    const double inward = bound.is_upper ? -1 : 1;
    if (inward * gap[i] <= 0 && inward * force[i] <= 0) continue;
    bound.activity = inward * gap[i] > 0 ? Activity::slack : Activity::pushing;
    bound.is_opened = true;
    opened += 1;
  }
  opened = sum(comm_of(direction), opened);
  kinks_ -= static_cast<PetscInt>(opened);
  return opened > 0;
}

Handle<Vec> Face::openings(Vec motion, Vec forces, const Conditions::Data& change) const {
  Handle<Vec> result = vector_like(motion);
  const ReadView dz(motion), force(forces), dl(change.lower), du(change.upper);
  const WriteView rate(result);
  for (PetscInt i = 0; i < rate.size(); ++i) {
    const Bound& bound = bounds_[i];
    if (!bound.is_opened) continue;
    const double gap = dz[i] - (bound.is_upper ? du[i] : dl[i]);
    rate[i] = (bound.is_upper ? -1 : 1) * (bound.activity == Activity::slack ? gap : force[i]);
  }
  return result;
}

Handle<Vec> Face::mark_kinks() const {
  Handle<Vec> result = vector_like(conditions_->bounds().lower());
  {
    const ReadView l(conditions_->bounds().lower()), u(conditions_->bounds().upper());
    const WriteView mark(result);
    for (PetscInt i = 0; i < mark.size(); ++i)
      mark[i] = bounds_[i].activity == Activity::kink && l[i] < u[i] ? 1 : 0;
    for_each_in_cones([&](PetscInt i, const Cone& cone, auto...) { mark[i] = cone.has_kink(); });
  }
  set_spares(result, [](const Cone& cone) { return cone.has_kink() ? 1 : 0; });
  return result;
}

Handle<Vec> Face::places() const {
  Handle<Vec> result = vector_like(conditions_->bounds().lower());
  const WriteView place(result);
  for (PetscInt i = 0; i < place.size(); ++i) place[i] = bounds_[i].place;
  return result;
}

StandardForm Face::magnified_bounds(double scale, const Conditions::Data& change, Vec gaps_differ,
                                    Vec forces_differ) const {
  StandardForm form(change.value);
  const ReadView l(conditions_->bounds().lower()), u(conditions_->bounds().upper());
  const ReadView dl(change.lower), du(change.upper), gap(gaps_differ), force(forces_differ);
  const WriteView least(form.lower), most(form.upper);
  for (PetscInt i = 0; i < l.size(); ++i) {
    const Bound& bound = bounds_[i];
    if (bound.activity == Activity::slack && gap[i] == 0) continue;
    least[i] = scale * l[i] + dl[i];
    most[i] = std::max(scale * u[i] + du[i], least[i]);
    if (bound.activity == Activity::pushing && force[i] == 0)
      least[i] = most[i] = bound.is_upper ? most[i] : least[i];
  }
  return form;
}

double Face::usual_gap_or_force(const Units& units) const {
  const ReadView l(conditions_->bounds().lower()), u(conditions_->bounds().upper());
  const ReadView row(units.rows), column(units.columns);
  double logs = 0, count = 0;
  for (PetscInt i = 0; i < row.size(); ++i) {
    const Bound& bound = bounds_[i];
    const double gap = std::min(bound.place - l[i], u[i] - bound.place) / column[i];
    for (const double size : {gap, std::abs(bound.force) / row[i]}) {
      if (!std::isnormal(size)) continue;
      logs += std::log(size);
      count += 1;
    }
  }
  const auto [all_logs, all] = sums(comm_of(units.rows.get()), logs, count);
  return std::exp(all_logs / std::max(all, 1.0));
}

/// A cone whose force lies on the boundary lets z leave the apex along (1, e) alone.
Handle<Mat> Face::prolongation() const {
  Vec model = conditions_->bounds().lower();
  const auto is_ray = [](const Cone& cone) { return cone.is_ray(); };
  if (!on_any_rank(comm_of(model), std::any_of(cones_.begin(), cones_.end(), is_ray))) return {};
  const PetscInt first = first_index(model);
  Triplets entries;
  for (const PetscInt i : consecutive(first, local_size(model))) entries.add(i, i, 1);
  for_each_in_cones([&](PetscInt i, const Cone& cone, double along, auto...) {
    if (cone.is_ray() && cone.head != first + i) entries.add(first + i, cone.head, along);
  });
  return matrix_of(entries, model, model);
}

}  // namespace arevi
