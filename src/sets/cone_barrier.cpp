// The barrier of second-order cones and balls, with Nesterov and Todd's scaling H = η²(2wwᵀ − J).
// A ball is a cone whose head is its radius. The weights are constant on each cone.
#include <algorithm>
#include <cmath>
#include <utility>

#include "sets/barrier.hpp"
#include "sets/cone_algebra.hpp"

namespace arevi {
namespace {

/// How near its boundary a cone's vector may come, relative to its head.
constexpr double closest = 1e-15;

/// A projected step may leave its face by this much of the change in normal force, in W's units.
/// Redundant faces then make no singular system.
constexpr double face_softness = 1e-12;

/// A multiplier within this angle of the normal is turned onto it.
constexpr double widest_turn = 0.03;

class ConeBarrier final : public Barrier {
 public:
  explicit ConeBarrier(const Cones& cones)
      : cones_(cones), heads_(cones.heads()), tails_(cones.tails()), algebra_(cones) {}

  std::size_t entries() const override { return heads_.size() + tails_.size(); }

  double cones() const override {
    return static_cast<double>(std::count_if(heads_.begin(), heads_.end(),
                                             [](const Cones::Head& head) { return head.is_ours; }));
  }

  double to_boundary() const override { return 0.98; }

  // Where P shrinks a tail by θ, the face has the normal (−1, e), or e on a ball, and the curvature
  // (1/θ − 1)·W across e. Within the face, that equals −(1/θ − 1)·WJ plus a multiple of the normal.
  void move_to_face(Vec x, Vec f, Vec weights, double stiffness, Curvature& curvature) override {
    const Numbers w = weights_of(weights);
    ConeVector s = slack_of(x), v = gather(f);
    for (std::size_t k = 0; k < size(); ++k) v.head[k] = s.head[k] - v.head[k] / (stiffness * w[k]);
    for (std::size_t m = 0; m < tails_.size(); ++m)
      v.tail[m] = s.tail[m] - v.tail[m] / (stiffness * w[tails_[m].slot]);

    const Numbers lengths = algebra_.tail_lengths(v);
    Numbers kept(size(), 1), shrunk(size()), bend(size()), spare(size());
    ConeVector normal{Numbers(size()), v.tail};
    Numbers to_normal(size()), is_free(size(), 1);
    for (std::size_t k = 0; k < size(); ++k) {
      if (lengths[k] <= v.head[k]) continue;
      kept[k] = 0;
      s.head[k] = is_ball(k) ? heads_[k].radius : std::max(0.0, (lengths[k] + v.head[k]) / 2);
      is_free[k] = s.head[k] > 0 ? 1 : 0;
      if (is_free[k] == 0) continue;
      shrunk[k] = s.head[k] / lengths[k];
      bend[k] = stiffness * w[k] * (1 / shrunk[k] - 1);
      normal.head[k] = -std::sqrt(w[k]);
      to_normal[k] = std::sqrt(w[k]) / lengths[k];
      spare[k] = face_softness - 1;  // J has a one there.
    }
    algebra_.scale_tails(to_normal, normal);
    put(algebra_.combine(s.head, kept, s, shrunk, v), x);
    // The force is stiffness·W(v − P(v)), which is a multiple of the normal.
    face_force_ = normal;
    for (std::size_t k = 0; k < size(); ++k) {
      to_normal[k] = stiffness * std::sqrt(w[k]) * (lengths[k] - s.head[k]);
      face_force_.head[k] *= to_normal[k];
    }
    algebra_.scale_tails(to_normal, face_force_);
    add_curvature(bend, normal, spare, curvature);
    const WriteView mask(curvature.mask);
    for_each_variable([&](PetscInt i, std::size_t k) { mask[i] = is_free[k]; });
  }

  void subtract_face_force(Vec rhs) const override { scatter(-1, face_force_, rhs); }

  // A spare variable that is eliminated before its cone would form H itself, and lose its digits.
  void mark_curvature(Vec signs) const override {
    cones_.groups().store(Numbers(size(), -1), signs);
    const WriteView sign(signs);
    for_each_variable([&](PetscInt i, std::size_t) { sign[i] = 1; });
  }

  void clear_spares(Vec step) const override { cones_.groups().store(Numbers(size()), step); }

  void enter(Vec x, Vec /*f*/, Vec weights, double margin, Pair& pair) const override {
    Numbers room = weights_of(weights);
    for (std::size_t k = 0; k < size(); ++k)
      room[k] = std::min(margin / std::sqrt(room[k]), is_ball(k) ? heads_[k].radius : HUGE_VAL);
    ConeVector s = slack_of(x), centre = algebra_.zero();
    keep_inside(s, room, true);
    put(s, x);
    std::fill(centre.head.begin(), centre.head.end(), margin * margin);
    ConeVector y = algebra_.quotient(centre, s, algebra_.determinants(s));
    keep_inside(y, Numbers(size()), false);
    write(s, pair.s);
    write(y, pair.y);
  }

  double margin_for(const Pair& /*pair*/, const Pair& change, Vec weights) const override {
    const ConeVector ds = read(change.s), dy = read(change.y);
    const Numbers w = weights_of(weights);
    const Numbers s_lengths = algebra_.tail_lengths(ds), y_lengths = algebra_.tail_lengths(dy);
    double margin = 0;
    for (std::size_t k = 0; k < size(); ++k) {
      margin = std::max({margin, (std::abs(ds.head[k]) + s_lengths[k]) * std::sqrt(w[k]),
                         (std::abs(dy.head[k]) + y_lengths[k]) / std::sqrt(w[k])});
    }
    return margin;
  }

  /// It leaves out the part that rounding keeps from closing.
  double gap(const Pair& pair, const Pair& change, double length) const override {
    ConeVector s = read(pair.s), y = read(pair.y);
    s.add(length, read(change.s));
    y.add(length, read(change.y));
    const Numbers tails = algebra_.tail_products(s, y);
    double total = 0;
    for (std::size_t k = 0; k < size(); ++k) {
      const double heads = s.head[k] * y.head[k];
      if (heads_[k].is_ours) total += std::max(0.0, heads + tails[k] - 30 * closest * heads);
    }
    return total;
  }

  // With s̄ and ȳ scaled to determinant 1, w = (ȳ + Js̄)/√(2 + 2s̄ᵀȳ), and η⁴ = det y / det s.
  void linearise(const Pair& pair, Curvature& curvature) override {
    const ConeVector s = read(pair.s), y = read(pair.y);
    const Numbers det_s = algebra_.determinants(s), det_y = algebra_.determinants(y);
    const Numbers tails = algebra_.tail_products(s, y);
    Numbers a(size()), b(size()), squares(size());
    eta_ = scaled_determinants_ = a;
    for (std::size_t k = 0; k < size(); ++k) {
      const double root_s = std::sqrt(det_s[k]), root_y = std::sqrt(det_y[k]);
      scaled_determinants_[k] = root_s * root_y;
      const double cosh = std::max(1.0, (s.head[k] * y.head[k] + tails[k]) / (root_s * root_y));
      a[k] = -1 / (root_s * std::sqrt(2 + 2 * cosh));
      b[k] = 1 / (root_y * std::sqrt(2 + 2 * cosh));
      squares[k] = root_y / root_s;
      eta_[k] = std::sqrt(squares[k]);
    }
    w_ = algebra_.combine(Numbers(size()), a, s, b, y);
    const Numbers lengths = algebra_.tail_lengths(w_);
    for (std::size_t k = 0; k < size(); ++k) w_.head[k] = std::hypot(1.0, lengths[k]);
    scaled_ = algebra_.rotate(w_, eta_, s);

    ConeVector column = w_;
    for (std::size_t k = 0; k < size(); ++k) column.head[k] *= a[k] = std::sqrt(2.0) * eta_[k];
    algebra_.scale_tails(a, column);
    add_curvature(squares, column, Numbers(size()), curvature);
  }

  void aim(const Pair& pair, double centre, const Pair* predictor, Numbers& target) const override {
    ConeVector products = algebra_.zero();
    for (std::size_t k = 0; k < size(); ++k)
      products.head[k] = std::max(centre, 10 * closest * pair.s[first() + k] * pair.y[first() + k]);
    if (predictor) products.add(-1, scaled_product(read(predictor->s), read(predictor->y)));
    write(products, target);
  }

  // The eigenvalues of a product p are p₀ ± ‖p₁‖, and each is corrected like a bound's product.
  void recentre(const Pair& pair, const Pair& change, double length, double least, double most,
                Numbers& target) const override {
    ConeVector s = read(pair.s), y = read(pair.y), aimed = read(target);
    s.add(length, read(change.s));
    y.add(length, read(change.y));
    ConeVector p = scaled_product(s, y);
    Numbers lengths = algebra_.tail_lengths(p);
    for (std::size_t k = 0; k < size(); ++k) {
      const double upper = correction(p.head[k] + lengths[k], least, most);
      const double lower = correction(p.head[k] - lengths[k], least, most);
      p.head[k] = (upper + lower) / 2;
      if (lengths[k] > 0) lengths[k] = (upper - lower) / (2 * lengths[k]);
    }
    algebra_.scale_tails(lengths, p);
    aimed.add(1, p);
    write(aimed, target);
  }

  void add_force(const Pair& /*pair*/, const Numbers& target, Vec rhs) const override {
    scatter(1, force_for(target), rhs);
  }

  // HΔs = −η²JΔs + v·t, where the solve has put t = vᵀΔs in the spare entry. Working it out again
  // would multiply the solve's error by the size of H.
  double complete(const Pair& pair, const Numbers& target, Vec step, Pair& change) const override {
    const ConeVector ds = gather(step), y = read(pair.y);
    Numbers t(size()), heads(size()), a(size()), b(size());
    cones_.groups().fetch(step, t);
    for (std::size_t k = 0; k < size(); ++k) {
      a[k] = -eta_[k] * eta_[k];
      b[k] = -std::sqrt(2.0) * eta_[k] * t[k];
      heads[k] = -a[k] * ds.head[k] + b[k] * w_.head[k];
    }
    ConeVector dy = algebra_.combine(std::move(heads), a, ds, b, w_);
    dy.add(1, force_for(target));
    dy.add(-1, y);
    write(ds, change.s);
    write(dy, change.y);
    const double fall = algebra_.fastest_fall(read(pair.s), ds);
    return std::max(fall, algebra_.fastest_fall(y, dy));
  }

  void place(Pair& pair, Vec x) const override {
    ConeVector s = read(pair.s), y = read(pair.y);
    keep_inside(s, Numbers(size()), true);
    keep_inside(y, Numbers(size()), false);
    put(s, x);
    write(s, pair.s);
    write(y, pair.y);
  }

  // Left alone, s₁ and −y₁ stay apart by an angle of √gap, and x is no more accurate than that. The
  // turn moves the angle out of the gap and into the residual, which Newton's method removes fast.
  void align(Pair& pair, Vec weights) const override {
    const ConeVector s = read(pair.s), y = read(pair.y);
    const Numbers s_lengths = algebra_.tail_lengths(s), y_lengths = algebra_.tail_lengths(y);
    const Numbers tails = algebra_.tail_products(s, y), w = weights_of(weights);
    Numbers a(size()), b(size(), 1);
    for (std::size_t k = 0; k < size(); ++k) {
      const bool is_near = -tails[k] > std::cos(widest_turn) * s_lengths[k] * y_lengths[k];
      // At the apex, s has no direction to speak of.
      if (!is_near || w[k] * s_lengths[k] < widest_turn * widest_turn * y_lengths[k]) continue;
      a[k] = -y_lengths[k] / s_lengths[k];
      b[k] = 0;
    }
    ConeVector turned = algebra_.combine(y.head, a, s, b, y);
    keep_inside(turned, Numbers(size()), false);
    write(turned, pair.y);
  }

  void subtract_multipliers(const Pair& pair, Vec v) const override {
    scatter(-1, read(pair.y), v);
  }

  /// x −= W⁻¹y
  void push_out(const Pair& pair, Vec weights, Vec x) const override {
    Numbers inverse = weights_of(weights);
    ConeVector y = read(pair.y);
    for (std::size_t k = 0; k < size(); ++k) y.head[k] *= inverse[k] = 1 / inverse[k];
    algebra_.scale_tails(inverse, y);
    scatter(-1, y, x);
  }

 private:
  std::size_t size() const { return heads_.size(); }
  bool is_ball(std::size_t k) const { return heads_[k].radius > 0; }

  /// visit(variable, its cone)
  template <class Visit>
  void for_each_variable(const Visit& visit) const {
    for (std::size_t k = 0; k < size(); ++k)
      if (heads_[k].index >= 0) visit(heads_[k].index, k);
    for (const Cones::Tail& tail : tails_) visit(tail.index, tail.slot);
  }

  /// The shared arrays have the heads, and then the tails.
  ConeVector read(const Numbers& numbers) const {
    const double *const heads = numbers.data() + first(), *const tails = heads + size();
    return {{heads, tails}, {tails, tails + tails_.size()}};
  }

  void write(const ConeVector& u, Numbers& numbers) const {
    std::copy(u.tail.begin(), u.tail.end(),
              std::copy(u.head.begin(), u.head.end(), numbers.data() + first()));
  }

  ConeVector gather(Vec v) const {
    ConeVector u{cones_.heads_of(v), {}};
    const ReadView values(v);
    for (const Cones::Tail& tail : tails_) u.tail.push_back(values[tail.index]);
    return u;
  }

  /// v += scale·u
  void scatter(double scale, const ConeVector& u, Vec v) const {
    const WriteView values(v);
    for (std::size_t k = 0; k < size(); ++k)
      if (heads_[k].index >= 0) values[heads_[k].index] += scale * u.head[k];
    for (std::size_t m = 0; m < tails_.size(); ++m) values[tails_[m].index] += scale * u.tail[m];
  }

  ConeVector slack_of(Vec x) const {
    ConeVector s = gather(x);
    for (std::size_t k = 0; k < size(); ++k) s.head[k] += heads_[k].radius;
    for (std::size_t m = 0; m < tails_.size(); ++m) s.tail[m] -= tails_[m].centre;
    return s;
  }

  /// The inverse of slack_of.
  void put(const ConeVector& s, Vec x) const {
    const WriteView point(x);
    for (std::size_t k = 0; k < size(); ++k)
      if (heads_[k].index >= 0) point[heads_[k].index] = s.head[k];
    for (std::size_t m = 0; m < tails_.size(); ++m)
      point[tails_[m].index] = tails_[m].centre + s.tail[m];
  }

  Numbers weights_of(Vec weights) const {
    const ReadView w(weights);
    Numbers values(size());
    for_each_variable([&](PetscInt i, std::size_t k) { values[k] = std::max(values[k], w[i]); });
    return values;
  }

  /// Raises heads, or for a ball's slack shortens the tail, until there is this much room.
  void keep_inside(ConeVector& u, const Numbers& room, bool is_slack) const {
    const Numbers lengths = algebra_.tail_lengths(u);
    Numbers factors(size(), 1);
    for (std::size_t k = 0; k < size(); ++k) {
      const double needed = lengths[k] + std::max(room[k], closest * lengths[k]);
      if (u.head[k] >= needed) continue;
      if (is_slack && is_ball(k))
        factors[k] = (heads_[k].radius - (needed - lengths[k])) / lengths[k];
      else
        u.head[k] = needed;
    }
    algebra_.scale_tails(factors, u);
  }

  /// Adds −bend·J, and v and −vᵀ as a spare column and row. The spare variables' diagonal becomes
  /// `spare`.
  void add_curvature(const Numbers& bend, const ConeVector& v, const Numbers& spare,
                     Curvature& curvature) const {
    cones_.groups().store(spare, curvature.diagonal);
    const PetscInt offset = first_index(curvature.diagonal);
    const WriteView diagonal(curvature.diagonal);
    const auto add = [&](PetscInt i, std::size_t k, double on_diagonal, double in_spare) {
      diagonal[i] += on_diagonal;
      curvature.spare_entries.add(offset + i, cones_.groups().label(k), in_spare);
      curvature.spare_entries.add(cones_.groups().label(k), offset + i, -in_spare);
    };
    for (std::size_t k = 0; k < size(); ++k)
      if (heads_[k].index >= 0) add(heads_[k].index, k, -bend[k], v.head[k]);
    for (std::size_t m = 0; m < tails_.size(); ++m)
      add(tails_[m].index, tails_[m].slot, bend[tails_[m].slot], v.tail[m]);
  }

  /// (H^½ s)∘(H^−½ y)
  ConeVector scaled_product(const ConeVector& s, const ConeVector& y) const {
    return algebra_.product(algebra_.rotate(w_, eta_, s), algebra_.rotate(w_, eta_, y, true));
  }

  ConeVector force_for(const Numbers& target) const {
    return algebra_.rotate(w_, eta_,
                           algebra_.quotient(read(target), scaled_, scaled_determinants_));
  }

  const Cones& cones_;
  const std::vector<Cones::Head>& heads_;
  const std::vector<Cones::Tail>& tails_;
  ConeAlgebra algebra_;
  ConeVector face_force_;
  ConeVector w_, scaled_;  // scaled_ = H^½ s = H^−½ y
  Numbers eta_, scaled_determinants_;
};

}  // namespace

std::unique_ptr<Barrier> barrier_of(const Cones& cones) {
  return std::make_unique<ConeBarrier>(cones);
}

}  // namespace arevi
