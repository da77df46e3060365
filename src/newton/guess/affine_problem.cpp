#include "newton/guess/affine_problem.hpp"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi::guess {
namespace {

/// A variable that rests on a bound is left alone until a neighbour moves. This is no char, whose
/// stores could be to anything.
using Rests = std::vector<std::uint16_t>;

constexpr PetscInt run = 8;

bool all_rest(const std::uint16_t* rests) {
  std::uint16_t all = 1;
  for (PetscInt i = 0; i < run; ++i) all &= rests[i];
  return all != 0;
}

/// `moves` is z − origin(·), with ghosts.
template <class Origin>
void sweep(const AffineProblem& problem, const SparseRows& rows, Origin origin, Vec z,
           std::vector<double>& moves, Rests& rests, int sweeps) {
  const ReadView q(problem.offset), l(problem.lower), u(problem.upper);
  const WriteView values(z);
  const PetscInt n = rows.size();
  const auto update = [&](PetscInt i) {
    if (rests[i] != 0) return;
    double f = q[i], diagonal = 0;
    unsigned resting = 0;
    rows.for_each(i, [&](PetscInt j, double entry) {
      f += entry * moves[j];
      diagonal = j == i ? entry : diagonal;
      resting |= rests[j];
    });
    const double wanted = values[i] - f * (diagonal > 1e-300 ? 1 / diagonal : 0);
    const double next = std::max(l[i], std::min(wanted, u[i]));
    if (next == values[i]) {
      rests[i] = rows.is_inner(i) ? 1 : 0;
      return;
    }
    values[i] = next;
    moves[i] = next - origin(i);
    if (resting != 0) rows.for_each_own(i, [&](PetscInt j, double) { rests[j] = 0; });
  };
  for (int done = 0; done < sweeps; ++done) {
    if (done > 0) rows.update_ghosts(moves);
    // Each update waits for the last, so two halves go side by side.
    const PetscInt half = n < 1000 ? n : (n + 1) / 2;
    for (const bool is_forward : {true, false}) {
      for (PetscInt k = 0; k < half; k += run) {
        const PetscInt count = std::min(run, half - k), first = is_forward ? k : half - k - count;
        if (first + half + run <= n && all_rest(&rests[first]) && all_rest(&rests[first + half]))
          continue;
        for (PetscInt step = 0; step < count; ++step) {
          const PetscInt i = first + (is_forward ? step : count - 1 - step);
          update(i);
          if (i + half < n) update(i + half);
        }
      }
    }
  }
}

}  // namespace

void relax(const AffineProblem& problem, Vec z, int sweeps) {
  const SparseRows rows(problem.matrix);
  std::vector<double> moves = rows.with_ghosts(z);
  Rests rests(moves.size());
  sweep(
      problem, rows, [](PetscInt) { return 0.0; }, z, moves, rests, sweeps);
}

void relax_from(Vec x, const AffineProblem& problem, Vec z, int sweeps) {
  check(VecCopy(x, z));
  const SparseRows rows(problem.matrix);
  const ReadView start(x), f(problem.offset), l(problem.lower), u(problem.upper);
  std::vector<double> moves(rows.size_with_ghosts());
  Rests rests(moves.size());
  for (PetscInt i = 0; i < rows.size(); ++i)
    rests[i] = start[i] == (f[i] > 0 ? l[i] : u[i]) && rows.is_inner(i) ? 1 : 0;
  sweep(
      problem, rows, [&](PetscInt i) { return start[i]; }, z, moves, rests, sweeps);
}

}  // namespace arevi::guess
