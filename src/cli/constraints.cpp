#include "cli/constraints.hpp"

#include <algorithm>

#include "arevi/derivative.hpp"
#include "formats/read.hpp"
#include "formats/write.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::cli {

Constraints::Constraints(Vec x) {
  const std::optional<std::string> path = option("-constraints");
  if (!path) {
    for (const char* name : {"-constraint_lower", "-constraint_upper", "-multipliers",
                             "-start_multipliers", "-unique_multipliers"})
      if (has_option(name)) throw Error(text(name, " needs -constraints FILE"));
    return;
  }
  if (!has_option("-constraint_lower") && !has_option("-constraint_upper"))
    throw Error("-constraints needs -constraint_lower or -constraint_upper, or both");

  matrix_ = formats::read_matrix(comm_of(x), *path, global_size(x));
  check(MatCreateVecs(matrix_, nullptr, multipliers_.out()));
  check(VecSet(multipliers_, 0));
  bounds_ = read_bounds("-constraint_lower", "-constraint_upper", multipliers_);
  if (const auto start = option("-start_multipliers"))
    multipliers_ = formats::read_vector(comm_of(x), *start, global_size(multipliers_));
}

Set Constraints::cut(const Set& set) const {
  return matrix_ ? set.subject_to(matrix_, bounds_.lower, bounds_.upper, multipliers_) : set;
}

void Constraints::finish(Run& run, Report& report, const Solver& solver, Vec x) const {
  if (!matrix_) return;
  run.save("-multipliers",
           [&](const std::string& path) { formats::write_vector(path, multipliers_); });
  run.save("-unique_multipliers", [&](const std::string& path) {
    const Handle<Vec> marks = vector_like(multipliers_);
    if (report.converged()) Derivative(solver).mark_unique_tangent(nullptr, {marks});
    formats::write_vector(path, marks);
  });

  const Handle<Vec> product = vector_like(multipliers_);
  check(MatMult(matrix_, x, product));
  const ReadView rows(product), lower(bounds_.lower), upper(bounds_.upper);
  double own = 0;
  PetscInt worst = 0;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    const double miss = std::max(lower[i] - rows[i], rows[i] - upper[i]);
    if (miss > own) own = miss, worst = first_index(product) + i + 1;
  }
  const double violation = maximum(comm_of(x), own);
  const auto row = static_cast<PetscInt>(
      minimum(comm_of(x), own == violation ? static_cast<double>(worst) : HUGE_VAL));
  report.add_count("constraints", global_size(product));
  report.add_real("constraint_violation", violation);
  report.add_line("constraints", text(global_size(product), ": ",
                                      violation > 0 ? text("missed by at most ",
                                                           scientific(violation), ", in row ", row)
                                                    : "all met"));
}

}  // namespace arevi::cli
