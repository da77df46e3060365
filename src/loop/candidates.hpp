#pragma once

#include <optional>

#include "accept/accept.hpp"
#include "arevi/result.hpp"
#include "loop/balance.hpp"
#include "loop/goal.hpp"
#include "loop/plateau.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// F, as all other parts call it. Every point at which it is evaluated lies in X and is a candidate
/// answer. This keeps the one with the least Score, and has it assessed when it may be right.
class Candidates final : public Mapping {
 public:
  /// Evaluates F at `start`, which is the best point until there is a better.
  Candidates(Mapping& function, ConvexSet& set, Vec start, Counts& counts);

  MPI_Comm comm() const override { return function_.comm(); }
  void evaluate(Vec x, Vec f) override { offer(x, f, false); }
  /// Gives the last Jacobian again, if it was taken at x.
  Linearisation linearise(Vec x) override;
  bool is_affine() const override { return function_.is_affine(); }
  /// How often the Jacobian has been overwritten. An assessment does that too.
  PetscInt linearisations() const { return linearisations_; }

  void aim_at(const Goal& goal) { goal_ = goal; }
  const Goal& goal() const { return goal_; }
  /// At the start, and once after each iteration. Has the best point assessed if it is near the
  /// goal or has stopped improving, and clears its dust if it fails.
  void review();
  /// Why the best point, with this residual, meets a goal. Reason::iterating if it does not.
  Reason convergence(const Goal& goal, double residual);
  bool best_meets_goal() { return convergence(goal_, score_.residual) != Reason::iterating; }
  /// The best point's assessment, however dear that is.
  const accept::Assessment& assess_best();
  /// The same, or null if it has had none.
  const accept::Assessment* assessment() const {
    return is_assessed_ ? &last_.assessment : nullptr;
  }

  /// Evaluates F at x = P(0), and returns whether that would do as a start. It is no candidate: a
  /// trivial solution is seldom the one that is wanted, and F may refuse to go there.
  bool try_origin(Vec x, Vec f);

  /// The first best point at which F is finite, if there is one. These vectors never change.
  Vec start() const { return start_.x; }
  Vec start_value() const { return start_.f; }
  Vec best_point() const { return best_.x; }
  Vec best_value() const { return best_.f; }
  double best_residual() const { return score_.residual; }
  double best_score() const { return score_.value; }
  bool best_meets_norm() const { return score_.residual <= goal_.residual; }
  bool best_looks_like_rounding() const { return score_.residual <= score_.rounding; }
  bool best_is_near() const { return best_meets_norm() || best_looks_like_rounding(); }
  /// Whether the last point that was assessed had a row so wrong that no rounding explains it.
  bool had_gross_error() const;
  /// Whether it has grown so large that rounding spoils its rows or its residual.
  bool best_is_too_large() const;
  /// By the last Jacobian, and with no allowance for rows whose terms vanish. NaN without entries.
  double rough_row_error() const;
  /// The natural residual of the last point at which F was evaluated.
  double latest_residual() const { return latest_residual_; }

 private:
  struct Sample {
    Handle<Vec> x, f;
  };
  /// An assessment, with what it was made of.
  struct Record {
    accept::Assessment assessment;
    std::optional<accept::Tolerance> tolerance;
    double score = HUGE_VAL;
    bool was_near = false;
  };
  class Counted;
  using Clearing = bool(Mat entries, ConvexSet& set, Vec x, Vec f, Vec allowances);

  void offer(Vec x, Vec f, bool wins_ties);
  void offer_without_dust(Clearing& clear);
  bool may_show_rounding(Vec x, double residual);
  Score score_of(Vec x, Vec f, double residual);
  void use_entries(Mat entries);
  bool best_is_right(accept::Tolerance tolerance);
  bool is_falling_from_afar(accept::Tolerance tolerance);
  void assess(accept::Tolerance tolerance);

  Mapping& function_;
  ConvexSet& set_;
  Counts& counts_;
  Goal goal_;
  Sample start_, best_;
  Score score_{HUGE_VAL};
  double latest_residual_ = 0;
  Plateau standstill_{0.99};
  Record last_;
  bool is_assessed_ = false;  // Whether the last record is the best point's.

  Linearisation linearisation_{};
  Handle<Vec> linearised_at_;
  PetscInt linearisations_ = 0;
  // The latest Jacobian that has entries. The others are found when they are needed.
  Handle<Mat> entries_;
  std::optional<PetscReal> entries_norm_;
  std::optional<Balance> best_balance_;
};

}  // namespace arevi
