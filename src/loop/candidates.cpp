#include "loop/candidates.hpp"

#include <algorithm>
#include <utility>

#include "accept/terms.hpp"
#include "loop/dust.hpp"
#include "operators/structure.hpp"
#include "petsc/errors.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

/// F with its calls counted, at points that are no candidates.
class Candidates::Counted final : public ForwardingMapping {
 public:
  explicit Counted(Candidates& owner) : ForwardingMapping(owner.function_), owner_(owner) {}
  void evaluate(Vec x, Vec f) override {
    ++owner_.counts_.function_evaluations;
    ForwardingMapping::evaluate(x, f);
  }
  Linearisation linearise(Vec x) override { return owner_.linearise(x); }

 private:
  Candidates& owner_;
};

Candidates::Candidates(Mapping& function, ConvexSet& set, Vec start, Counts& counts)
    : function_(function), set_(set), counts_(counts), best_{copy_of(start), vector_like(start)} {
  Counted(*this).evaluate(best_.x, best_.f);
  score_ = Score(latest_residual_ = set_.natural_residual(best_.x, best_.f));
  start_ = {copy_of(best_.x), copy_of(best_.f)};
}

void Candidates::offer(Vec x, Vec f, bool wins_ties) {
  Counted(*this).evaluate(x, f);
  latest_residual_ = set_.natural_residual(x, f);
  // A point that is right to rounding error is not given up for a luckier rounding.
  const bool is_settled = is_assessed_ && last_.assessment.row_error == 0;
  if (is_settled && latest_residual_ > std::max(goal_.residual, score_.residual / 2)) return;
  const Score score = score_of(x, f, latest_residual_);
  if (!(score < score_ || (wins_ties && score.value == score_.value))) return;

  if (!std::isfinite(score_.residual) && counts_.iterations == 0) start_ = {copy_of(x), copy_of(f)};
  check(VecCopy(x, best_.x));
  check(VecCopy(f, best_.f));
  score_ = score;
  best_balance_.reset();
  is_assessed_ = false;
}

/// On a box, a bound on the terms spares most points a pass over J.
bool Candidates::may_show_rounding(Vec x, double residual) {
  constexpr double visible = 1e-3;
  if (!goal_.is_assessed || !entries_ || !std::isfinite(residual)) return false;
  if (!set_.as_box() || (last_.was_near && residual <= goal_.residual)) return true;
  if (!entries_norm_)
    entries_norm_ = largest_entry(accept::magnitudes(entries_, vector_like(x, 1)));
  return !(accept::rounding * *entries_norm_ * norm(x) < visible * residual);
}

Score Candidates::score_of(Vec x, Vec f, double residual) {
  constexpr double similar = 1e3;  // Between residuals of points that may share their allowances.
  if (!may_show_rounding(x, residual)) return Score(residual);
  if (!best_balance_) best_balance_.emplace(entries_, set_, best_.x, best_.f);
  const bool is_similar = residual <= std::max(goal_.residual, similar * score_.residual);
  Vec allowances = last_.was_near && is_similar ? last_.assessment.allowances.get() : nullptr;
  Score score =
      x == best_.x
          ? Score(set_, x, f, residual, *best_balance_, *best_balance_, allowances)
          : Score(set_, x, f, residual, Balance(entries_, set_, x, f), *best_balance_, allowances);
  if (!goal_.accepts_rounding) score.value = std::max(score.value, residual - goal_.residual);
  return score;
}

Linearisation Candidates::linearise(Vec x) {
  if (linearised_at_ && (is_affine() || are_equal(x, linearised_at_))) return linearisation_;
  // A Jacobian without entries may go on reading the point at which it was taken.
  Handle<Vec> point = linearised_at_ ? std::move(linearised_at_) : vector_like(x);
  check(VecCopy(x, point));
  ++counts_.jacobian_evaluations;
  ++linearisations_;
  linearisation_ = function_.linearise(point);
  linearised_at_ = std::move(point);
  if (linearisation_.jacobian && has_rows(linearisation_.jacobian))
    use_entries(linearisation_.jacobian);
  if (linearisations_ == 1) score_ = score_of(best_.x, best_.f, score_.residual);
  return linearisation_;
}

void Candidates::use_entries(Mat entries) {
  entries_ = Handle<Mat>::share(entries);
  entries_norm_.reset();
  best_balance_.reset();
}

void Candidates::review() {
  if (!goal_.is_assessed || !std::isfinite(score_.residual)) return;
  if (counts_.iterations == 0 && is_affine()) linearise(best_.x);
  standstill_.record(score_.value);
  // Without entries, or where F has noise of its own, only the test can tell rounding error.
  const bool may_be_noise = goal_.accepts_rounding && standstill_.is_due(entries_ ? 4 : 1);
  if (!best_is_near() && !may_be_noise) return;
  const accept::Tolerance tolerance = goal_.tolerance_at(score_.residual);
  if (entries_ && !set_.as_box() && counts_.iterations > 0) offer_without_dust(lower_idle_heads);
  if (best_is_right(tolerance) || !is_assessed_ || !entries_ || counts_.iterations == 0) return;
  if (standstill_.length() > 1 && !may_be_noise) return;
  offer_without_dust(clear_dust);
  if (best_is_right(tolerance)) return;
  offer_without_dust(clear_unnoticed);
  best_is_right(tolerance);
}

/// A row that only balanced dust is wrong once that is gone, so this takes a few rounds.
void Candidates::offer_without_dust(Clearing& clear) {
  constexpr int most_rounds = 10;
  linearise(best_.x);
  const Sample sample{copy_of(best_.x), copy_of(best_.f)};
  const double latest = latest_residual_, most = std::max(2 * score_.residual, goal_.residual);
  for (int round = 0; round < most_rounds; ++round) {
    if (!clear(entries_, set_, sample.x, sample.f, last_.assessment.allowances)) break;
    set_.project(sample.x);
    if (are_equal(sample.x, best_.x)) break;
    offer(sample.x, sample.f, true);  // Dust may be too small to show in the score.
    if (!(latest_residual_ <= most)) break;
  }
  latest_residual_ = latest;
}

Reason Candidates::convergence(const Goal& goal, double residual) {
  if (!std::isfinite(residual)) return Reason::iterating;
  if (residual <= goal.residual) {
    if (goal.is_assessed && !best_is_right(goal.tolerance_at(residual))) return Reason::iterating;
    return residual <= goal.limits.atol ? Reason::converged_atol : Reason::converged_rtol;
  }
  if (!goal.accepts_rounding) return Reason::iterating;
  if (best_looks_like_rounding()) best_is_right(goal.tolerance_at(residual));
  if (!is_assessed_ || last_.assessment.row_error > 0) return Reason::iterating;
  // While it falls, the residual may yet meet the goal, or lose its last wrong digit.
  const bool may_improve = score_.residual > score_.rounding / 10 && standstill_.length() == 0;
  return may_improve && entries_ ? Reason::iterating : Reason::converged_rounding;
}

/// After a refusal, the test waits until the score has halved or has stopped falling.
bool Candidates::best_is_right(accept::Tolerance tolerance) {
  if (last_.tolerance == tolerance) {
    if (is_assessed_) return last_.assessment.is_right;
    const bool is_due = score_.value <= last_.score / 2 || standstill_.is_due(1);
    if (!last_.assessment.is_right && !is_due) return false;
  }
  if (is_falling_from_afar(tolerance)) return false;
  assess(tolerance);
  return last_.assessment.is_right;
}

/// While the steps gain, a point whose imbalance is plainly too large is not worth the test.
bool Candidates::is_falling_from_afar(accept::Tolerance tolerance) {
  if (!entries_ || counts_.iterations == 0 || standstill_.length() > 0) return false;
  if (!best_balance_) best_balance_.emplace(entries_, set_, best_.x, best_.f);
  const double share = accept::greatest_share(tolerance, static_cast<double>(global_size(best_.x)));
  return largest_entry(best_balance_->imbalances) > share * largest_entry(best_balance_->terms);
}

const accept::Assessment& Candidates::assess_best() {
  if (!is_assessed_) assess(goal_.tolerance_at(score_.residual));
  return last_.assessment;
}

void Candidates::assess(accept::Tolerance tolerance) {
  Counted counted(*this);
  last_ = {accept::assess(counted, set_, best_.x, best_.f, tolerance), tolerance, 0,
           best_is_near()};
  is_assessed_ = true;
  Mat entries = last_.assessment.entries;
  if (entries && entries != entries_) use_entries(entries);
  if (last_.assessment.is_right && best_meets_norm()) {
    score_.value = 0;
  } else {
    score_ = score_of(best_.x, best_.f, score_.residual);
    if (last_.assessment.drift) score_.value = score_.residual + score_.rounding;
  }
  last_.score = score_.value;
}

bool Candidates::had_gross_error() const {
  constexpr double gross_error = 1e-4;
  return last_.tolerance && !last_.assessment.is_right && last_.assessment.row_error > gross_error;
}

bool Candidates::best_is_too_large() const {
  constexpr double growth = 1e3;
  if (is_assessed_ && last_.assessment.drift) return true;
  return !goal_.accepts_rounding && !best_meets_norm() && score_.residual <= 10 * score_.rounding &&
         norm(best_.x) > growth * norm(start_.x);
}

double Candidates::rough_row_error() const {
  return entries_ ? Balance(entries_, set_, best_.x, best_.f).row_error() : NAN;
}

bool Candidates::try_origin(Vec x, Vec f) {
  const double residual = attempt([&] {
    Counted(*this).evaluate(x, f);
    return set_.natural_residual(x, f);
  });
  return residual > 0 && std::isfinite(residual);
}

}  // namespace arevi
