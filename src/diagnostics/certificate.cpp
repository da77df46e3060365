#include "diagnostics/certificate.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "accept/terms.hpp"
#include "diagnostics/least_violation.hpp"
#include "linear/scaling/equilibration.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// The share of its terms by which a slope may miss zero: the last bits of M and of d.
constexpr double rounding = 1e-15;

}  // namespace

CertificateSearch::CertificateSearch(Mat matrix, Vec origin, Vec value, const Box& box)
    : problem_{{}, copy_of(origin), copy_of(value), vector_like(origin), box},
      slopes_(vector_like(origin)) {
  check(MatTranspose(matrix, MAT_INITIAL_MATRIX, problem_.transpose.out()));
  equilibrate(problem_.transpose, problem_.weights);
}

std::optional<Certificate> CertificateSearch::compute() {
  std::optional<Certificate> certificate;
  const auto accept = [&](Vec guess) { return (certificate = refine(guess)).has_value(); };
  minimise_violation(problem_, accept, counts_);
  return certificate;
}

std::optional<Certificate> CertificateSearch::refine(Vec guess) {
  constexpr int most_passes = 3;
  const Handle<Vec> direction = copy_of(guess);
  for (int pass = 0; pass < most_passes && trim(direction, 1e-14); ++pass) {
    if (auto certificate = verify(direction)) return certificate;
    const Assessment now = assess(direction);
    if (!now.is_promising()) break;
    came_close_ = came_close_ || now.flaw < 1e-1;
    if (now.flaw > 1e-4 || !polish(direction)) break;
  }
  return std::nullopt;
}

/// Projects onto the directions in which the box is unbounded, makes the largest scaled entry 1,
/// and drops the negligible ones. Returns whether anything is left.
bool CertificateSearch::trim(Vec direction, double negligible) const {
  const ReadView l(problem_.box.lower()), u(problem_.box.upper()), w(problem_.weights);
  const WriteView d(direction);
  double largest = 0;
  for (PetscInt i = 0; i < d.size(); ++i) {
    if (std::isfinite(d[i] > 0 ? u[i] : l[i]) || !std::isfinite(d[i])) d[i] = 0;
    largest = std::max(largest, std::abs(d[i]) * std::sqrt(w[i]));
  }
  largest = maximum(comm_of(direction), largest);
  if (!std::isnormal(largest)) return false;
  for (PetscInt i = 0; i < d.size(); ++i)
    d[i] = std::abs(d[i]) * std::sqrt(w[i]) < negligible * largest ? 0 : d[i] / largest;
  return true;
}

/// dᵀF(x) = dᵀF(origin) + (Mᵀd)ᵀ(x − origin), which is greatest at the bounds that Mᵀd points to.
CertificateSearch::Assessment CertificateSearch::assess(Vec direction) {
  const SparseRows columns(problem_.transpose);
  const ReadView own(direction), l(problem_.box.lower()), u(problem_.box.upper()),
      w(problem_.weights);
  const ReadView origin(problem_.origin), value(problem_.value);
  const WriteView slopes(slopes_);
  std::vector<double> d(own.begin(), own.end());
  d.resize(columns.size_with_ghosts());
  columns.update_ghosts(d);

  double greatest = 0, size = 0, flaw = 0;
  bool is_flawed = false;
  for (PetscInt j = 0; j < columns.size(); ++j) {
    long double exact_slope = 0;
    double terms = 0;
    columns.for_each(j, [&](PetscInt i, double entry) {
      exact_slope += static_cast<long double>(entry) * d[i];
      terms += std::abs(entry * d[i]);
    });
    const double slope = slopes[j] = static_cast<double>(exact_slope);
    greatest += d[j] * value[j];
    size += std::abs(d[j] * value[j]) + terms * std::abs(origin[j]);
    if (std::abs(slope) <= rounding * terms) continue;
    const double room = (slope > 0 ? u[j] : l[j]) - origin[j];
    if (std::isfinite(room)) {
      greatest += slope * room;
      size += slope * room;
    } else {
      is_flawed = true;
      flaw = std::max(flaw, std::abs(slope) / std::sqrt(w[j]));
    }
  }
  const auto [all_greatest, all_size, flaws] = sums(columns.comm(), greatest, size, is_flawed);
  return {-all_greatest, 1e-12 * all_size, maximum(columns.comm(), flaw), flaws == 0};
}

/// Entries that should be zero are only small, and how small is not known. The sparsest proof wins.
std::optional<Certificate> CertificateSearch::verify(Vec direction) {
  for (const double negligible : {1e-2, 1e-5, 1e-8, 1e-11, 0.0}) {
    Certificate certificate{copy_of(direction), copy_of(problem_.weights)};
    trim(certificate.direction, negligible);
    const Assessment assessment = assess(certificate.direction);
    if (!assessment.is_exact || !assessment.is_promising()) continue;
    if (has_blurred_spectrum(certificate.direction)) break;
    certificate.least_residual = assessment.gap / norm(certificate.direction);
    check(VecSqrtAbs(certificate.shares));
    check(VecPointwiseMult(certificate.shares, certificate.shares, certificate.direction));
    return certificate;
  }
  return std::nullopt;
}

/// For a monotone M, a certificate has (Mᵀd)ⱼ = 0 wherever dⱼ ≠ 0. This is an active-set step on
/// those conditions: choose the support, and find the nearest null vector by inverse iteration.
bool CertificateSearch::polish(Vec direction) {
  constexpr double shift = 1e-9;
  const Handle<Vec> support = vector_like(direction);
  {
    const ReadView l(problem_.box.lower()), u(problem_.box.upper()), w(problem_.weights),
        slopes(slopes_);
    const WriteView d(direction), mask(support);
    for (PetscInt i = 0; i < d.size(); ++i) {
      const double next = d[i] + slopes[i] / w[i];
      const bool belongs =
          (std::isinf(u[i]) && (next > 0 || std::isinf(l[i]))) || (std::isinf(l[i]) && next < 0);
      mask[i] = belongs ? 1 : 0;
      d[i] *= mask[i];
    }
  }
  return approach_null_space(direction, support, shift);
}

/// A definite matrix such as a fine beam's has eigenvalues below rounding error, but also some just
/// above it. Inverse iteration from noise keeps those, and they show in the slopes.
bool CertificateSearch::has_blurred_spectrum(Vec direction) {
  constexpr double shift = 1e-12, least_blur = 2 * rounding, most_blur = 10 * shift;
  const Handle<Vec> support = copy_of(direction), v = vector_like(direction);
  fill_with_noise(v);
  {
    const ReadView w(problem_.weights);
    const WriteView mask(support), entries(v);
    for (PetscInt i = 0; i < w.size(); ++i) {
      mask[i] = mask[i] != 0 ? 1 : 0;
      entries[i] *= mask[i] / std::sqrt(w[i]);
    }
  }
  if (!approach_null_space(v, support, shift)) return false;
  assess(v);
  const Handle<Vec> terms = accept::magnitudes(problem_.transpose, v);
  const auto scaled_norm = [&](Vec rows) {
    const ReadView row(rows), w(problem_.weights), mask(support);
    double squares = 0;
    for (PetscInt i = 0; i < w.size(); ++i) squares += mask[i] * row[i] * row[i] / w[i];
    return std::sqrt(sum(comm_of(rows), squares));
  };
  const double share = scaled_norm(slopes_) / scaled_norm(terms);
  return least_blur < share && share < most_blur;
}

bool CertificateSearch::approach_null_space(Vec direction, Vec support, double shift) {
  if (!linear_) {
    linear_ = linear_solver_for_proofs(direction, counts_);
    linear_->set_jacobian({problem_.transpose, problem_.transpose});
  }
  linear_->set_shift(shift, support);
  const Handle<Vec> step = vector_like(direction);
  for (int refinement = 0; refinement < 4; ++refinement) {
    assess(direction);
    if (!linear_->solve(slopes_, step)) return false;
    check(VecAXPY(direction, -1, step));
  }
  return true;
}

}  // namespace arevi
