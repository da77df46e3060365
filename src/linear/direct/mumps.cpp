#include "linear/direct/mumps.hpp"

#include <string>

namespace arevi::mumps {
namespace {

constexpr int minimum_fill = 2, minimum_degree_with_dense_rows = 6, its_own_choice = 7;

}  // namespace

// The others take quadratic time over a dense row, and PORD may crash. It also dissects the graph
// of a saddle point badly.
int ordering_for(const Pattern& pattern, bool is_symmetric) {
  if (pattern.has_dense_row) return minimum_degree_with_dense_rows;
  return is_symmetric && pattern.fill.flops >= 2e4 * pattern.entries ? its_own_choice
                                                                     : minimum_fill;
}

std::unique_ptr<TemporaryOption> choose_ordering(PC pc, const Pattern& pattern, bool is_symmetric) {
  const int ordering = ordering_for(pattern, is_symmetric);
  if (ordering == its_own_choice || option_of(pc, "-mat_mumps_icntl_7")) return nullptr;
  return std::make_unique<TemporaryOption>(pc, "mat_mumps_icntl_7", std::to_string(ordering));
}

bool is_used_by(PC pc) {
  if (!has_type(pc, PCLU) && !has_type(pc, PCCHOLESKY)) return false;
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(pc, &package));
  return package && package == std::string(MATSOLVERMUMPS);
}

void set_workspace(PC pc, [[maybe_unused]] PetscInt percent) {
  if (option_of(pc, "-mat_mumps_icntl_14")) return;
#if defined(PETSC_HAVE_MUMPS)
  Mat factor = nullptr;
  check(PCFactorSetUpMatSolverType(pc));
  check(PCFactorGetMatrix(pc, &factor));
  check(MatMumpsSetIcntl(factor, 14, percent));
#endif
}

}  // namespace arevi::mumps
