// The Jordan algebra of second-order cones, as in F. Alizadeh and D. Goldfarb, "Second-order cone
// programming". With J = diag(1, −I): u∘v = (uᵀv, u₀v₁ + v₀u₁), and det u = uᵀJu.
#pragma once

#include <vector>

#include "sets/cones.hpp"

namespace arevi {

/// A vector (u₀, u₁) for each cone. Every rank with a part of a cone's tail has its head.
struct ConeVector {
  std::vector<double> head, tail;

  /// this += scale·other
  void add(double scale, const ConeVector& other);
};

/// A call that returns one number for each cone is collective.
class ConeAlgebra {
 public:
  using Numbers = std::vector<double>;

  explicit ConeAlgebra(const Cones& cones) : cones_(cones), size_(cones.heads().size()) {}

  ConeVector zero() const { return {Numbers(size_), Numbers(cones_.tails().size())}; }

  /// u₁ᵀv₁
  Numbers tail_products(const ConeVector& u, const ConeVector& v) const;
  Numbers tail_lengths(const ConeVector& u) const;
  Numbers determinants(const ConeVector& u) const;

  /// (heads, a·u₁ + b·v₁)
  ConeVector combine(Numbers heads, const Numbers& a, const ConeVector& u, const Numbers& b,
                     const ConeVector& v) const;
  void scale_tails(const Numbers& factors, ConeVector& u) const;

  ConeVector product(const ConeVector& u, const ConeVector& v) const;

  /// The w with u∘w = v.
  ConeVector quotient(const ConeVector& v, const ConeVector& u, const Numbers& det_u) const;

  /// scale·Rv, where R² = 2wwᵀ − J and det w = 1. With `inverse`, it is R⁻¹v/scale.
  ConeVector rotate(const ConeVector& w, const Numbers& scale, const ConeVector& v,
                    bool inverse = false) const;

  /// One over the step along `change` at which u leaves this rank's cones, or 0 if it never does.
  double fastest_fall(const ConeVector& u, const ConeVector& change) const;

 private:
  const Cones& cones_;
  std::size_t size_;
};

}  // namespace arevi
