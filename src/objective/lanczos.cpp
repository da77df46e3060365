#include "objective/lanczos.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/vector_algebra.hpp"

namespace arevi::objective {

Lanczos::Lanczos(Product product, Handle<Vec> start, PetscInt most_steps)
    : product_(std::move(product)), start_(std::move(start)), least_(HUGE_VAL) {
  if (norm(start_) == 0) return;
  // A random vector's share in an eigenvector is seldom less than this.
  const double least_share = 1e-4 / std::sqrt(global_size(start_));
  double pivot = HUGE_VAL, residual = 1;  // Of conjugate gradients.
  run([&](Vec, double diagonal, double coupling) {
    const double last_coupling = couplings_.empty() ? 0 : couplings_.back();
    diagonal_.push_back(diagonal);
    couplings_.push_back(coupling);
    if (pivot > 0) {
      pivot = diagonal + zero_curvature - last_coupling * last_coupling / pivot;
      if (pivot > 0) residual *= coupling / pivot;
      // The eigenvalue has only just turned negative. As many steps again improve its vector.
      if (pivot <= 0) most_steps = 2 * steps() + 10;
    }
    return steps() < most_steps && residual > least_share && coupling > zero_curvature / 100;
  });
  least_ = std::isfinite(couplings_.back()) ? least_of_tridiagonal() : NAN;
}

void Lanczos::run(const std::function<bool(Vec, double, double)>& visit) const {
  Handle<Vec> v = copy_of(start_), previous = vector_like(v), next = vector_like(v);
  check(VecScale(v, 1 / norm(v)));
  for (double coupling = 0;;) {
    product_(v, next);
    const double diagonal = dot(v, next);
    check(VecAXPBYPCZ(next, -diagonal, -coupling, 1, v, previous));
    coupling = norm(next);
    if (!visit(v, diagonal, coupling)) return;
    check(VecScale(next, 1 / coupling));
    std::swap(previous, v);
    std::swap(v, next);
  }
}

std::vector<double> Lanczos::pivots(double shift) const {
  std::vector<double> found{diagonal_[0] - shift};
  for (std::size_t k = 1; k < diagonal_.size() && found.back() > 0; ++k)
    found.push_back(diagonal_[k] - shift - couplings_[k - 1] * couplings_[k - 1] / found.back());
  return found;
}

/// By bisection, from below: T − least·I is definite.
double Lanczos::least_of_tridiagonal() const {
  double above = diagonal_[0];
  double below = *std::min_element(diagonal_.begin(), diagonal_.end()) -
                 2 * *std::max_element(couplings_.begin(), couplings_.end()) - 1;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (above + below) / 2;
    (pivots(middle).back() > 0 ? below : above) = middle;
  }
  return below;
}

Handle<Vec> Lanczos::vector() const {
  // One step of inverse iteration from e₁, by T − least·I = LDLᵀ, which is all but singular.
  const std::vector<double> d = pivots(least_ * (1 + 1e-10));
  std::vector<double> s(d.size(), 1);
  for (std::size_t k = 1; k < s.size(); ++k) s[k] = -couplings_[k - 1] / d[k - 1] * s[k - 1];
  for (std::size_t k = s.size(); k-- > 0;)
    s[k] = (s[k] - (k + 1 < s.size() ? couplings_[k] * s[k + 1] : 0)) / d[k];

  Handle<Vec> sum = vector_like(start_);
  auto coefficient = s.begin();
  run([&](Vec v, double, double) {
    check(VecAXPY(sum, *coefficient, v));
    return ++coefficient != s.end();
  });
  check(VecScale(sum, 1 / norm(sum)));
  return sum;
}

}  // namespace arevi::objective
