#pragma once

#include "arevi/result.hpp"
#include "loop/plateau.hpp"
#include "loop/row_test.hpp"
#include "loop/stopping.hpp"

namespace arevi {

/// F, as all other parts call it. Every point at which it is evaluated lies in X and is a candidate
/// answer, and this keeps the best. That is the one with the least natural residual, until the
/// residual meets the goal or is mere rounding. From then on the row error decides, since the
/// residual's large rows hide its small ones.
class Candidates final : public Mapping {
 public:
  /// Evaluates F at `start`, which is the best point until there is a better.
  Candidates(Mapping& function, ConvexSet& set, Vec start, Counts& counts);

  MPI_Comm comm() const override { return function_.comm(); }
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;
  bool is_affine() const override { return function_.is_affine(); }

  void aim_at(const Goal& goal) { goal_ = goal; }
  const Goal& goal() const { return goal_; }

  /// Whether the next points come from interior steps, and so may be just off their faces.
  void set_interior(bool are_interior) { are_interior_ = are_interior; }
  bool are_interior() const { return are_interior_; }

  /// Spares the test of the rows the work of finding this W, which `equilibrate` gave at x.
  void offer_weights(Mat entries, Vec weights, Vec x);

  /// Measures the best point's rows. Called at the start, and once after each iteration.
  void review();

  /// Whether the start is right to rounding error, by the Jacobian that has been taken there.
  bool start_is_right();

  /// Evaluates F at x = P(0), and returns whether that would do as a start. It is no candidate: a
  /// trivial solution is seldom the one that is wanted, and F may refuse to go there.
  bool try_origin(Vec x, Vec f);

  /// The first best point at which F is finite, if there is one. These vectors never change.
  Vec start() const { return start_.x; }
  Vec start_value() const { return start_.f; }

  Vec best_point() const { return point_; }
  Vec best_value() const { return value_; }
  double best_residual() const { return best_.residual; }

  /// Zero if every row is right to rounding error, and NaN if it would be dear to measure.
  double best_row_error() const { return is_at_rounding(best_) ? 0 : best_.rows.error; }

  bool best_is_interior() const { return best_.is_interior; }
  bool best_is_exact() const { return !best_.is_interior || is_at_rounding(best_); }
  bool best_meets_goal() const { return meets_goal(best_); }
  bool best_meets_norm() const { return best_.residual <= goal_.residual; }

  /// Whether it meets the goal, or looks right to rounding error where that will do.
  bool best_will_do() const;

  /// Whether its rows hold, but it has grown so large that rounding spoils its residual.
  bool best_is_too_large() const;

  /// The natural residual of the last point at which F was evaluated.
  double latest_residual() const { return latest_residual_; }

  /// It falls when either the least residual or the best row error does.
  double progress() const;

 private:
  struct Standing {
    double residual = 0;
    RowError rows;
    RowTest::Care care = RowTest::Care::rough;
    bool is_interior = false;
    PetscInt jacobians = 0;  ///< How many had been taken when the rows were measured.
  };

  struct Sample {
    Handle<Vec> x, f;
  };

  bool is_near(double residual) const;
  bool is_at_rounding(const Standing& standing) const;
  bool meets_goal(const Standing& standing) const;
  bool is_better(const Standing& other) const;
  void measure_best(RowTest::Care care);
  void settle_best();
  void clean_best(bool is_stuck);
  void offer_zeros();
  void offer_without_dust(Sample sample);
  bool offer(Vec x, Vec f);

  Mapping& function_;
  ConvexSet& set_;
  Counts& counts_;
  Handle<Vec> point_, value_;
  Sample start_;
  double start_size_;
  Handle<Vec> extent_;  // The greatest size that each variable of a best point has had.
  Sample dusty_;        // A point with a small residual, but some rows that are all wrong.
  RowTest row_test_;
  Goal goal_;
  Standing best_;
  Plateau plateau_, standstill_{0.99};
  double least_residual_ = 0, latest_residual_ = 0, noise_ = 0;
  bool are_interior_ = false;
  Linearisation at_start_{};      // Taken for the row test,
  Handle<Vec> linearised_start_;  // at this point, which is null once the scheme has asked for it.
};

}  // namespace arevi
