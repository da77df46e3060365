#include "apps/traffic/cycle_problem.hpp"

#include <algorithm>
#include <utility>

#include "petsc/row_builder.hpp"
#include "petsc/vector.hpp"

namespace arevi::traffic {

CycleProblem::CycleProblem(const LinkCosts& costs, const std::vector<double>& flows,
                           const CyclePool& pool, std::vector<int> chosen)
    : costs_(costs), pool_size_(pool.size()), chosen_(std::move(chosen)) {
  on_links_ = costs.distribute(flows);
  first_loads_ = vector_like(on_links_);
  check(MatMult(costs.loading(), on_links_, first_loads_));

  RowBuilder rows;
  for (const int k : chosen_) {
    for (const int link : pool.cycle(k).from) rows.add(link, -1);
    for (const int link : pool.cycle(k).to) rows.add(link, 1);
    rows.end_row();
  }
  cycles_ = rows.matrix(comm_of(costs.loading()), local_size(on_links_));
  Handle<Mat> transposed;
  check(MatTranspose(cycles_, MAT_INITIAL_MATRIX, transposed.out()));
  check(MatMatMult(costs.loading(), transposed, MAT_INITIAL_MATRIX, PETSC_DEFAULT,
                   load_changes_.out()));
  check(MatDuplicate(load_changes_, MAT_COPY_VALUES, cost_changes_.out()));
  check(MatMatMult(cycles_, cost_changes_, MAT_INITIAL_MATRIX, PETSC_DEFAULT, jacobian_.out()));

  check(MatCreateVecs(cycles_, nullptr, moves_.out()));
  check(VecSet(moves_, 0));
  lower_ = vector_like(moves_);
  upper_ = vector_like(moves_);
  const WriteView lower(lower_), upper(upper_);
  for (PetscInt i = 0; i < lower.size(); ++i) {
    lower[i] = -pool.room(chosen_[i]).backward;
    upper[i] = pool.room(chosen_[i]).forward;
  }
}

Problem CycleProblem::problem() {
  return Problem(Operator([this](Vec s, Vec f) { evaluate(s, f); }, jacobian_,
                          [this](Vec s, Mat) { differentiate(s); }),
                 Set::box(lower_, upper_));
}

void CycleProblem::load_links(Vec moves) {
  check(MatMultAdd(load_changes_, moves, first_loads_, on_links_));
}

void CycleProblem::evaluate(Vec moves, Vec differences) {
  load_links(moves);
  costs_.loads_to_costs(on_links_);
  check(MatMult(cycles_, on_links_, differences));
}

void CycleProblem::differentiate(Vec moves) {
  load_links(moves);
  costs_.loads_to_slopes(on_links_);
  check(MatCopy(load_changes_, cost_changes_, SAME_NONZERO_PATTERN));
  check(MatDiagonalScale(cost_changes_, on_links_, nullptr));
  Mat product = jacobian_;
  check(MatMatMult(cycles_, cost_changes_, MAT_REUSE_MATRIX, PETSC_DEFAULT, &product));
}

std::vector<double> CycleProblem::fractions() {
  const Handle<Vec> differences = vector_like(moves_), slopes = vector_like(moves_);
  evaluate(moves_, differences);
  check(MatGetDiagonal(jacobian_, slopes));
  const ReadView s(moves_), f(differences), slope(slopes), lower(lower_), upper(upper_);
  std::vector<double> fractions(pool_size_);
  for (PetscInt i = 0; i < s.size(); ++i) {
    // An interior method leaves a trickle on the dearer way, which would keep its paths alive.
    const double bound = f[i] > 0 ? lower[i] : upper[i], trickle = std::abs(s[i] - bound);
    const bool dries_up = trickle * std::max(slope[i], 1.0) < std::abs(f[i]) &&
                          trickle < 0.01 * (upper[i] - lower[i]);
    const double move = dries_up ? bound : s[i];
    if (move != 0) fractions[chosen_[i]] = move / (move > 0 ? upper[i] : -lower[i]);
  }
  return fractions;
}

}  // namespace arevi::traffic
