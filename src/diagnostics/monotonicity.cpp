#include "diagnostics/monotonicity.hpp"

#include <cmath>

#include "diagnostics/rounding.hpp"
#include "linear/spectrum.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// (F(a) − F(b))ᵀ(a − b), and the sum of its terms' magnitudes.
std::array<double, 2> pairing(Vec a, Vec value_a, Vec b, Vec value_b) {
  const ReadView x(a), f(value_a), y(b), g(value_b);
  double product = 0, size = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double term = (f[i] - g[i]) * (x[i] - y[i]);
    product += term;
    size += std::abs(term);
  }
  return sums(comm_of(a), product, size);
}

/// The part of that product which may be rounding error in f = F(x).
double doubt(Probe& probe, Vec x, Vec f, Vec step) {
  const Handle<Vec> errors = rounding_error(probe, x, f);
  const ReadView error(errors), value(f), d(step);
  double own = 0;
  for (PetscInt i = 0; i < d.size(); ++i)
    own += (100 * error[i] + 1e-12 * std::abs(value[i])) * std::abs(d[i]);
  return sum(comm_of(x), own);
}

}  // namespace

void MonotonicityCheck::notice(Vec a, Vec value_a, Vec b, Vec value_b) {
  const auto [product, size] = pairing(a, value_a, b, value_b);
  if (!(product < least_cosine_ * size)) return;
  least_cosine_ = product / size;
  a_ = copy_of(a);
  b_ = copy_of(b);
}

std::optional<Finding> MonotonicityCheck::disprove(Vec x) {
  if (!search(x, 1)) return std::nullopt;
  const Handle<Vec> step = difference(a_, b_);
  const Handle<Vec> terms = difference(probe_.value(a_), probe_.value(b_));
  PetscScalar product = 0, squared_length = 0;
  check(VecDot(terms, step, &product));
  check(VecDot(step, step, &squared_length));
  check(VecPointwiseMult(terms, terms, step));
  for (double& term : WriteView(terms)) term = std::min(term, 0.0);

  const bool suspects_sign = !search(x, -1);
  return Finding{suspects_sign ? Cause::wrong_sign : Cause::not_monotone,
                 text(suspects_sign ? "" : "no solution was found, and none is guaranteed, as ",
                      "F is not monotone: two points of X have (F(a) - F(b))'(a - b) = ",
                      brief(product / squared_length), " |a - b|^2",
                      suspects_sign ? "; -F appears to be monotone, so check the sign of F" : ""),
                 "F falls most at", weightiest(terms)};
}

bool MonotonicityCheck::search(Vec x, double sign) {
  const Handle<Vec> near = probe_.shaken(x, 1e-2), far = probe_.shaken(x, 1, 1);
  return try_pair(x, near, sign) || try_pair(x, far, sign) ||
         try_pair(x, probe_.moved(x, 1, difference(x, far)), sign) ||
         attempt([&] { return try_eigenvector(x, sign); }) || (a_ && try_pair(a_, b_, sign));
}

bool MonotonicityCheck::try_eigenvector(Vec x, double sign) {
  Handle<Mat> signed_jacobian;
  Mat jacobian = probe_.linearise(x).jacobian;
  if (sign < 0) {
    check(MatCreateComposite(comm_of(x), 1, &jacobian, signed_jacobian.out()));
    check(MatScale(signed_jacobian, -1));
    jacobian = signed_jacobian;
  }
  const Handle<Vec> direction = vector_like(x);
  const auto least = least_symmetric_eigenvalue(jacobian, direction);
  if (!least || !least->proves_negative()) return false;

  // From inside X, the direction is not bent by the boundary.
  const double size = largest_entry(x);
  for (const double room : {1e-4, 1e-1}) {
    const Handle<Vec> inside = copy_of(x);
    constexpr int samples = 16;
    for (int k = 0; k < samples; ++k) check(VecAXPY(inside, 1, probe_.shaken(x, room, room)));
    check(VecScale(inside, 1.0 / (samples + 1)));
    for (const double length : {room / 100, room * (1 + size)}) {
      if (try_pair(probe_.moved(inside, length, direction),
                   probe_.moved(inside, -length, direction), sign))
        return true;
    }
  }
  return false;
}

bool MonotonicityCheck::try_pair(Vec a, Vec b, double sign) {
  const Handle<Vec> value_a = probe_.value(a), value_b = probe_.value(b);
  const auto [product, size] = pairing(a, value_a, b, value_b);
  const double fall = -sign * product;
  if (!(fall > 1e-10 * size)) return false;
  const Handle<Vec> step = difference(a, b);
  const double doubt_at_a = doubt(probe_, a, value_a, step);
  if (!(fall > doubt_at_a + doubt(probe_, b, value_b, step))) return false;
  a_ = copy_of(a);
  b_ = copy_of(b);
  return true;
}

}  // namespace arevi
