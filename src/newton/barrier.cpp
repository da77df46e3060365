#include "newton/barrier.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/reduction.hpp"

namespace arevi {

Barrier::Barrier(const Box& box)
    : box_(box), comm_(comm_of(box.lower())), mask_(vector_like(box.lower(), 1)) {
  double fixed = 0;
  {
    const ReadView l(box.lower()), u(box.upper());
    const WriteView mask(mask_);
    for (PetscInt i = 0; i < l.size(); ++i) {
      if (l[i] == u[i]) {
        mask[i] = 0;
        fixed += 1;
        continue;
      }
      if (std::isfinite(l[i])) bounds_.push_back({i, 1, l[i]});
      if (std::isfinite(u[i])) bounds_.push_back({i, -1, u[i]});
    }
  }
  const auto [total, all_fixed] = sums(comm_, bounds_.size(), fixed);
  total_ = total;
  if (all_fixed == 0) mask_.reset();
  for (auto* values : {&slack_, &multiplier_, &next_slack_, &next_multiplier_})
    values->resize(bounds_.size());
}

Barrier::Direction Barrier::new_direction() const {
  const std::vector<double> zeros(bounds_.size());
  return {vector_like(box_.lower()), zeros, zeros, zeros};
}

void Barrier::enter(Vec x, Vec weights, double margin) {
  const WriteView point(x);
  const ReadView w(weights), l(box_.lower()), u(box_.upper());
  const auto room = [&](PetscInt i) {
    return std::min(margin / std::sqrt(w[i]), (u[i] - l[i]) / 2);
  };
  for (const auto& [i, sign, value] : bounds_)
    if (sign * (point[i] - value) < room(i)) point[i] = value + sign * room(i);
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const auto& [i, sign, value] = bounds_[k];
    slack_[k] = std::max(sign * (point[i] - value), room(i));
    multiplier_[k] = margin * margin / slack_[k];
  }
  gap_ = total_ * margin * margin;
}

double Barrier::margin_for(const Direction& direction, Vec weights) const {
  const ReadView w(weights);
  double margin = 0;
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const PetscInt i = bounds_[k].index;
    const double root = std::sqrt(w[i]);
    const double ds = direction.slack[k], dy = direction.multiplier[k];
    margin = std::max(
        {margin, std::max(ds, -slack_[k] - ds) * root, std::max(dy, -multiplier_[k] - dy) / root});
  }
  return maximum(comm_, margin);
}

void Barrier::add_curvature(Vec diagonal) const {
  const WriteView d(diagonal);
  for (std::size_t k = 0; k < bounds_.size(); ++k)
    d[bounds_[k].index] += multiplier_[k] / slack_[k];
}

void Barrier::add_targets(const Direction& direction, Vec rhs) const {
  const WriteView r(rhs);
  for (std::size_t k = 0; k < bounds_.size(); ++k)
    r[bounds_[k].index] += bounds_[k].sign * direction.target[k] / slack_[k];
}

void Barrier::complete(Direction& direction) const {
  const ReadView step(direction.step);
  double fastest_fall = 0;
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    // y·Δs + s·Δy = target − s·y
    const double ds = bounds_[k].sign * step[bounds_[k].index];
    const double dy = (direction.target[k] - multiplier_[k] * ds) / slack_[k] - multiplier_[k];
    direction.slack[k] = ds;
    direction.multiplier[k] = dy;
    fastest_fall = std::max({fastest_fall, -ds / slack_[k], -dy / multiplier_[k]});
  }
  direction.reach = 1 / maximum(comm_, fastest_fall);
}

double Barrier::gap_after(const Direction& direction, double length) const {
  double gap = 0;
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    gap += (slack_[k] + length * direction.slack[k]) *
           (multiplier_[k] + length * direction.multiplier[k]);
  }
  return sum(comm_, gap);
}

void Barrier::recentre(const Direction& direction, double length, double centre,
                       std::vector<double>& target) const {
  const double least = 0.1 * centre, most = 10 * centre;
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const double product = (slack_[k] + length * direction.slack[k]) *
                           (multiplier_[k] + length * direction.multiplier[k]);
    target[k] = direction.target[k] + std::max(std::clamp(product, least, most) - product, -most);
  }
}

void Barrier::try_step(const Direction& direction, double length, Vec x, Vec next) {
  check(VecWAXPY(next, length, direction.step, x));
  const WriteView point(next);
  const ReadView l(box_.lower()), u(box_.upper());
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const auto& [i, sign, value] = bounds_[k];
    next_slack_[k] = slack_[k] + length * direction.slack[k];
    next_multiplier_[k] = multiplier_[k] + length * direction.multiplier[k];
    // Of x and a slack, the smaller has more correct digits.
    if (next_slack_[k] < std::abs(point[i]) && next_slack_[k] < (u[i] - l[i]) / 2)
      point[i] = value + sign * next_slack_[k];
    point[i] = std::clamp(point[i], l[i], u[i]);
  }
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const auto& [i, sign, value] = bounds_[k];
    const double measured = sign * (point[i] - value);
    if (measured > std::abs(point[i])) next_slack_[k] = measured;
  }
}

void Barrier::absorb(Vec miss, Vec weights) {
  const ReadView left(miss), w(weights);
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const auto& [i, sign, value] = bounds_[k];
    double& y = next_multiplier_[k];
    if (y < w[i] * next_slack_[k] || !std::isfinite(left[i])) continue;
    y = std::clamp(y + sign * left[i], y / 3, 3 * y);
  }
}

double Barrier::tentative_gap() const {
  double gap = 0;
  for (std::size_t k = 0; k < bounds_.size(); ++k) gap += next_slack_[k] * next_multiplier_[k];
  return sum(comm_, gap);
}

void Barrier::accept(double gap) {
  gap_ = gap;
  slack_.swap(next_slack_);
  multiplier_.swap(next_multiplier_);
}

void Barrier::subtract(const std::vector<double>& multipliers, Vec v) const {
  const WriteView entries(v);
  for (std::size_t k = 0; k < bounds_.size(); ++k)
    entries[bounds_[k].index] -= bounds_[k].sign * multipliers[k];
}

void Barrier::round_to_bounds(Vec x, Vec weights) const {
  const WriteView point(x);
  const ReadView w(weights), l(box_.lower()), u(box_.upper());
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const auto& [i, sign, value] = bounds_[k];
    if (multiplier_[k] > w[i] * slack_[k] && slack_[k] < (u[i] - l[i]) / 2) point[i] = value;
  }
}

}  // namespace arevi
