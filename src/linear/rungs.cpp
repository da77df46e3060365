#include "linear/rungs.hpp"

#include <vector>

#include "linear/body/pairs.hpp"
#include "linear/body/preconditioner.hpp"
#include "linear/direct/gathered.hpp"
#include "linear/direct/preconditioner.hpp"
#include "petsc/compat.hpp"
#include "petsc/handle.hpp"
#include "petsc/options.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {
namespace {

#if defined(PETSC_HAVE_HYPRE)
constexpr PCType multigrid = PCHYPRE;
#else
constexpr PCType multigrid = PCGAMG;
#endif

constexpr const char* paired = "pairs";

Configuration pivoting(Mat matrix, bool symmetric, const std::string& named) {
  const bool is_dense = has_type(matrix, MATSEQDENSE) || has_type(matrix, MATMPIDENSE);
  const auto first_available = [&](MatFactorType kind, std::vector<std::string> packages) {
    if (!named.empty()) packages = {named};
    for (const std::string& package : packages) {
      // Newer releases offer MUMPS for dense matrices, and it may then find a regular one singular.
      if (named.empty() && is_dense && package == "mumps") continue;
      PetscBool available = PETSC_FALSE;
      check(MatGetFactorAvailable(matrix, package.c_str(), kind, &available));
      if (available) return package;
    }
    return std::string();
  };
  std::string package = symmetric ? first_available(MAT_FACTOR_CHOLESKY, {"mumps"}) : "";
  if (!package.empty()) return {KSPPREONLY, PCCHOLESKY, package, "Cholesky by " + package};
  // A package that the user named and PETSc lacks is left for PETSc to refuse.
  package = named.empty()
                ? first_available(MAT_FACTOR_LU, {"mumps", "umfpack", "superlu_dist", "petsc"})
                : named;
  if (!package.empty()) return {KSPPREONLY, PCLU, package, "LU by " + package};
  return default_configuration(comm_of(matrix));
}

/// hypre takes these only from an options database. Its own defaults fill in badly in 3-D.
void set_sparse_coarsening(PC pc) {
  const char* prefix = nullptr;
  PetscOptions users = nullptr, ours = nullptr;
  check(PCGetOptionsPrefix(pc, &prefix));
  check(PetscObjectGetOptions(as_object(pc), &users));
  check(PetscOptionsCreate(&ours));
  for (const auto& [name, value] : {std::pair("coarsen_type", "HMIS"),
                                    std::pair("interp_type", "ext+i"), std::pair("P_max", "4")}) {
    const std::string option =
        std::string("-") + (prefix ? prefix : "") + "pc_hypre_boomeramg_" + name;
    check(PetscOptionsSetValue(ours, option.c_str(), value));
  }
  check(PetscObjectSetOptions(as_object(pc), ours));
  const PetscErrorCode code = PCSetFromOptions(pc);
  check(PetscObjectSetOptions(as_object(pc), users));
  check(PetscOptionsDestroy(&ours));
  check(code);
}

std::unique_ptr<body::Inverse> inverse_of_body(PC pc, const std::string& type) {
  const char* outer = nullptr;
  check(PCGetOptionsPrefix(pc, &outer));
  const std::string prefix = std::string(outer ? outer : "") + "body_";
  if (type == PCGAMG) return body::kept_hierarchy(comm_of(pc), prefix);
  if (type == paired) return body::inverse_of_pairs(comm_of(pc), prefix);
  Handle<PC> inner;
  check(PCCreate(comm_of(pc), inner.out()));
  check(PCSetOptionsPrefix(inner, prefix.c_str()));
  check(PCSetType(inner, type.c_str()));
  check(PCSetFromOptions(inner));
  return body::inverse_by(inner);
}

}  // namespace

Configuration default_configuration(MPI_Comm comm) {
  return {KSPGMRES, size_of(comm) > 1 ? PCBJACOBI : PCILU, "", "GMRES with ILU(0)"};
}

Configuration configuration_for(Rung rung, Mat matrix, bool symmetric, const std::string& package) {
  const KSPType krylov = symmetric ? KSPCG : KSPBCGS;
  const std::string with = symmetric ? "CG with " : "BiCGStab with ";
  switch (rung) {
    case Rung::diagonal:
      return {KSPLGMRES, PCJACOBI, "", "LGMRES with Jacobi"};
    case Rung::relaxation:
      return {krylov, PCSOR, "", with + "SSOR"};
    case Rung::incomplete:  // Of a symmetric matrix, PETSc computes ILU(0) faster than ICC(0).
      return {krylov, default_configuration(comm_of(matrix)).pc, "", with + "ILU(0)"};
    case Rung::incomplete_body:
      return {KSPFGMRES, body::pc_type, default_configuration(comm_of(matrix)).pc,
              with + "ILU(0) of the body"};
    case Rung::multigrid:
      return {krylov, is_on_device(matrix) ? PCGAMG : multigrid, "", with + "algebraic multigrid"};
    case Rung::hierarchy:
      return {symmetric ? KSPCG : KSPFGMRES, body::pc_type, PCGAMG,
              with + "smoothed aggregation of the body"};
    case Rung::pairs:
      return {KSPFGMRES, body::pc_type, paired,
              "FGMRES with multigrid on a matched Schur complement"};
    case Rung::frontal:
      return {KSPFGMRES, PCSHELL, "", "multifrontal elimination without pivoting"};
    case Rung::pivoting:
      break;
  }
  return pivoting(matrix, symmetric, package);
}

// MUMPS spends microseconds on each front, which is nearly all its time if the factors are thin.
std::string better_package(Mat matrix, const Pattern& pattern) {
  if (size_of(comm_of(matrix)) > 1 || pattern.rows < 1000 || pattern.has_dense_row) return "";
  PetscBool available = PETSC_FALSE;
  check(MatGetFactorAvailable(matrix, MATSOLVERUMFPACK, MAT_FACTOR_LU, &available));
  const std::optional<Fill> fill = available ? frontal::count_fill(matrix) : std::nullopt;
  return fill && fill->entries < 10 * pattern.rows ? MATSOLVERUMFPACK : "";
}

void configure(PC pc, const Configuration& configuration) {
  if (configuration.pc == std::string(body::pc_type))
    return body::install(pc, inverse_of_body(pc, configuration.package));
  std::optional<TemporaryOption> in_place_of_arevi;
  if (option_of(pc, "-pc_type")) in_place_of_arevi.emplace(pc, "pc_type", configuration.pc);
  check(PCSetType(pc, configuration.pc));
  if (has_type(pc, PCSHELL)) frontal::install(pc);
  if (has_type(pc, PCHYPRE)) set_sparse_coarsening(pc);
  if (has_type(pc, PCGAMG)) check(PCGAMGSetReuseInterpolation(pc, PETSC_FALSE));
  if (!configuration.package.empty())
    check(PCFactorSetMatSolverType(pc, configuration.package.c_str()));
  check(PCSetFromOptions(pc));
}

}  // namespace arevi
