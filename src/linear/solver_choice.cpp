#include "linear/solver_choice.hpp"

#include <initializer_list>

#include "linear/symmetry.hpp"
#include "petsc/errors.hpp"
#include "petsc/options.hpp"
#include "petsc/reduction.hpp"

namespace arevi {
namespace {

constexpr const char* undecided = "arevi_automatic";

PCType default_preconditioner(PC pc) { return size_of(comm_of(pc)) > 1 ? PCBJACOBI : PCILU; }

std::string first_available(Mat matrix, MatFactorType kind,
                            std::initializer_list<const char*> packages) {
  for (const char* package : packages) {
    PetscBool available = PETSC_FALSE;
    check(MatGetFactorAvailable(matrix, package, kind, &available));
    if (available) return package;
  }
  return "";
}

}  // namespace

SolverChoice::SolverChoice(KSP ksp) : ksp_(ksp), chosen_pc_(undecided) {
  check(KSPGetPC(ksp, &pc_));
  PCType type = nullptr;
  check(PCGetType(pc_, &type));
  if (type) return;
  check(PCRegister(undecided, [](PC) { return compat::success; }));
  check(PCSetType(pc_, undecided));
}

SolverChoice::~SolverChoice() {
  if (PetscFinalizeCalled) return;
  static_cast<void>(guarded([&] {
    if (has_type(pc_, undecided)) check(PCSetType(pc_, default_preconditioner(pc_)));
  }));
}

bool SolverChoice::is_ours() const {
  return has_type(pc_, chosen_pc_.c_str()) && !option_of(pc_, "-pc_type");
}

void SolverChoice::prepare(const ShiftedMatrix& system) {
  check(KSPSetOperators(ksp_, system.multiplier(), system.preconditioning()));
  if (is_ours()) return choose(system);
  description_ = "the user's";
  // Rediscretised coarse levels would never see the shift.
  if (!option_of(pc_, "-pc_mg_galerkin") && has_type(pc_, PCMG))
    check(PCMGSetGalerkin(pc_, PC_MG_GALERKIN_PMAT));
  if (system.multiplier() != system.preconditioning() && has_type(pc_, PCMG))
    check(PCSetUseAmat(pc_, PETSC_FALSE));
}

void SolverChoice::choose(const ShiftedMatrix& system) {
  if (!system.entries()) {
    description_ = "unpreconditioned, as the Jacobian has no entries";
    return use(PCNONE, "");
  }
  if (option_of(pc_, "-sub_pc_type") || option_of(pc_, "-pc_factor_levels")) {
    description_ = "PETSc's default, as options tune it";
    return use(default_preconditioner(pc_), "");
  }
  if (!std::exchange(symmetry_is_known_, true)) symmetric_ = is_symmetric(system.entries());

  Mat matrix = system.preconditioning();
  const auto named = option_of(pc_, "-pc_factor_mat_solver_type");
  std::string package;
  if (symmetric_ && !needs_pivoting_) {
    package = named ? first_available(matrix, MAT_FACTOR_CHOLESKY, {named->c_str()})
                    : first_available(matrix, MAT_FACTOR_CHOLESKY, {"cholmod", "mumps", "petsc"});
  }
  const bool cholesky = !package.empty();
  if (!cholesky) {
    package = named ? *named
                    : first_available(matrix, MAT_FACTOR_LU,
                                      {"mumps", "umfpack", "superlu_dist", "petsc"});
  }
  if (package.empty()) {
    description_ = "PETSc's default, as it has no parallel factorisation";
    return use(default_preconditioner(pc_), "");
  }
  description_ = (cholesky ? "Cholesky by " : "LU by ") + package;
  use(cholesky ? PCCHOLESKY : PCLU, package);

  KSPType type = nullptr;
  check(KSPGetType(ksp_, &type));
  const bool is_free = !type || (has_type(ksp_, KSPGMRES) && !option_of(ksp_, "-ksp_type"));
  if (is_free && system.multiplier() == matrix) check(KSPSetType(ksp_, KSPPREONLY));
  if (package == "mumps" && !option_of(pc_, "-mat_mumps_icntl_14")) {
    Mat factor = nullptr;
    check(PCFactorSetUpMatSolverType(pc_));
    check(PCFactorGetMatrix(pc_, &factor));
    check(compat::set_mumps_workspace(factor, workspace_percent_));
  }
}

void SolverChoice::use(PCType type, const std::string& package) {
  if (chosen_pc_ == type && chosen_package_ == package) return;
  check(PCSetType(pc_, type));
  if (!package.empty()) check(PCFactorSetMatSolverType(pc_, package.c_str()));
  check(PCSetFromOptions(pc_));
  chosen_pc_ = type;
  chosen_package_ = package;
}

bool SolverChoice::recover(const ShiftedMatrix& system) {
  PCFailedReason reason = PC_NOERROR;
  check(PCGetFailedReason(pc_, &reason));
  const bool lacked_memory = on_any_rank(comm_of(pc_), reason == PC_FACTOR_OUTMEMORY);
  // A factorisation that failed stays failed until it is thrown away.
  if (has_type(pc_, PCLU) || has_type(pc_, PCCHOLESKY)) {
    check(PCReset(pc_));
    check(KSPSetOperators(ksp_, system.multiplier(), system.preconditioning()));
  }
  if (!is_ours()) return false;
  if (lacked_memory && workspace_percent_ < 5000)
    workspace_percent_ *= 4;
  else if (has_type(pc_, PCCHOLESKY))
    needs_pivoting_ = true;
  else
    return false;
  choose(system);
  return true;
}

}  // namespace arevi
