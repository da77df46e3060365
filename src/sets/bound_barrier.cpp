// The barrier of a box. Each finite bound is a cone of one dimension, with H = y/s.
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "petsc/wide.hpp"
#include "sets/barrier.hpp"
#include "sets/box.hpp"

namespace arevi {
namespace {

/// By y·Δs + s·Δy = target − s·y. Returns the fastest relative fall.
AREVI_WIDE double complete_multipliers(const Barrier::Pair& pair, const Barrier::Numbers& target,
                                       Barrier::Pair& change, std::size_t begin, std::size_t end) {
  const double *s = pair.s.data(), *y = pair.y.data(), *ds = change.s.data(), *aim = target.data();
  double* const dy = change.y.data();
  double fastest = 0;
#pragma omp simd reduction(max : fastest)
  for (std::size_t k = begin; k < end; ++k) {
    dy[k] = (aim[k] - y[k] * ds[k]) / s[k] - y[k];
    const double of_s = -ds[k] / s[k], of_y = -dy[k] / y[k];
    fastest = of_s > fastest ? of_s : fastest;
    fastest = of_y > fastest ? of_y : fastest;
  }
  return std::max(fastest, 0.0);
}

class BoundBarrier final : public Barrier {
 public:
  explicit BoundBarrier(const Box& box) : box_(box) {}

  std::size_t entries() const override { return bounds().size(); }
  double cones() const override { return static_cast<double>(bounds().size()); }
  double to_boundary() const override { return 0.995; }

  void move_to_face(Vec x, Vec f, Vec weights, double stiffness, Curvature& curvature) override {
    const ReadView value(f), w(weights), l(box_.lower()), u(box_.upper());
    const WriteView z(x), mask(curvature.mask);
    for (PetscInt i = 0; i < z.size(); ++i) {
      const double push = value[i] / (stiffness * w[i]);
      const bool at_lower = push > z[i] - l[i], at_upper = push < z[i] - u[i];
      z[i] = at_lower ? l[i] : at_upper ? u[i] : z[i];
      if (at_lower || at_upper || l[i] == u[i]) mask[i] = 0;
    }
  }

  void mark_curvature(Vec signs) const override {
    const std::vector<char> is_bounded = box_.mark_bounded();
    const WriteView sign(signs);
    for (PetscInt i = 0; i < sign.size(); ++i) sign[i] += is_bounded[i];
  }

  void mask_fixed(Vec mask) const override {
    const ReadView l(box_.lower()), u(box_.upper());
    const WriteView is_free(mask);
    for (PetscInt i = 0; i < l.size(); ++i)
      if (l[i] == u[i]) is_free[i] = 0;
  }

  /// A variable that F presses hard against its bound stays nearer, and its multiplier takes up F.
  void enter(Vec x, Vec f, Vec weights, double margin, Pair& pair) const override {
    constexpr double hard = 10;
    const WriteView point(x);
    const ReadView value(f), w(weights), l(box_.lower()), u(box_.upper());
    const auto room = [&](const Bound& b) {
      const double root = std::sqrt(w[b.index]), force = b.sign * value[b.index];
      const double wished = force > hard * margin * root ? margin * margin / force : margin / root;
      return std::min(wished, (u[b.index] - l[b.index]) / 2);
    };
    for (const Bound& b : bounds())
      if (b.slack(point[b.index]) < room(b)) point[b.index] = b.value + b.sign * room(b);
    for_each([&](std::size_t k, const Bound& b) {
      pair.s[k] = std::max(b.slack(point[b.index]), room(b));
      pair.y[k] = margin * margin / pair.s[k];
    });
  }

  double margin_for(const Pair& pair, const Pair& change, Vec weights) const override {
    const ReadView w(weights);
    double margin = 0;
    for_each([&](std::size_t k, const Bound& b) {
      const double root = std::sqrt(w[b.index]), ds = change.s[k], dy = change.y[k];
      // A margin must hold any growth of s or y, and any fall below zero, unless that is slight.
      const auto need = [](double now, double by) { return std::max(by - now / 1e3, -now - by); };
      margin = std::max({margin, need(pair.s[k], ds) * root, need(pair.y[k], dy) / root});
    });
    return margin;
  }

  double gap(const Pair& pair, const Pair& change, double length) const override {
    double total = 0;
    for_each([&](std::size_t k, const Bound&) { total += product(pair, change, length, k); });
    return total;
  }

  void linearise(const Pair& pair, Curvature& curvature) override {
    const WriteView d(curvature.diagonal);
    for_each([&](std::size_t k, const Bound& b) { d[b.index] += pair.y[k] / pair.s[k]; });
  }

  void aim(const Pair& /*pair*/, double centre, const Pair* predictor,
           Numbers& target) const override {
    for_each([&](std::size_t k, const Bound&) {
      target[k] = predictor ? centre - predictor->s[k] * predictor->y[k] : centre;
    });
  }

  void recentre(const Pair& pair, const Pair& change, double length, double least, double most,
                Numbers& target) const override {
    for_each([&](std::size_t k, const Bound&) {
      target[k] += correction(product(pair, change, length, k), least, most);
    });
  }

  void add_force(const Pair& pair, const Numbers& target, Vec rhs) const override {
    const WriteView r(rhs);
    for_each([&](std::size_t k, const Bound& b) { r[b.index] += b.sign * target[k] / pair.s[k]; });
  }

  double complete(const Pair& pair, const Numbers& target, Vec step, Pair& change) const override {
    const ReadView d(step);
    for_each([&](std::size_t k, const Bound& b) { change.s[k] = b.sign * d[b.index]; });
    return complete_multipliers(pair, target, change, first(), first() + entries());
  }

  /// Of x and a slack, the smaller has more correct digits.
  void place(Pair& pair, Vec x) const override {
    const WriteView point(x);
    const ReadView l(box_.lower()), u(box_.upper());
    for_each([&](std::size_t k, const Bound& b) {
      const PetscInt i = b.index;
      if (pair.s[k] < std::abs(point[i]) && pair.s[k] < (u[i] - l[i]) / 2)
        point[i] = b.value + b.sign * pair.s[k];
      point[i] = std::clamp(point[i], l[i], u[i]);
    });
    for_each([&](std::size_t k, const Bound& b) {
      if (b.slack(point[b.index]) > std::abs(point[b.index])) pair.s[k] = b.slack(point[b.index]);
    });
  }

  void subtract_multipliers(const Pair& pair, Vec v) const override {
    const WriteView r(v);
    for_each([&](std::size_t k, const Bound& b) {
      // What a slight change of y would take up is no residual: beside an idle limit of 1e15, it
      // would drown all others.
      r[b.index] -= b.sign * pair.y[k];
      if (std::abs(r[b.index]) <= 1e-10 * pair.y[k]) r[b.index] = 0;
    });
  }

  void push_out(const Pair& pair, Vec weights, Vec x) const override {
    const WriteView point(x);
    const ReadView w(weights), l(box_.lower()), u(box_.upper());
    for_each([&](std::size_t k, const Bound& b) {
      const PetscInt i = b.index;
      if (pair.y[k] > w[i] * pair.s[k] && pair.s[k] < (u[i] - l[i]) / 2) point[i] = b.value;
    });
  }

 private:
  struct Bound {
    PetscInt index;
    double sign, value;
    double slack(double x) const { return sign * (x - value); }
  };

  /// Projected steps do without this list.
  const std::vector<Bound>& bounds() const {
    if (bounds_) return *bounds_;
    std::vector<Bound> list;
    const ReadView l(box_.lower()), u(box_.upper());
    for (PetscInt i = 0; i < l.size(); ++i) {
      if (l[i] == u[i]) continue;
      if (std::isfinite(l[i])) list.push_back({i, 1, l[i]});
      if (std::isfinite(u[i])) list.push_back({i, -1, u[i]});
    }
    return bounds_.emplace(std::move(list));
  }

  template <class Visit>
  void for_each(const Visit& visit) const {
    std::size_t k = first();
    for (const Bound& bound : bounds()) visit(k++, bound);
  }

  static double product(const Pair& pair, const Pair& change, double length, std::size_t k) {
    return (pair.s[k] + length * change.s[k]) * (pair.y[k] + length * change.y[k]);
  }

  const Box& box_;
  mutable std::optional<std::vector<Bound>> bounds_;
};

}  // namespace

std::unique_ptr<Barrier> barrier_of(const Box& box) { return std::make_unique<BoundBarrier>(box); }

}  // namespace arevi
