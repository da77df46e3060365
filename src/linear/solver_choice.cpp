#include "linear/solver_choice.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstring>
#include <utility>

#include "linear/automatic_type.hpp"
#include "linear/body/pairs.hpp"
#include "linear/body/preconditioner.hpp"
#include "linear/direct/gathered.hpp"
#include "linear/direct/mumps.hpp"
#include "linear/direct/preconditioner.hpp"
#include "linear/product_traits.hpp"
#include "petsc/errors.hpp"
#include "petsc/options.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {
namespace {

// PETSc's defaults, which mean that the user has set none.
constexpr PetscReal default_rtol = 1e-5, default_atol = 1e-50, default_dtol = 1e4;
constexpr PetscInt default_max_it = 10000;
/// For a program's own solves. No user sets just this number, so it can be taken back.
constexpr PetscReal accurate_rtol = 0x1p-30;

bool has_default_tolerances(KSP ksp) {
  PetscReal rtol = 0, atol = 0;
  PetscInt max_it = 0;
  check(KSPGetTolerances(ksp, &rtol, &atol, nullptr, &max_it));
  return rtol == default_rtol && atol == default_atol && max_it == default_max_it &&
         !option_of(ksp, "-ksp_rtol");
}

void replace_rtol(KSP ksp, PetscReal old, PetscReal replacement) {
  PetscReal rtol = 0, atol = 0, dtol = 0;
  PetscInt max_it = 0;
  check(KSPGetTolerances(ksp, &rtol, &atol, &dtol, &max_it));
  if (rtol == old) check(KSPSetTolerances(ksp, replacement, atol, dtol, max_it));
}

KSPConvergedReason reason_of(KSP ksp) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp, &reason));
  return reason;
}

double share_of_ones(Vec mask) {
  PetscScalar ones = 0;
  check(VecSum(mask, &ones));
  return ones / std::max(static_cast<double>(global_size(mask)), 1.0);
}

std::string name_of_method(KSP ksp) {
  if (has_type(ksp, KSPBCGS)) return "BiCGStab";
  std::string name = type_name_of(ksp);
  for (char& letter : name) letter = static_cast<char>(std::toupper(letter));
  return name;
}

/// Some methods apply the preconditioner's transpose, and some break down if it is exact.
bool is_unfit_for_ladder(KSP ksp) {
  const auto unfit = {KSPBICG, KSPIBCGS, KSPQCG, KSPBCGSL, KSPPIPELCG};
  return std::any_of(unfit.begin(), unfit.end(), [&](KSPType type) { return has_type(ksp, type); });
}

void set_krylov_method(KSP ksp, KSPType type) {
  const bool cg = std::strcmp(type, KSPCG) == 0;
  const bool right = std::strcmp(type, KSPBCGS) == 0 || std::strcmp(type, KSPFGMRES) == 0 ||
                     std::strcmp(type, KSPLGMRES) == 0;
  check(KSPSetType(ksp, type));
  check(KSPSetPCSide(ksp, right ? PC_RIGHT : PC_SIDE_DEFAULT));
  check(KSPSetNormType(ksp, cg || right ? KSP_NORM_UNPRECONDITIONED : KSP_NORM_DEFAULT));
}

}  // namespace

SolverChoice::SolverChoice(KSP ksp)
    : ksp_(ksp), chosen_{KSPGMRES, undecided, "", "not yet chosen"} {
  follow_preconditioner();
  if (type_name_of(ksp).empty()) {
    check(KSPSetType(ksp, KSPGMRES));
    mark_as_automatic(ksp);
  }
}

/// The user may give the KSP another at any time.
void SolverChoice::follow_preconditioner() {
  check(KSPGetPC(ksp_, &pc_));
  if (pc_ == followed_pc_) return;
  followed_pc_ = Handle<PC>::share(pc_);
  chosen_.pc = undecided;
  register_automatic_type();
  if (type_name_of(pc_).empty()) check(PCSetType(pc_, undecided));
}

SolverChoice::~SolverChoice() {
  if (PetscFinalizeCalled) return;
  static_cast<void>(guarded([&] {
    take_back();
    if (around_users_) body::reset_around_body(ksp_);
    const Configuration standard = default_configuration(comm_of(pc_));
    if (has_type(ksp_, chosen_.ksp) && !has_type(ksp_, standard.ksp))
      set_krylov_method(ksp_, standard.ksp);
    if (has_type(pc_, chosen_.pc)) check(PCSetType(pc_, standard.pc));
  }));
}

void SolverChoice::lend() {
  if (std::exchange(is_lent_, true)) return;
  if (has_type(pc_, chosen_.pc) && !has_type(pc_, undecided)) mark_as_automatic(pc_);
  if (!has_type(ksp_, chosen_.ksp)) return;
  if (!has_type(ksp_, KSPGMRES)) {  // The user's next method may not have this side or norm.
    check(KSPSetPCSide(ksp_, PC_SIDE_DEFAULT));
    check(KSPSetNormType(ksp_, KSP_NORM_DEFAULT));
  }
  mark_as_automatic(ksp_);
}

void SolverChoice::take_back() {
  follow_preconditioner();
  if (!std::exchange(is_lent_, false)) return;
  replace_rtol(ksp_, accurate_rtol, default_rtol);
  if (!remove_automatic_mark(ksp_))
    chosen_.ksp = undecided;
  else if (!has_type(ksp_, KSPGMRES))
    set_krylov_method(ksp_, chosen_.ksp);
  if (!remove_automatic_mark(pc_)) chosen_.pc = undecided;
}

bool SolverChoice::owns_preconditioner() const {
  return has_type(pc_, chosen_.pc) && !has_type_option(pc_);
}

bool SolverChoice::owns_krylov_method() const {
  KSPType type = nullptr;
  check(KSPGetType(ksp_, &type));
  return !type || (has_type(ksp_, chosen_.ksp) && !option_of(ksp_, "-ksp_type"));
}

std::optional<PetscInt> SolverChoice::spare_iterations() const {
  return is_unpivoted() && has_type(pc_, PCSHELL) ? frontal::spare_iterations(pc_) : std::nullopt;
}

/// The Krylov method around the factors without pivoting, as they last were.
KSPType SolverChoice::refinement() const {
  Mat matrix = nullptr, entries = nullptr;
  check(PCGetOperators(pc_, &matrix, &entries));
  PetscBool is_reused = PETSC_FALSE;
  check(KSPGetReusePreconditioner(ksp_, &is_reused));
  // The factors may be of a second matrix, or of an earlier one.
  const bool is_exact =
      matrix == entries && !is_reused && has_type(pc_, PCSHELL) && frontal::is_stable(pc_);
  const bool is_plain =
      has_zero_guesses_ && !expects_accurate_solves_ && has_default_tolerances(ksp_);
  return is_exact && is_plain ? KSPPREONLY : KSPFGMRES;
}

bool SolverChoice::has_any_factors() const {
  return is_direct() || has_type(pc_, PCLU) || has_type(pc_, PCCHOLESKY);
}

bool SolverChoice::calls_blas() const {
  if (is_unpivoted()) return size_of(comm_of(pc_)) > 1;
  if (!has_type(pc_, PCLU) && !has_type(pc_, PCCHOLESKY)) return false;
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(pc_, &package));
  return package ? std::strcmp(package, MATSOLVERPETSC) != 0 : size_of(comm_of(pc_)) > 1;
}

void SolverChoice::jacobian_changed(bool new_pattern) {
  symmetric_.reset();
  if (new_pattern && !is_direct()) ladder_.reset();
}

void SolverChoice::begin_system(const NewtonSystem& system, Vec weights, Vec mask,
                                bool is_slight_change) {
  if (system.border() && !owns_preconditioner()) return surround_users_preconditioner();
  around_users_.reset();
  keep_hierarchy(is_slight_change);
  has_products_only_ = !system.entries() &&
                       (owns_preconditioner() || has_type(pc_, PCNONE) || has_type(pc_, PCJACOBI));
  if (has_products_only_) return choose_for_products(system, weights);
  const bool tunes_default = option_of(pc_, "-sub_pc_type") || option_of(pc_, "-pc_factor_levels");
  const bool needs_default =
      is_unfit_for_ladder(ksp_) && !option_of(pc_, "-pc_factor_mat_solver_type");
  if (!owns_preconditioner() || tunes_default || needs_default) {
    if (owns_krylov_method() && std::strcmp(chosen_.ksp, KSPGMRES) != 0)
      set_krylov_method(ksp_, chosen_.ksp = KSPGMRES);
    ladder_.reset();
    if (owns_preconditioner()) adopt(default_configuration(comm_of(pc_)));
    return;
  }
  if (!ladder_) {
    Mat body = system.body().second;
    // A system keeps its border only if the body suits iterations, so it needs no further traits.
    const MatrixTraits traits = system.border() ? MatrixTraits{} : system.traits(weights);
    may_be_saddle_ = !traits.has_strong_diagonal;
    pattern_ = system.border() ? pattern_of(body) : pattern_of(body, system.separator());
    if (!system.border() && Ladder::doubts_fill(traits, pattern_))
      pattern_.fill = frontal::count_fill(system.preconditioning()).value_or(pattern_.fill);
    ladder_.emplace(traits, pattern_, size_of(comm_of(pc_)), [&] {
      if (!symmetric_) symmetric_ = is_symmetric(system.entries());
      return *symmetric_;
    });
    if (system.border()) ladder_->start_with_body(has_dominant_diagonal(body));
    if (traits.has_strong_diagonal && system.has_blocks()) ladder_->allow_hierarchy(pattern_);
    if (!traits.has_strong_diagonal && !system.border() && ladder_->wants_pairs() &&
        body::has_elliptic_pairs(body))
      ladder_->start_with_pairs();
    if (traits.has_strong_diagonal && is_on_device(body)) ladder_->stay_on_device();
    if (expects_accurate_solves_) ladder_->expect_accurate_solves();
    package_ = option_of(pc_, "-pc_factor_mat_solver_type").value_or("");
  }
  if (!package_.empty() || (has_type(ksp_, KSPPREONLY) && !owns_krylov_method()))
    ladder_->go_to_top();
  ladder_->begin_system(mask && !is_direct() ? share_of_ones(mask) : 1);
}

void SolverChoice::surround_users_preconditioner() {
  ladder_.reset();
  has_products_only_ = keeps_hierarchy_ = false;
  // The system around the body is not symmetric, and its preconditioner is not exact.
  const auto unfit = {KSPCG,      KSPFCG,       KSPMINRES,     KSPCR,      KSPSYMMLQ, KSPPIPECG,
                      KSPGROPPCG, KSPCHEBYSHEV, KSPRICHARDSON, KSPPREONLY, KSPBICG};
  const auto is_its_type = [&](KSPType type) { return has_type(ksp_, type); };
  if (owns_krylov_method() || std::any_of(unfit.begin(), unfit.end(), is_its_type))
    set_krylov_method(ksp_, chosen_.ksp = KSPFGMRES);
  if (around_users_ && body::inverse_of(around_users_).pc() == pc_) return;
  check(PCCreate(comm_of(pc_), around_users_.out()));
  body::install(around_users_, body::inverse_by(pc_));
}

PetscErrorCode SolverChoice::solve(Vec rhs, Vec solution) {
  if (!around_users_) return KSPSolve(ksp_, rhs, solution);
  check(KSPSetPC(ksp_, around_users_));
  const PetscErrorCode code = KSPSolve(ksp_, rhs, solution);
  check(KSPSetPC(ksp_, pc_));
  return code;
}

/// Jacobi knows the shift at least, which under a barrier is most of the ill-conditioning.
void SolverChoice::choose_for_products(const NewtonSystem& system, Vec weights) {
  ladder_.reset();
  if (owns_krylov_method()) {
    if (!symmetric_) symmetric_ = product_traits_of(system.jacobian(), weights).is_symmetric;
    const KSPType wanted = *symmetric_ ? KSPCG : KSPGMRES;
    if (!has_type(ksp_, wanted)) set_krylov_method(ksp_, chosen_.ksp = wanted);
  }
  if (owns_preconditioner())
    adopt({KSPGMRES, PCJACOBI, "", "GMRES with Jacobi, as the Jacobian has no entries"});
}

bool SolverChoice::wants_view(const NewtonSystem& system) {
  if (!ladder_ || ladder_->rung() != Rung::relaxation || !system.can_view() ||
      !owns_krylov_method())
    return false;
  if (!symmetric_) symmetric_ = is_symmetric(system.entries());
  return *symmetric_;
}

void SolverChoice::prepare(const NewtonSystem& system) {
  attainable_ = 0;
  if (around_users_) {
    check(PCReset(around_users_));  // The number of multipliers may have changed.
    check(PCSetOperators(around_users_, system.multiplier(), system.multiplier()));
    return body::prepare(around_users_, system);
  }
  check(KSPSetOperators(ksp_, system.multiplier(), system.preconditioning()));
  if (!ladder_ && mumps::is_used_by(pc_)) mumps::set_workspace(pc_, workspace_percent_);
  if (!ladder_) return support_multigrid(system);

  if (!symmetric_)
    symmetric_ =
        ladder_->rung() != Rung::frontal && !system.border() && is_symmetric(system.entries());
  Configuration wanted =
      configuration_for(ladder_->rung(), system.preconditioning(), *symmetric_, package_);
  // A second matrix only approximates J, in its entries and in its symmetry.
  const auto [jacobian, approximation] = system.linearisation();
  if (jacobian != approximation) wanted.ksp = KSPFGMRES;
  if (is_unpivoted()) wanted.ksp = refinement();
  adopt(wanted);
  if (preconditions_body()) body::prepare(pc_, system);
  if (is_unpivoted())
    frontal::allow_subdomains(
        pc_, !expects_accurate_solves_ && owns_krylov_method() && has_default_tolerances(ksp_));
  if (is_unpivoted())
    frontal::note_source(pc_, may_be_saddle_ ? system.entries() : nullptr, curvature_signs_);
  if (has_type(pc_, PCSOR) && !option_of(pc_, "-pc_sor_omega"))
    check(PCSORSetOmega(pc_, *symmetric_ ? ladder_->over_relaxation() : 1));
  if (wanted.package == "mumps") mumps::set_workspace(pc_, workspace_percent_);
}

/// Never twice running, since the changes add up.
void SolverChoice::keep_hierarchy(bool keep) {
  keeps_hierarchy_ = keep && !keeps_hierarchy_ && !has_type(ksp_, KSPPREONLY) &&
                     (has_type(pc_, PCMG) || has_type(pc_, PCHYPRE) || has_type(pc_, PCGAMG));
}

void SolverChoice::adopt(const Configuration& wanted) {
  if (ladder_) adopt_method(wanted.ksp);
  const KSPType krylov = chosen_.ksp;
  if (!has_type(pc_, wanted.pc) || wanted.package != chosen_.package) {
    configure(pc_, wanted);
    keeps_hierarchy_ = false;
  }
  chosen_ = wanted;
  chosen_.ksp = krylov;
}

void SolverChoice::adopt_method(KSPType wanted) {
  if (!has_type(ksp_, wanted) && owns_krylov_method())
    set_krylov_method(ksp_, chosen_.ksp = wanted);
}

void SolverChoice::support_multigrid(const NewtonSystem& system) {
  // The barrier changes which errors are smooth.
  if (has_type(pc_, PCGAMG) && !option_of(pc_, "-pc_gamg_reuse_interpolation"))
    check(PCGAMGSetReuseInterpolation(pc_, PETSC_FALSE));
  if (!has_type(pc_, PCMG) || !system.entries()) return;
  // Rediscretised coarse levels would never see the shift.
  if (!option_of(pc_, "-pc_mg_galerkin")) check(PCMGSetGalerkin(pc_, PC_MG_GALERKIN_PMAT));
  if (system.multiplier() != system.preconditioning()) check(PCSetUseAmat(pc_, PETSC_FALSE));
}

void SolverChoice::aim_at(double tolerance) {
  ordering_.reset();
  if (is_unpivoted()) adopt_method(refinement());
  if (ladder_ && chosen_.package == "mumps")
    ordering_ = mumps::choose_ordering(pc_, pattern_, symmetric_.value_or(false));
  if (keeps_hierarchy_) check(KSPSetReusePreconditioner(ksp_, PETSC_TRUE));
  tolerance_ = std::isnan(tolerance) ? 0.5 : std::clamp(tolerance, 1e-13, 0.5);
  // A rung that gives up is no failure yet, and a block's error would be raised on its rank alone.
  check(KSPGetErrorIfNotConverged(ksp_, &raises_failures_));
  check(KSPSetErrorIfNotConverged(ksp_, PETSC_FALSE));
  owns_tolerances_ =
      (ladder_ || has_products_only_ || around_users_) && has_default_tolerances(ksp_);
  if (!owns_tolerances_) return;
  check(KSPGetTolerances(ksp_, nullptr, nullptr, &given_dtol_, nullptr));
  if (around_users_)
    return check(KSPSetTolerances(ksp_, tolerance_, default_atol, given_dtol_, default_max_it));
  if (!ladder_) {
    // Differences of F have few digits. GMRES sees the residual only through the preconditioner.
    const double rtol =
        std::max(has_type(ksp_, KSPCG) ? tolerance_ : tolerance_ / 10, default_rtol);
    return check(KSPSetTolerances(ksp_, rtol, default_atol, given_dtol_, default_max_it));
  }
  // Refining a direct solve is cheap, and a step that is as good as exact may be the last. The
  // last digits are dear, though.
  const double rtol =
      has_complete_factors() ? std::max(1e-3 * tolerance_, std::min(tolerance_, 1e-8)) : tolerance_;
  const PetscInt limit = ladder_->rung() == Rung::pivoting
                             ? 200
                             : spare_iterations().value_or(ladder_->iteration_limit());
  const double dtol = given_dtol_ == default_dtol ? 1e8 : given_dtol_;
  check(KSPSetTolerances(ksp_, std::max(rtol, std::min(4 * attainable_, 0.5)), default_atol, dtol,
                         limit));
}

bool SolverChoice::accepts(double rhs_norm, double step_norm, double tolerable) {
  ordering_.reset();
  check(KSPSetErrorIfNotConverged(ksp_, raises_failures_));
  if (keeps_hierarchy_) check(KSPSetReusePreconditioner(ksp_, PETSC_FALSE));
  if (owns_tolerances_)
    check(KSPSetTolerances(ksp_, default_rtol, default_atol, given_dtol_, default_max_it));
  if (raises_failures_ && !ladder_ && reason_of(ksp_) < 0) {
    const char* reason = nullptr;
    check(KSPGetConvergedReasonString(ksp_, &reason));
    throw Error(std::string("KSPSolve has not converged, reason ") + reason,
                PETSC_ERR_NOT_CONVERGED);
  }
  if (!std::isfinite(step_norm)) return false;
  const KSPConvergedReason reason = reason_of(ksp_);
  PetscInt iterations = 0;
  PetscReal residual = 0;
  check(KSPGetIterationNumber(ksp_, &iterations));
  check(KSPGetResidualNorm(ksp_, &residual));
  if (ladder_) ladder_->record_solve(iterations);
  if (reason > 0) return true;
  // An unfinished solve is an inexact step, which the method measures like any other.
  if (!owns_tolerances_ || !ladder_ || ladder_->rung() == Rung::pivoting)
    return reason == KSP_DIVERGED_ITS;
  // Pivoting would leave a residual of a few ε‖step‖ too.
  const double allowed = std::max(tolerable, tolerance_ * rhs_norm + 1e-15 * step_norm);
  if (reason != KSP_DIVERGED_ITS || !is_direct() || !(residual <= allowed)) return false;
  attainable_ = residual / rhs_norm;
  return true;
}

bool SolverChoice::recover(const NewtonSystem& system, bool lacked_memory) {
  if (keeps_hierarchy_) {
    keep_hierarchy(false);
    return true;
  }
  if (preconditions_body() && ladder_ && body::inverse_of(pc_).renew()) return true;
  if (is_unpivoted() && !lacked_memory && frontal::try_other_factors(pc_)) return true;
  // A factorisation that failed stays failed until it is thrown away. A reset would also
  // throw away the levels or fields that the user has set.
  PCFailedReason failure = PC_NOERROR;
  check(PCGetFailedReason(pc_, &failure));
  const bool keeps_setup =
      has_type(pc_, PCMG) || has_type(pc_, PCFIELDSPLIT) || has_type(pc_, PCSHELL);
  if (ladder_ || has_type(pc_, PCLU) || has_type(pc_, PCCHOLESKY) ||
      (!keeps_setup && on_any_rank(comm_of(pc_), failure != PC_NOERROR))) {
    check(PCReset(pc_));
    check(PCSetFailedReason(pc_, PC_NOERROR));
    if (!around_users_) check(KSPSetOperators(ksp_, system.multiplier(), system.preconditioning()));
  }
  if (has_products_only_ && owns_krylov_method() && has_type(ksp_, KSPCG)) {
    symmetric_ = false;  // Or else not definite.
    set_krylov_method(ksp_, chosen_.ksp = KSPGMRES);
    return true;
  }
  if (lacked_memory && mumps::is_used_by(pc_) && enlarge_workspace()) return true;
  if (!ladder_) return false;
  symmetric_.reset();
  if (is_unpivoted()) package_ = better_package(system.preconditioning(), pattern_);
  return ladder_->climb(reason_of(ksp_) == KSP_DIVERGED_ITS);
}

void SolverChoice::suit_any_system() {
  if (!owns_preconditioner()) return adopt_method(KSPGMRES);
  Mat matrix = nullptr;
  check(PCGetOperators(pc_, nullptr, &matrix));
  if (has_default_tolerances(ksp_)) replace_rtol(ksp_, default_rtol, accurate_rtol);
  // FGMRES measures the true residual, which is the error of a time step's adjoint.
  if (preconditions_body() && is_aij(matrix))
    return adopt({KSPFGMRES, PCGAMG, "", "FGMRES with GAMG"});
  if (ladder_ && !is_direct() && is_aij(matrix)) return adopt_method(KSPFGMRES);
  Configuration wanted = configuration_for(Rung::pivoting, matrix, false, package_);
  if (wanted.package.empty() && !is_aij(matrix))
    wanted = {KSPGMRES, PCNONE, "", "GMRES with no preconditioner"};
  adopt_method(wanted.ksp = KSPGMRES);
  adopt(wanted);
  if (wanted.package == "mumps") factor_with_enough_workspace();
}

/// The user's KSPSolve would not try again.
void SolverChoice::factor_with_enough_workspace() {
  Mat matrix = nullptr, entries = nullptr;
  check(PCGetOperators(pc_, &matrix, &entries));
  const auto kept = Handle<Mat>::share(matrix), kept_entries = Handle<Mat>::share(entries);
  check(PCSetErrorIfFailure(pc_, PETSC_FALSE));  // KSPSetUp sets it again.
  for (;;) {
    mumps::set_workspace(pc_, workspace_percent_);
    check(PCSetUp(pc_));
    PCFailedReason failure = PC_NOERROR;
    check(PCGetFailedReason(pc_, &failure));
    if (!on_any_rank(comm_of(pc_), failure == PC_FACTOR_OUTMEMORY) || !enlarge_workspace()) return;
    check(PCReset(pc_));
    check(PCSetFailedReason(pc_, PC_NOERROR));
    check(PCSetOperators(pc_, kept, kept_entries));
  }
}

bool SolverChoice::enlarge_workspace() {
  if (workspace_percent_ >= 5000) return false;
  workspace_percent_ *= 4;
  return true;
}

std::string SolverChoice::description() const {
  const std::string with = name_of_method(ksp_) + " with ";
  if (!has_type(pc_, chosen_.pc))
    return with + "the user's preconditioner, " + type_name_of(pc_) +
           (around_users_ ? ", on the body" : "");
  const char* shell = nullptr;
  if (has_type(pc_, PCSHELL)) check(PCShellGetName(pc_, &shell));
  std::string name = shell ? shell : chosen_.name;
  if (const std::size_t place = name.find(' ');
      place != std::string::npos && place == name.find(" with "))
    name = with + name.substr(place + std::strlen(" with "));
  else if (!owns_krylov_method())
    name = with + name;
  return name + (ladder_ ? ", because " + ladder_->reason() : "");
}

}  // namespace arevi
