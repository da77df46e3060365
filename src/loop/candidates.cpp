#include "loop/candidates.hpp"

#include <algorithm>
#include <cfloat>
#include <utility>

#include "petsc/errors.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/box.hpp"

namespace arevi {
namespace {

using Care = RowTest::Care;

/// The row error that counts as rounding at once, and that which does if a step has not lowered it.
constexpr double surely_rounding = 8 * DBL_EPSILON, likely_rounding = 1e-13;

/// A variable that has fallen to this part of its greatest size may be on its way to zero.
constexpr double vanishing = 1e-2;

/// The row error of an imbalance that is about as large as the row's terms.
constexpr double gross_error = 0.1;

}  // namespace

Candidates::Candidates(Mapping& function, ConvexSet& set, Vec start, Counts& counts)
    : function_(function),
      set_(set),
      counts_(counts),
      point_(copy_of(start)),
      value_(vector_like(start)),
      start_size_(norm(start)),
      row_test_(function, set, counts.function_evaluations) {
  function_.evaluate(point_, value_);
  ++counts_.function_evaluations;
  best_.residual = least_residual_ = latest_residual_ = set_.natural_residual(point_, value_);
  start_ = {copy_of(point_), copy_of(value_)};
}

void Candidates::evaluate(Vec x, Vec f) {
  function_.evaluate(x, f);
  ++counts_.function_evaluations;
  Standing other{
      set_.natural_residual(x, f), {}, Care::rough, are_interior_, counts_.jacobian_evaluations};
  latest_residual_ = other.residual;
  least_residual_ = std::min(least_residual_, other.residual);
  if (goal_.row_error > 0 && is_near(other.residual) && row_test_.has_entries()) {
    other.care = Care::thorough;
    other.rows = row_test_.measure(x, f, goal_.row_error, other.care);
  }
  if (!is_better(other)) {
    if (other.rows.error > gross_error && other.residual < best_.residual / 2)
      dusty_ = {copy_of(x), copy_of(f)};
    return;
  }
  if (!std::isfinite(best_.residual) && counts_.iterations == 0) start_ = {copy_of(x), copy_of(f)};
  best_ = other;
  check(VecCopy(x, point_));
  check(VecCopy(f, value_));
}

Linearisation Candidates::linearise(Vec x) {
  const Handle<Vec> start = std::exchange(linearised_start_, {});
  if (start && (is_affine() || are_equal(x, start))) return at_start_;
  ++counts_.jacobian_evaluations;
  const Linearisation linearisation = function_.linearise(x);
  row_test_.use(linearisation.jacobian, x);
  return linearisation;
}

/// Anywhere but at P(0), rounding may have hidden some of the loads.
void Candidates::offer_weights(Mat entries, Vec weights, Vec x) {
  const Box* box = set_.as_box();
  if (goal_.row_error > 0 && is_affine() && box && box->is_origin(x))
    row_test_.adopt_weights(entries, weights);
}

/// A reformulated problem's residual differs a little from the one that is tested.
bool Candidates::is_near(double residual) const {
  return std::isfinite(residual) && residual <= std::max(4 * goal_.residual, 1e3 * noise_);
}

bool Candidates::is_at_rounding(const Standing& standing) const {
  const bool may_improve = plateau_.length() == 0 && counts_.factorizations > 0;
  return standing.care >= Care::final &&
         standing.rows.to_rounding <= (may_improve ? surely_rounding : likely_rounding);
}

bool Candidates::meets_goal(const Standing& standing) const {
  return standing.residual <= goal_.residual && standing.rows.error <= goal_.row_error;
}

bool Candidates::best_will_do() const {
  return meets_goal(best_) || (goal_.accepts_rounding && best_.rows.to_rounding <= likely_rounding);
}

bool Candidates::best_is_too_large() const {
  if (best_.rows.is_swollen) return true;
  return best_.residual > goal_.residual && best_.rows.error <= goal_.row_error &&
         best_.residual <= 1e3 * best_.rows.noise && norm(point_) > 1e3 * start_size_;
}

bool Candidates::is_better(const Standing& other) const {
  if (std::isnan(other.rows.error)) {
    // Without entries a row error is dear, so a point that fails gives way to any like it.
    const bool has_failed = best_.care >= Care::final && best_.rows.error > goal_.row_error;
    return other.residual < best_.residual ||
           (goal_.row_error > 0 && has_failed && is_near(other.residual));
  }
  if (best_.care == Care::rough) return other.residual < best_.residual || is_near(best_.residual);
  // A residual that is less by chance does not make up for dust.
  if (other.is_interior && is_at_rounding(best_) && other.rows.to_rounding > likely_rounding)
    return false;
  if (meets_goal(other) != meets_goal(best_)) return meets_goal(other);
  if (meets_goal(other) && other.is_interior != best_.is_interior) return best_.is_interior;
  if (std::max(other.rows.to_rounding, best_.rows.to_rounding) <= surely_rounding)
    return other.residual < best_.residual;
  const bool rows_hold = other.rows.error <= std::max(goal_.row_error, 2 * best_.rows.error);
  if (other.residual < best_.residual / 2 && rows_hold) return true;
  if (other.rows.error == best_.rows.error) return other.residual < best_.residual;
  return other.rows.error < best_.rows.error;
}

double Candidates::progress() const {
  const bool rows_count = best_.care != Care::rough && best_.rows.error > goal_.row_error;
  const double rows = rows_count                                         ? best_.rows.error
                      : best_.care != Care::rough && goal_.row_error > 0 ? goal_.row_error
                                                                         : 1;
  return std::max(least_residual_, DBL_MIN) * std::min(rows, 1.0);
}

void Candidates::measure_best(Care care) {
  const RowError known = best_.rows;
  best_.rows = row_test_.measure(point_, value_, std::max(goal_.row_error, likely_rounding), care);
  // J may have moved far away since the point was refused, which makes the point no worse.
  if (best_.care != Care::rough && known.error > goal_.row_error && known.error < best_.rows.error)
    best_.rows = known;
  best_.care = care;
  best_.jacobians = counts_.jacobian_evaluations;
  noise_ = best_.rows.noise;
}

void Candidates::review() {
  if (!std::isfinite(best_.residual)) return;
  if (best_.residual == 0 && set_.as_box()) {
    best_.rows = {0, 0};
    best_.care = Care::final;
    return;
  }
  const bool is_wanted = goal_.row_error > 0;
  if (is_wanted && counts_.iterations == 0 && counts_.jacobian_evaluations == 0 &&
      (is_affine() || is_near(best_.residual))) {
    at_start_ = linearise(point_);
    linearised_start_ = is_affine() ? Handle<Vec>::share(point_) : copy_of(point_);
  }
  const bool is_stuck = plateau_.record(progress()) > 0;
  if (is_wanted && !extent_) extent_ = vector_like(point_);
  if (is_wanted) check(VecPointwiseMaxAbs(extent_, extent_, point_));
  standstill_.record(progress());
  const bool is_cheap = row_test_.has_entries();
  // Without entries, only an experiment tells whether the residual is down to rounding.
  const bool is_due =
      is_cheap ? plateau_.is_due(1) : standstill_.is_due(counts_.factorizations > 0 ? 1 : 4);
  if (std::isnan(best_.rows.error) && ((is_wanted && is_cheap) || is_due))
    measure_best(Care::rough);
  if (!(is_wanted || is_stuck) || !is_near(best_.residual)) return;

  if (plateau_.length() > 1 && is_due && !is_at_rounding(best_)) measure_best(Care::lenient);
  settle_best();
  if (!is_wanted || meets_goal(best_)) return;
  if (counts_.iterations > 0) return clean_best(is_stuck);

  // The start gives way only to an answer.
  const Standing of_start = best_;
  const Sample start{copy_of(point_), copy_of(value_)};
  clean_best(is_stuck);
  if (best_will_do()) return;
  best_ = of_start;
  check(VecCopy(start.x, point_));
  check(VecCopy(start.f, value_));
}

/// Tries zeros in place of what may be dust.
void Candidates::clean_best(bool is_stuck) {
  if (best_.rows.error > goal_.row_error && !is_stuck) {
    offer_zeros();
    if (best_.rows.error > gross_error && row_test_.has_entries())
      dusty_ = {copy_of(point_), copy_of(value_)};
  }
  if (dusty_.x && plateau_.length() <= 1) offer_without_dust(std::move(dusty_));
  dusty_ = {};
  settle_best();
}

/// Measures the best point with as much care as it takes to refuse it, or to be sure of it.
void Candidates::settle_best() {
  if (best_.care == Care::rough && row_test_.has_entries()) measure_best(Care::thorough);
  const bool is_refused =
      goal_.row_error > 0 && best_.care == Care::thorough && best_.rows.error > goal_.row_error;
  if (best_.care >= Care::final || is_refused) return;
  const bool is_fresh = best_.care == Care::thorough && best_.rows.error <= goal_.row_error &&
                        best_.jacobians == counts_.jacobian_evaluations;
  // The test of J is all that a final measure adds.
  if (!is_fresh || row_test_.is_out_of_date(point_, value_)) return measure_best(Care::final);
  best_.care = Care::final;
  noise_ = best_.rows.noise;
}

bool Candidates::start_is_right() {
  if (counts_.iterations > 0 || !goal_.accepts_rounding || is_affine() || !row_test_.has_entries())
    return false;
  measure_best(Care::rough);
  if (is_near(best_.residual)) measure_best(Care::final);
  return is_at_rounding(best_);
}

bool Candidates::try_origin(Vec x, Vec f) {
  ++counts_.function_evaluations;
  const double residual = attempt([&] {
    function_.evaluate(x, f);
    return set_.natural_residual(x, f);
  });
  return residual > 0 && std::isfinite(residual);
}

/// A variable that tends to zero, with all terms of its row, has no scale on which it ever arrives.
void Candidates::offer_zeros() {
  const Handle<Vec> x = copy_of(point_);
  {
    const ReadView extent(extent_);
    const WriteView entries(x);
    for (PetscInt i = 0; i < extent.size(); ++i)
      if (std::abs(entries[i]) <= vanishing * extent[i]) entries[i] = 0;
  }
  offer(x, vector_like(x));
}

/// Multigrid and the like leave dust in the rows xᵢ = 0 that stand for a boundary condition. A row
/// that only balanced such dust is wrong once it is gone, so this takes a few rounds.
void Candidates::offer_without_dust(Sample sample) {
  constexpr int most_rounds = 3;
  const auto& [x, f] = sample;
  for (int round = 0; round < most_rounds && !meets_goal(best_); ++round) {
    const Handle<Vec> errors = vector_like(x), before = copy_of(x);
    row_test_.measure(x, f, goal_.row_error, Care::thorough, errors);
    {
      const ReadView error(errors);
      const WriteView entries(x);
      for (PetscInt i = 0; i < error.size(); ++i)
        if (error[i] > gross_error) entries[i] = 0;
    }
    if (are_equal(x, before) || !offer(x, f)) return;
  }
}

/// Whether x is another point, and near a solution too. If so, f is its value.
bool Candidates::offer(Vec x, Vec f) {
  set_.project(x);
  if (are_equal(x, point_)) return false;
  const double latest = latest_residual_;
  evaluate(x, f);
  return is_near(std::exchange(latest_residual_, latest));
}

}  // namespace arevi
