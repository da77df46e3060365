#include "sets/cone_algebra.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace arevi {

void ConeVector::add(double scale, const ConeVector& other) {
  for (std::size_t k = 0; k < head.size(); ++k) head[k] += scale * other.head[k];
  for (std::size_t m = 0; m < tail.size(); ++m) tail[m] += scale * other.tail[m];
}

ConeAlgebra::Numbers ConeAlgebra::tail_products(const ConeVector& u, const ConeVector& v) const {
  // Determinants are small differences of these sums, so a long tail needs the extra digits.
  Numbers products(size_);
  const std::vector<Cones::Tail>& tails = cones_.tails();
  for (std::size_t m = 0; m < tails.size();) {
    const PetscInt k = tails[m].slot;
    long double total = products[k];
    for (; m < tails.size() && tails[m].slot == k; ++m) total += u.tail[m] * v.tail[m];
    products[k] = static_cast<double>(total);
  }
  cones_.groups().add_up(products);
  return products;
}

ConeAlgebra::Numbers ConeAlgebra::tail_lengths(const ConeVector& u) const {
  Numbers lengths = tail_products(u, u);
  for (double& length : lengths) length = std::sqrt(length);
  return lengths;
}

ConeAlgebra::Numbers ConeAlgebra::determinants(const ConeVector& u) const {
  Numbers det = tail_lengths(u);
  for (std::size_t k = 0; k < size_; ++k) det[k] = (u.head[k] - det[k]) * (u.head[k] + det[k]);
  return det;
}

ConeVector ConeAlgebra::combine(Numbers heads, const Numbers& a, const ConeVector& u,
                                const Numbers& b, const ConeVector& v) const {
  ConeVector result{std::move(heads), Numbers(u.tail.size())};
  for (std::size_t m = 0; m < u.tail.size(); ++m) {
    const PetscInt k = cones_.tails()[m].slot;
    result.tail[m] = a[k] * u.tail[m] + b[k] * v.tail[m];
  }
  return result;
}

void ConeAlgebra::scale_tails(const Numbers& factors, ConeVector& u) const {
  for (std::size_t m = 0; m < u.tail.size(); ++m) u.tail[m] *= factors[cones_.tails()[m].slot];
}

ConeVector ConeAlgebra::product(const ConeVector& u, const ConeVector& v) const {
  Numbers heads = tail_products(u, v);
  for (std::size_t k = 0; k < size_; ++k) heads[k] += u.head[k] * v.head[k];
  return combine(std::move(heads), v.head, u, u.head, v);
}

ConeVector ConeAlgebra::quotient(const ConeVector& v, const ConeVector& u,
                                 const Numbers& det_u) const {
  Numbers heads = tail_products(u, v), a(size_), b(size_);
  for (std::size_t k = 0; k < size_; ++k) {
    heads[k] = (u.head[k] * v.head[k] - heads[k]) / det_u[k];
    a[k] = -heads[k] / u.head[k];
    b[k] = 1 / u.head[k];
  }
  return combine(std::move(heads), a, u, b, v);
}

// R = [w₀, w₁ᵀ; w₁, I + w₁w₁ᵀ/(1 + w₀)], and its inverse has −w₁ for w₁.
ConeVector ConeAlgebra::rotate(const ConeVector& w, const Numbers& scale, const ConeVector& v,
                               bool inverse) const {
  const double sign = inverse ? -1 : 1;
  Numbers heads = tail_products(w, v), a(size_), b(size_);
  for (std::size_t k = 0; k < size_; ++k) {
    b[k] = inverse ? 1 / scale[k] : scale[k];
    a[k] = b[k] * (sign * v.head[k] + heads[k] / (1 + w.head[k]));
    heads[k] = b[k] * (w.head[k] * v.head[k] + sign * heads[k]);
  }
  return combine(std::move(heads), a, w, b, v);
}

// The eigenvalues t of the change, relative to u, solve t²·det u − 2t·uᵀJ·change + det change = 0.
double ConeAlgebra::fastest_fall(const ConeVector& u, const ConeVector& change) const {
  const Numbers det_u = determinants(u), det_change = determinants(change);
  const Numbers mixed = tail_products(u, change);
  double fastest = 0;
  for (std::size_t k = 0; k < size_; ++k) {
    const double b = u.head[k] * change.head[k] - mixed[k];
    const double root = std::sqrt(std::max(0.0, b * b - det_u[k] * det_change[k]));
    fastest = std::max(fastest, b > 0 ? -det_change[k] / (b + root) : (root - b) / det_u[k]);
  }
  return fastest;
}

}  // namespace arevi
