// The backward error of Oettli and Prager, for a variational inequality.
#pragma once

#include <cmath>

#include "operators/mapping.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// With vᵢ the part of Fᵢ that the boundary does not take up, and sᵢ = (|J||x| + |F|)ᵢ the size of
/// the row's terms, x solves a problem whose terms differ by max vᵢ/sᵢ. No unit changes that ratio.
struct RowError {
  double error = NAN;  ///< NaN until it is measured.

  /// The same, where a row whose terms all vanish is allowed only its neighbours' rounding errors.
  double to_rounding = NAN;

  double noise = 0;  ///< About how much of the natural residual is rounding error.

  /// Whether it fails only because x is so large that its terms would excuse anything.
  bool is_swollen = false;
};

class RowTest {
 public:
  /// F is evaluated only where J shows no entries or may be out of date, and to be lenient.
  RowTest(Mapping& function, ConvexSet& set, PetscInt& evaluations);

  /// The latest Jacobian, and the point at which it was taken.
  void use(Mat jacobian, Vec x);
  bool has_entries() const { return entries_ != nullptr; }

  enum class Care {
    rough,     ///< Enough to show progress. Rows whose terms vanish count as wrong.
    thorough,  ///< Enough to compare two points.
    final,     ///< Enough to call a point right.
    lenient,   ///< The same, but F's jumps with the last bits of x are measured, and forgiven.
  };

  /// `tolerance` is the error that will be accepted. `of_rows`, all zeros, gets each row's.
  RowError measure(Vec x, Vec f, double tolerance, Care care, Vec of_rows = nullptr);

  /// W for the present entries, unless they have one already.
  void adopt_weights(Mat entries, Vec weights);

  /// Whether some row that has moved since J was taken responds far less than J says.
  bool is_out_of_date(Vec x, Vec f);

 private:
  Handle<Vec> sizes_of_terms(Vec x, Vec f);
  Handle<Vec> response(Vec x, Vec f, double change, int first_shake, int shakes,
                       Vec extent = nullptr);
  Handle<Vec> hidden_rounding(Vec x, Vec f, Vec excess);
  Handle<Vec> value_near(Vec x, Vec f, double length, Vec direction);
  Handle<Vec> value_at_origin(Vec like);
  Handle<Vec> pressing_loads(Vec origin, Vec x, Vec f);
  double beside_data(Vec x, Vec f, Vec errors);
  Vec weights(Vec x, Vec f);

  Mapping& function_;
  ConvexSet& set_;
  PetscInt& evaluations_;
  Handle<Vec> linearised_at_, affine_loads_;
  Handle<Vec> weights_;  // Of the present entries, once they are needed.
  Handle<Mat> entries_;
};

}  // namespace arevi
