#include "linear/direct/mumps.hpp"

#include <string>

#include "petsc/options.hpp"

namespace arevi::mumps {
namespace {

[[maybe_unused]] Mat factor_of(PC pc) {
  Mat factor = nullptr;
  check(PCFactorSetUpMatSolverType(pc));
  check(PCFactorGetMatrix(pc, &factor));
  return factor;
}

/// The numbers are those of ICNTL and CNTL in MUMPS's manual.
enum class Switch { matching = 6, scaling = 8, pairing = 12, workspace = 14 };
enum class Threshold { pivoting = 1, least_pivot = 4 };

void set(PC pc, Switch control, [[maybe_unused]] PetscInt value) {
  const auto index = static_cast<PetscInt>(control);
  if (option_of(pc, ("-mat_mumps_icntl_" + std::to_string(index)).c_str())) return;
#if defined(PETSC_HAVE_MUMPS)
  check(MatMumpsSetIcntl(factor_of(pc), index, value));
#endif
}

void set(PC pc, Threshold control, [[maybe_unused]] double value) {
  const auto index = static_cast<PetscInt>(control);
  if (option_of(pc, ("-mat_mumps_cntl_" + std::to_string(index)).c_str())) return;
#if defined(PETSC_HAVE_MUMPS)
  check(MatMumpsSetCntl(factor_of(pc), index, value));
#endif
}

}  // namespace

std::unique_ptr<TemporaryOption> choose_ordering(PC pc, const Pattern& pattern, bool is_symmetric) {
  constexpr int minimum_fill = 2, minimum_degree_with_dense_rows = 6;
  // The others take quadratic time over a dense row, and PORD may crash. It also dissects the graph
  // of a saddle point badly.
  const bool dissects =
      is_symmetric && !pattern.has_dense_row && pattern.fill.flops >= 2e4 * pattern.entries;
  if (dissects || option_of(pc, "-mat_mumps_icntl_7")) return nullptr;
  const int ordering = pattern.has_dense_row ? minimum_degree_with_dense_rows : minimum_fill;
  return std::make_unique<TemporaryOption>(pc, "mat_mumps_icntl_7", std::to_string(ordering));
}

void set_workspace(PC pc, PetscInt percent) { set(pc, Switch::workspace, percent); }

void forgo_pivoting(PC pc, double least_pivot) {
  set(pc, Switch::matching, 0);
  set(pc, Switch::scaling, 0);
  set(pc, Switch::pairing, 1);
  set(pc, Threshold::pivoting, 0);
  set(pc, Threshold::least_pivot, least_pivot);
}

double entries([[maybe_unused]] PC pc) {
  PetscInt count = 0;
#if defined(PETSC_HAVE_MUMPS)
  constexpr PetscInt entries_in_factors = 29;
  check(MatMumpsGetInfog(factor_of(pc), entries_in_factors, &count));
#endif
  return static_cast<double>(count) * (count < 0 ? -1e6 : 1);  // A negative count is in millions.
}

}  // namespace arevi::mumps
