#include "newton/cone_barrier.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/reduction.hpp"

namespace arevi {
namespace {

/// How near its boundary a cone's vector may come, relative to its head.
constexpr double closest = 1e-15;

}  // namespace

ConeBarrier::ConeBarrier(const Cones& cones)
    : cones_(cones),
      comm_(comm_of(cones.bounds().lower())),
      list_(list_cones(cones)),
      widths_(list_.size()),
      algebra_(cones, list_.size() - cones.heads().size()) {
  const ReadView l(cones.bounds().lower()), u(cones.bounds().upper());
  for (std::size_t k = 0; k < list_.size(); ++k) {
    total_ += list_[k].counts ? 1 : 0;
    if (is_bound(k)) widths_[k] = u[list_[k].index] - l[list_[k].index];
  }
  total_ = sum(comm_, total_);
}

std::vector<ConeBarrier::Cone> ConeBarrier::list_cones(const Cones& cones) {
  std::vector<Cone> list;
  for (const Cones::Head& head : cones.heads()) list.push_back({head.index, 1, 0, head.is_ours});
  const ReadView l(cones.bounds().lower()), u(cones.bounds().upper());
  for (PetscInt i = 0; i < l.size(); ++i) {
    if (l[i] == u[i]) continue;
    if (std::isfinite(l[i])) list.push_back({i, 1, l[i], true});
    if (std::isfinite(u[i])) list.push_back({i, -1, u[i], true});
  }
  return list;
}

double ConeBarrier::least_product(const Pair& pair, std::size_t k) const {
  return is_bound(k) ? 0 : 10 * closest * pair.s.head[k] * pair.y.head[k];
}

double ConeBarrier::gap(const Pair& pair) const {
  const Numbers tails = algebra_.tail_products(pair.s, pair.y);
  double gap = 0;
  for (std::size_t k = 0; k < list_.size(); ++k) {
    const double product = pair.s.head[k] * pair.y.head[k] + tails[k];
    if (list_[k].counts) gap += std::max(0.0, product - 3 * least_product(pair, k));
  }
  return sum(comm_, gap);
}

ConeVector ConeBarrier::gather(Vec v) const {
  ConeVector u{cones_.heads_of(v), {}};
  const ReadView entries(v);
  for (std::size_t k = u.head.size(); k < list_.size(); ++k)
    u.head.push_back(list_[k].sign * entries[list_[k].index]);
  for (const Cones::Tail& tail : cones_.tails()) u.tail.push_back(entries[tail.index]);
  return u;
}

void ConeBarrier::scatter(double scale, const ConeVector& u, Vec v) const {
  const WriteView entries(v);
  for (std::size_t k = 0; k < list_.size(); ++k)
    if (list_[k].index >= 0) entries[list_[k].index] += scale * list_[k].sign * u.head[k];
  for (std::size_t m = 0; m < u.tail.size(); ++m)
    entries[cones_.tails()[m].index] += scale * u.tail[m];
}

void ConeBarrier::level(Vec weights) const {
  const Groups& groups = cones_.groups();
  const WriteView w(weights);
  Numbers logs(groups.slots()), counts(groups.slots());
  for (PetscInt i = 0; i < w.size(); ++i) {
    if (groups.slot(i) < 0) continue;
    logs[groups.slot(i)] += std::log(w[i]);
    counts[groups.slot(i)] += 1;
  }
  groups.add_up(logs);
  groups.add_up(counts);
  for (PetscInt i = 0; i < w.size(); ++i)
    if (const PetscInt k = groups.slot(i); k >= 0) w[i] = std::exp(logs[k] / counts[k]);
}

ConeBarrier::Numbers ConeBarrier::weights_of(Vec weights) const {
  const ReadView w(weights);
  Numbers values(list_.size());
  for (std::size_t k = 0; k < list_.size(); ++k)
    if (list_[k].index >= 0) values[k] = w[list_[k].index];
  for (const Cones::Tail& tail : cones_.tails()) values[tail.slot] = w[tail.index];
  return values;
}

/// Raises heads, or for a ball's slack shortens the tail, until there is this much room.
void ConeBarrier::keep_inside(ConeVector& u, const Numbers& room, bool is_slack) const {
  const Numbers lengths = algebra_.tail_lengths(u);
  Numbers factors(list_.size(), 1);
  for (std::size_t k = 0; k < list_.size(); ++k) {
    const double needed = lengths[k] + std::max(room[k], closest * lengths[k]);
    if (u.head[k] >= needed) continue;
    if (is_slack && radius(k) > 0)
      factors[k] = (radius(k) - (needed - lengths[k])) / lengths[k];
    else
      u.head[k] = needed;
  }
  algebra_.scale_tails(factors, u);
}

/// Makes x agree with its slacks. Of x and a bound's slack, the smaller has more correct digits.
void ConeBarrier::place(const ConeVector& s, Vec x) const {
  const WriteView point(x);
  const ReadView l(cones_.bounds().lower()), u(cones_.bounds().upper());
  for (std::size_t k = 0; k < list_.size(); ++k) {
    const auto& [i, sign, value, counts] = list_[k];
    if (i < 0) continue;
    if (!is_bound(k) || s.head[k] < std::min(std::abs(point[i]), width(k) / 2))
      point[i] = value + sign * s.head[k];
    point[i] = std::clamp(point[i], l[i], u[i]);
  }
  for (std::size_t m = 0; m < s.tail.size(); ++m)
    point[cones_.tails()[m].index] = cones_.tails()[m].centre + s.tail[m];
}

void ConeBarrier::enter(Vec x, Vec weights, double margin, double push) {
  Numbers room = weights_of(weights);
  for (std::size_t k = 0; k < list_.size(); ++k) {
    room[k] = margin / std::sqrt(room[k]);
    if (width(k) > 0) room[k] = std::min(room[k], width(k) / 2);
  }
  {
    const WriteView point(x);
    for (std::size_t k = cones_.heads().size(); k < list_.size(); ++k) {
      const auto& [i, sign, value, counts] = list_[k];
      if (sign * (point[i] - value) < room[k]) point[i] = value + sign * room[k];
    }
  }
  ConeVector& s = state_.s = gather(x);
  for (std::size_t k = 0; k < list_.size(); ++k)
    s.head[k] += radius(k) - list_[k].sign * list_[k].value;
  for (std::size_t m = 0; m < s.tail.size(); ++m) s.tail[m] -= cones_.tails()[m].centre;
  keep_inside(s, room, true);
  place(s, x);

  ConeVector centre = algebra_.zero();
  std::fill(centre.head.begin(), centre.head.end(), margin * push);
  state_.y = algebra_.quotient(centre, s, algebra_.determinants(s));
  keep_inside(state_.y, Numbers(list_.size()), false);
}

double ConeBarrier::margin_for(const Direction& direction, Vec weights) const {
  const Numbers w = weights_of(weights);
  const auto& [ds, dy] = direction.change;
  const Numbers s_lengths = algebra_.tail_lengths(ds), y_lengths = algebra_.tail_lengths(dy);
  double margin = 0;
  for (std::size_t k = 0; k < list_.size(); ++k) {
    margin = std::max({margin, (std::abs(ds.head[k]) + s_lengths[k]) * std::sqrt(w[k]),
                       (std::abs(dy.head[k]) + y_lengths[k]) / std::sqrt(w[k])});
  }
  return maximum(comm_, margin);
}

// With s̄ and ȳ scaled to determinant 1, w = (ȳ + Js̄)/√(2 + 2s̄ᵀȳ), and η⁴ = det y / det s.
void ConeBarrier::rescale() {
  const auto& [s, y] = state_;
  const Numbers det_s = algebra_.determinants(s), det_y = algebra_.determinants(y);
  const Numbers tails = algebra_.tail_products(s, y);
  Numbers heads(list_.size()), a(list_.size()), b(list_.size());
  eta_ = scaled_determinants_ = heads;
  for (std::size_t k = 0; k < list_.size(); ++k) {
    const double root_s = std::sqrt(det_s[k]), root_y = std::sqrt(det_y[k]);
    scaled_determinants_[k] = root_s * root_y;
    const double cosh = std::max(1.0, (s.head[k] * y.head[k] + tails[k]) / (root_s * root_y));
    a[k] = -1 / (root_s * std::sqrt(2 + 2 * cosh));
    b[k] = 1 / (root_y * std::sqrt(2 + 2 * cosh));
    heads[k] = b[k] * y.head[k] - a[k] * s.head[k];
    eta_[k] = std::sqrt(root_y / root_s);
  }
  w_ = algebra_.combine(std::move(heads), a, s, b, y);
  const Numbers lengths = algebra_.tail_lengths(w_);
  for (std::size_t k = 0; k < list_.size(); ++k) w_.head[k] = std::hypot(1.0, lengths[k]);
  scaled_ = algebra_.rotate(w_, eta_, s);
}

void ConeBarrier::add_curvature(Vec diagonal) const {
  const WriteView d(diagonal);
  for (std::size_t k = 0; k < list_.size(); ++k)
    if (list_[k].index >= 0) d[list_[k].index] += (is_bound(k) ? 1 : -1) * eta_[k] * eta_[k];
  for (const Cones::Tail& tail : cones_.tails()) d[tail.index] += eta_[tail.slot] * eta_[tail.slot];
}

void ConeBarrier::add_borders(BlockMatrix& matrix, double scale) const {
  const PetscInt first = first_index(cones_.bounds().lower());
  const auto add = [&](PetscInt i, std::size_t k, const Numbers& w, std::size_t m) {
    const double entry = scale == 0 ? 0 : scale * std::sqrt(2.0) * eta_[k] * w[m];
    matrix.add(first + i, cones_.groups().label(k), entry);
    matrix.add(cones_.groups().label(k), first + i, -entry);
  };
  for (std::size_t k = 0; k < cones_.heads().size(); ++k)
    if (list_[k].index >= 0) add(list_[k].index, k, w_.head, k);
  for (std::size_t m = 0; m < cones_.tails().size(); ++m)
    add(cones_.tails()[m].index, cones_.tails()[m].slot, w_.tail, m);
}

ConeVector ConeBarrier::aim_at(double centre, const Direction* predictor) const {
  ConeVector target = algebra_.zero();
  for (std::size_t k = 0; k < list_.size(); ++k)
    target.head[k] = std::max(centre, least_product(state_, k));
  if (predictor) {
    target.add(-1, algebra_.product(algebra_.rotate(w_, eta_, predictor->change.s),
                                    algebra_.rotate(w_, eta_, predictor->change.y, true)));
  }
  return algebra_.rotate(w_, eta_, algebra_.quotient(target, scaled_, scaled_determinants_));
}

// HΔs = −η²JΔs + v·t, where the solve has put t = vᵀΔs in the spare entry. Working it out again
// would multiply the solve's error by the size of H.
void ConeBarrier::complete(Direction& direction) const {
  auto& [ds, dy] = direction.change;
  ds = gather(direction.step);
  Numbers t(list_.size()), heads(list_.size()), a(list_.size()), b(list_.size());
  cones_.groups().fetch(direction.step, t);
  cones_.groups().store(Numbers(list_.size()), direction.step);
  for (std::size_t k = 0; k < list_.size(); ++k) {
    a[k] = -eta_[k] * eta_[k];
    b[k] = -std::sqrt(2.0) * eta_[k] * t[k];
    heads[k] = (is_bound(k) ? 1 : -1) * a[k] * ds.head[k] + b[k] * w_.head[k];
  }
  dy = algebra_.combine(std::move(heads), a, ds, b, w_);
  dy.add(1, direction.aim);
  dy.add(-1, state_.y);
  const double fall = algebra_.fastest_fall(state_.s, ds);
  direction.reach = 1 / maximum(comm_, std::max(fall, algebra_.fastest_fall(state_.y, dy)));
}

ConeBarrier::Pair ConeBarrier::after(const Direction& direction, double length, Vec x) const {
  Pair pair = state_;
  pair.s.add(length, direction.change.s);
  pair.y.add(length, direction.change.y);
  if (!x) return pair;
  keep_inside(pair.s, Numbers(list_.size()), true);
  keep_inside(pair.y, Numbers(list_.size()), false);
  place(pair.s, x);
  return pair;
}

// Left alone, s₁ and −y₁ stay apart by an angle of √gap, and x is no more accurate than that. The
// turn moves the angle out of the gap and into the residual, which Newton's method removes fast.
void ConeBarrier::align(Vec weights) {
  Pair& pair = state_;
  constexpr double widest_angle = 0.03;
  const Numbers s_lengths = algebra_.tail_lengths(pair.s),
                y_lengths = algebra_.tail_lengths(pair.y);
  const Numbers tails = algebra_.tail_products(pair.s, pair.y), w = weights_of(weights);
  Numbers a(list_.size()), b(list_.size(), 1);
  for (std::size_t k = 0; k < cones_.heads().size(); ++k) {
    const bool is_near = -tails[k] > std::cos(widest_angle) * s_lengths[k] * y_lengths[k];
    // At the apex, s has no direction to speak of.
    if (!is_near || w[k] * s_lengths[k] < widest_angle * widest_angle * y_lengths[k]) continue;
    a[k] = -y_lengths[k] / s_lengths[k];
    b[k] = 0;
  }
  pair.y = algebra_.combine(pair.y.head, a, pair.s, b, pair.y);
  keep_inside(pair.y, Numbers(list_.size()), false);
}

}  // namespace arevi
