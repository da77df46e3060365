#include "apps/fclib/referee.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/errors.hpp"
#include "petsc/noise.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::fclib {
namespace {

/// PETSc's own factors are the quickest to set up, up to about this many rows.
constexpr PetscInt small_matrix = 2000;

bool is_diagonal(Mat matrix) {
  const SparseRows rows(matrix);
  bool couples = false;
  for (PetscInt i = 0; i < rows.size(); ++i)
    rows.for_each(i,
                  [&](PetscInt j, double value) { couples = couples || (j != i && value != 0); });
  return !on_any_rank(rows.comm(), couples);
}

void choose_factors(PC pc, Mat matrix, PetscInt size) {
  if (is_diagonal(matrix)) return check(PCSetType(pc, PCJACOBI));
  const bool is_serial = size_of(comm_of(matrix)) == 1;
  PetscBool has_mumps = PETSC_FALSE;
  check(MatGetFactorAvailable(matrix, MATSOLVERMUMPS, MAT_FACTOR_LU, &has_mumps));
  check(PCSetType(pc, is_serial || has_mumps ? PCLU : PCREDUNDANT));
  if (has_mumps && (!is_serial || size > small_matrix))
    check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  else
    check(PCFactorSetZeroPivot(pc, 0));  // PETSc's default depends on the unit of mass.
}

}  // namespace

Referee::Referee(const ContactData& data, FrictionLaw law) : data_(data), law_(law) {
  if (!data.is_global()) {
    scale_ = std::hypot(norm(data.q), joints_error(vector_like(data.q)));
  } else if (factor_mass(); mass_) {
    const Handle<Vec> v = vector_like(data.f), zero = vector_like(data.w), q = vector_like(data.w);
    balance(zero, v);
    velocities(zero, v, q);
    scale_ = std::hypot(norm(q), joints_error(v));
  } else {
    scale_ = std::hypot(norm(data.f), norm(data.w), joints_error(vector_like(data.f)));
  }
  if (scale_ == 0) scale_ = 1;
}

void Referee::factor_mass() {
  PC pc = nullptr;
  check(KSPCreate(comm_of(data_.f.get()), mass_.out()));
  check(KSPSetOptionsPrefix(mass_, "fclib_"));
  check(KSPSetOperators(mass_, data_.M, data_.M));
  check(KSPSetType(mass_, KSPPREONLY));
  check(KSPGetPC(mass_, &pc));
  choose_factors(pc, data_.M, global_size(data_.f));

  // Rounding hides most zero pivots, but a singular M cannot give back what it was applied to.
  const Handle<Vec> probe = vector_like(data_.f), image = vector_like(probe),
                    found = vector_like(probe);
  fill_with_noise(probe);
  check(MatMult(data_.M, probe, image));
  const QuietErrors quiet;
  const bool has_failed = KSPSolve(mass_, image, found) != compat::success;
  if (on_any_rank(comm_of(probe.get()), has_failed) ||
      !(distance(found, probe) <= 1e-6 * norm(probe)))
    mass_.reset();
}

Handle<Vec> Referee::imbalance(Vec r, Vec v) const {
  Handle<Vec> forces = vector_like(v);
  check(MatMult(data_.M, v, forces));
  check(VecAYPX(forces, -1, data_.f));
  check(MatMultAdd(data_.H, r, forces, forces));
  if (data_.G) check(MatMultAdd(data_.G, data_.multipliers, forces, forces));
  return forces;
}

double Referee::joints_error(Vec v_or_r) const {
  if (!data_.G) return 0;
  const Handle<Vec> errors = vector_like(data_.b);
  check(MatMultTransposeAdd(data_.G, v_or_r, data_.b, errors));
  if (data_.R) check(MatMultAdd(data_.R, data_.multipliers, errors, errors));
  return norm(errors);
}

void Referee::balance(Vec r, Vec v) const {
  if (!mass_) return;
  const Handle<Vec> correction = vector_like(v);
  check(KSPSolve(mass_, imbalance(r, v), correction));
  check(VecAXPY(v, 1, correction));
}

void Referee::velocities(Vec r, Vec v, Vec u) const {
  check(v ? MatMultTransposeAdd(data_.H, v, data_.w, u) : MatMultAdd(data_.W, r, data_.q, u));
  if (data_.G && !v) check(MatMultAdd(data_.G, data_.multipliers, u, u));
}

double Referee::error(Vec r, Vec v) const {
  const Handle<Vec> balanced = v ? copy_of(v) : Handle<Vec>(), u = vector_like(r);
  balance(r, balanced);
  velocities(r, balanced, u);
  return std::hypot(violation(r, u), v && !mass_ ? norm(imbalance(r, v)) : 0,
                    joints_error(v ? balanced.get() : r)) /
         scale_;
}

double Referee::violation(Vec reactions, Vec velocities) const {
  const ReadView all_r(reactions), all_u(velocities), all_mu(data_.mu);
  long double squares = 0;
  for (PetscInt k = 0; k < all_mu.size(); ++k) {
    // The extra digits keep a small u from vanishing beside a large r.
    std::array<long double, 3> r{}, u{}, z{};
    std::copy_n(&all_r[k * data_.dimension], data_.dimension, r.begin());
    std::copy_n(&all_u[k * data_.dimension], data_.dimension, u.begin());
    // With r_N raised so, Coulomb's law is the same, and μ‖u_T‖ does not swamp the rest.
    const long double mu = std::min(all_mu[k], law_ == FrictionLaw::coulomb ? 1e3 : 1e100);
    if (mu < all_mu[k]) r[0] += (1 / mu - 1 / all_mu[k]) * std::hypot(r[1], r[2]);
    if (law_ == FrictionLaw::coulomb) u[0] += mu * std::hypot(u[1], u[2]);
    for (std::size_t i = 0; i < z.size(); ++i) z[i] = r[i] - u[i];
    const long double tail = std::hypot(z[1], z[2]);
    const long double normal = std::max(z[0] + mu * tail, 0.0L) / (1 + mu * mu);
    const long double shrink = tail > 0 ? mu * normal / tail : 0;
    const bool is_inside = z[0] >= 0 && tail <= mu * z[0];
    for (std::size_t i = 0; i < z.size(); ++i) {
      const long double entry = is_inside ? u[i] : r[i] - (i == 0 ? normal : shrink * z[i]);
      squares += entry * entry;
    }
  }
  return std::sqrt(sum(comm_of(reactions), static_cast<double>(squares)));
}

}  // namespace arevi::fclib
