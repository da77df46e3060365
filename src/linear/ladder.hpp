#pragma once

#include <functional>
#include <string>

#include "linear/matrix_traits.hpp"

namespace arevi {

/// The linear solvers, from the cheapest to set up to the most robust.
enum class Rung {
  diagonal,         ///< A Krylov method with Jacobi, where all else would fill the memory.
  relaxation,       ///< A Krylov method with SSOR, for a diffusion or beside dense rows.
  incomplete,       ///< A Krylov method with incomplete factors.
  incomplete_body,  ///< The same of the body alone, beside constraints.
  multigrid,        ///< A Krylov method with algebraic multigrid.
  hierarchy,        ///< The same with a hierarchy that is kept, for a system of PDEs or beside
                    ///< constraints.
  pairs,            ///< The same on each half of a saddle point of two diffusions.
  frontal,          ///< A factorisation without pivoting, refined by a Krylov method.
  pivoting,         ///< A factorisation with pivoting.
};

/// Starts cheap, and climbs once a rung has cost more than a higher one would have, by the price of
/// changing. Work is counted, in iterations with incomplete factors, so that runs repeat exactly.
class Ladder {
 public:
  Ladder(const MatrixTraits& traits, const Pattern& pattern, int ranks,
         const std::function<bool()>& is_symmetric);

  /// For a body that comes with blocks or modes.
  void allow_hierarchy(const Pattern& pattern);

  /// For a body whose constraints have been kept apart.
  void start_with_body(bool is_dominant);

  /// Whether factors are so dear that a saddle point's blocks are worth looking at.
  bool wants_pairs() const;
  void start_with_pairs() { start_on(Rung::pairs, "two diffusions are too thick to factor"); }

  /// Starts with multigrid, as the cheaper preconditioners and the factors run in main memory.
  void stay_on_device();

  /// Whether the first rung hangs on the predicted fill, so that this is worth counting.
  static bool doubts_fill(const MatrixTraits& traits, const Pattern& pattern);

  /// The first rung suits Newton's steps, which need two digits. This reconsiders it for eight.
  void expect_accurate_solves();

  Rung rung() const { return rung_; }

  /// The ω of SSOR on a symmetric matrix.
  double over_relaxation() const { return over_relaxation_; }

  /// Why it stands on that rung.
  const std::string& reason() const { return reason_; }

  /// A new matrix is about to be set up, in which this share of the variables is not held. This may
  /// climb.
  void begin_system(double free_share);

  /// How many iterations the next solve may take before a higher rung would have been cheaper.
  PetscInt iteration_limit() const;

  void record_solve(PetscInt iterations);

  /// After a solve that failed or hit the limit. Returns false at the top.
  bool climb(bool hit_limit);

  void go_to_top();

 private:
  struct Cost {
    double once, each_system, each_solve;
  };

  void start_with_weak_diagonal(const MatrixTraits& traits, const Pattern& pattern);
  void start_with_strong_diagonal(const Pattern& pattern,
                                  const std::function<bool()>& is_symmetric);
  void leave_fine_mesh(double iterations);
  void start_on(Rung rung, const char* reason);
  Cost cost_of(Rung rung) const;
  Rung next() const;
  bool is_iterative() const { return rung_ < Rung::frontal; }
  double cost_of_iteration() const {
    return rung_ == Rung::multigrid ? 5 : rung_ > Rung::multigrid ? 2.5 : 1;
  }

  bool is_elliptic_, has_hierarchy_ = false;
  double lone_rank_cost_;  // Of work that the others wait for. Infinite if it would not fit.
  double mumps_overhead_;  // What it spends on the rows, whatever their fill.
  double factorisation_cost_, over_relaxation_, free_share_ = 1;
  double mesh_iterations_ = 0;  // Predicted for a step on a diffusion, without multigrid.
  Rung rung_ = Rung::incomplete;
  double excess_ = 0;  // What this rung has lately cost, beyond the next one's prediction.
  std::string reason_;
};

}  // namespace arevi
