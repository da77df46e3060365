#include "apps/ampl/isolation.hpp"

#include <petscksp.h>

#include <algorithm>

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::ampl {
namespace {

constexpr std::size_t most_unknowns = 20000;
constexpr double singular = 1e-12;  // A gain of the scaled Jacobian that is rounding error.

/// LU with pivoting, or null if this PETSc has none for the matrix.
Handle<KSP> direct_solver(Mat matrix) {
  for (const char* package : {MATSOLVERUMFPACK, MATSOLVERMUMPS, MATSOLVERSUPERLU_DIST}) {
    PetscBool is_available = PETSC_FALSE;
    check(MatGetFactorAvailable(matrix, package, MAT_FACTOR_LU, &is_available));
    if (!is_available) continue;
    Handle<KSP> ksp;
    PC pc = nullptr;
    check(KSPCreate(comm_of(matrix), ksp.out()));
    check(KSPSetOptionsPrefix(ksp, "are_isolation_"));
    check(KSPSetType(ksp, KSPPREONLY));
    check(KSPGetPC(ksp, &pc));
    check(PCSetType(pc, PCLU));
    check(PCFactorSetMatSolverType(pc, package));
    check(KSPSetOperators(ksp, matrix, matrix));
    return ksp;
  }
  return {};
}

/// The Jacobian at z, with its columns multiplied by `units`.
Handle<Mat> scaled_jacobian(System& system, const std::vector<double>& z,
                            const std::vector<double>& units) {
  Handle<Mat> matrix;
  check(MatDuplicate(system.jacobian_at(z), MAT_COPY_VALUES, matrix.out()));
  check(MatDiagonalScale(matrix, nullptr, system.distribute(units)));
  return matrix;
}

std::vector<double> largest_in_rows(System& system, Mat matrix) {
  Handle<Vec> sizes;
  check(MatCreateVecs(matrix, nullptr, sizes.out()));
  check(MatGetRowMaxAbs(matrix, sizes, nullptr));
  return system.gather(sizes);
}

/// The direction that a matrix shortens most, with a largest entry of 1, and by what factor.
struct Weakness {
  std::vector<double> direction;  // Empty if the factorisation failed.
  double gain = HUGE_VAL;

  std::vector<int> entries_above(double least) const {
    std::vector<int> indices;
    for (std::size_t i = 0; i < direction.size(); ++i)
      if (std::abs(direction[i]) > least) indices.push_back(static_cast<int>(i));
    return indices;
  }
};

/// By inverse iteration, after dividing each row by its largest entry. Unknowns whose unit is zero
/// are left out.
Weakness find_weakness(System& system, Mat matrix, const std::vector<double>& units) {
  std::vector<double> scales = largest_in_rows(system, matrix), diagonal(units.size());
  for (std::size_t i = 0; i < units.size(); ++i) {
    scales[i] = units[i] == 0 ? 0 : std::isnormal(scales[i]) ? 1 / scales[i] : 1;
    diagonal[i] = units[i] == 0 ? 1 : 1e-14 * (1 + noise(i));
  }
  check(MatDiagonalScale(matrix, system.distribute(scales), nullptr));
  check(MatDiagonalSet(matrix, system.distribute(diagonal), ADD_VALUES));
  const Handle<KSP> ksp = direct_solver(matrix);
  const Handle<Vec> direction = system.distribute(units), image = vector_like(direction);
  fill_with_noise(direction);
  const QuietErrors quiet;
  double gain = HUGE_VAL;
  // If the zero eigenvalue is defective, a further pass would lose what the first has found.
  for (int pass = 0; pass < 3 && gain > singular; ++pass) {
    check(VecCopy(direction, image));
    const bool has_failed = !ksp || KSPSolve(ksp, image, direction) != compat::success;
    if (on_any_rank(comm_of(matrix), has_failed) || first_non_finite(direction)) return {};
    gain = 1 / largest_entry(direction);
    check(VecScale(direction, gain));
  }
  return {system.gather(direction), gain};
}

/// A point near the start at which no variable is zero, unless it is fixed there.
std::vector<double> generic_point(const Formulation& formulation, std::size_t seed) {
  std::vector<double> z = formulation.start;
  for (std::size_t i = 0; i < z.size(); ++i) {
    const auto [lower, upper] = formulation.box[i];
    const double size = z[i] != 0 ? z[i] : upper > 0 ? 1 : -1;
    z[i] = std::clamp(size * (1 + noise(seed * z.size() + i)), lower, upper);
  }
  return z;
}

}  // namespace

std::vector<int> singular_unknowns(System& system, const Formulation& formulation,
                                   const std::vector<double>& z) {
  if (z.empty() || z.size() > most_unknowns) return {};
  const std::vector<double> f = system.value_at(z);
  std::vector<double> units(z.size());
  for (std::size_t i = 0; i < z.size(); ++i) {
    const double slack = std::min(z[i] - formulation.box[i].lower, formulation.box[i].upper - z[i]);
    const bool is_held = slack <= 1e-6 && slack <= std::max(std::abs(f[i]), 1e-9);
    units[i] = is_held ? 0 : std::abs(z[i]) > 1e-6 ? z[i] : 1;
  }
  const Weakness weakness = find_weakness(system, scaled_jacobian(system, z, units), units);
  return weakness.gain <= singular ? weakness.entries_above(1e-4) : std::vector<int>{};
}

/// With s marking the unknowns, Euler's identity says that J(z)·(z∘s) = k∘F(z) everywhere, for some
/// degrees k. Taking it at two points eliminates k, and leaves s as a null vector.
Homogeneity find_homogeneity(System& system, const Formulation& formulation) {
  if (formulation.box.empty() || formulation.box.size() > most_unknowns) return {};
  const std::vector<double> a = generic_point(formulation, 1), b = generic_point(formulation, 2);
  const std::vector<double> at_a = system.value_at(a), at_b = system.value_at(b);
  std::vector<double> units = a, other_units = b;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (formulation.box[i].is_point()) units[i] = other_units[i] = 0;
    if (units[i] != 0 && !std::isfinite(at_a[i] + at_b[i])) return {};
  }
  const Handle<Mat> matrix = scaled_jacobian(system, a, units);
  const Handle<Mat> other = scaled_jacobian(system, b, other_units);
  const std::vector<double> terms = largest_in_rows(system, matrix);
  check(MatDiagonalScale(matrix, system.distribute(at_b), nullptr));
  check(MatDiagonalScale(other, system.distribute(at_a), nullptr));
  check(MatAXPY(matrix, -1, other, SAME_NONZERO_PATTERN));

  Homogeneity found{find_weakness(system, matrix, units).entries_above(0.5), {}};
  std::vector<double> doubled = a;
  for (const int i : found.unknowns) {
    doubled[i] *= 2;
    if (doubled[i] < formulation.box[i].lower || doubled[i] > formulation.box[i].upper) return {};
  }
  const std::vector<double> after = system.value_at(doubled);
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double miss = std::min(std::abs(after[i] - at_a[i]), std::abs(after[i] - 2 * at_a[i]));
    if (units[i] == 0 || miss <= 1e-10 * (terms[i] + std::abs(at_a[i]))) continue;
    if (!(miss <= 0.03 * terms[i])) return {};
    found.leaks.push_back(static_cast<int>(i));
  }
  const bool is_telling = found.unknowns.size() > 1 && found.leaks.size() <= 1 + a.size() / 20;
  return is_telling ? found : Homogeneity{};
}

}  // namespace arevi::ampl
