#include "diagnostics/diagnosis.hpp"

#include <algorithm>

#include "diagnostics/jacobian_check.hpp"
#include "diagnostics/ray.hpp"
#include "operators/structure.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

constexpr PetscInt short_plateau = 5, long_plateau = 20, max_idle_iterations = 50;

/// Of x, since the first iteration: that which ends a solve, and that which explains a failure.
constexpr double hopeless_growth = 1e30, suspicious_growth = 100;

/// The reason that a root cause gives to a solve that has ended for another.
Reason reason_for(Cause cause, Reason ending) {
  switch (cause) {
    case Cause::reason_alone:
    case Cause::not_optimal:
      return ending;
    case Cause::not_finite:
      return Reason::function_not_finite;
    case Cause::infeasible:
    case Cause::empty_set:
      return Reason::no_solution;
    case Cause::conflict:
      return Reason::stalled;
    case Cause::lost_loads:
      return Reason::accuracy_limit;
    case Cause::no_numeraire:
      return Reason::diverged;
    case Cause::not_monotone:
    case Cause::wrong_sign:
      return Reason::not_monotone;
    case Cause::wrong_jacobian:
      return Reason::wrong_jacobian;
    case Cause::linear_solver:
      return Reason::linear_solve_failed;
  }
  return ending;
}

Finding lost_loads(Vec x) {
  return {Cause::lost_loads,
          "x is so large that rounding hides the constant terms of some rows: the problem has no "
          "solution, or is too ill-conditioned for one to be confirmed",
          "the largest variables are", weightiest(x)};
}

/// What the reason says by itself.
Finding plain_finding(Reason reason, const Iterate& last) {
  const auto saying = [](const std::string& words) { return Finding{Cause::reason_alone, words}; };
  switch (reason) {
    case Reason::function_not_finite:
      if (const auto index = first_non_finite(last.f))
        return {Cause::not_finite, "F is not finite at the start", "first at", {*index}};
      return saying("the residual is not finite at the start");
    case Reason::accuracy_limit:
      if (last.row_error > 0) {
        return saying(text("rounding errors leave a row wrong by ", brief(last.row_error),
                           " of its terms, at a residual of ", brief(last.residual)));
      }
      return saying(text("the tolerance is below rounding error: the attainable residual is about ",
                         brief(last.residual), ", or ",
                         brief(last.residual / last.initial_residual), " of the start's"));
    case Reason::linear_solve_failed:
      return saying("the linear solver failed at every shift");
    case Reason::out_of_memory:
      return saying("the factorisation ran out of memory: use more ranks, or an iterative solver");
    case Reason::max_iterations:
      return saying("the limit on iterations was reached");
    case Reason::diverged:
      return {Cause::reason_alone,
              "the points drift to infinity, where F fades but has no zero: the problem seems to "
              "have no solution",
              "the variables that grow most are", weightiest(last.x)};
    case Reason::max_time:
      return saying("the limit on time was reached");
    case Reason::interrupted:
      return saying("the solve was interrupted");
    default:
      return saying("no step lowers the residual any further");
  }
}

}  // namespace

Diagnosis::Diagnosis(Mapping& function, ConvexSet& set, const Candidates& candidates,
                     LinearSolver& linear, double max_seconds, double rtol)
    : probe_(function, set),
      candidates_(candidates),
      linear_(linear),
      max_seconds_(max_seconds),
      rtol_(rtol),
      start_(Handle<Vec>::share(candidates.start())) {}

Reason Diagnosis::inspect(const Iterate& iterate, const Trial& trial) {
  // The clocks of the ranks differ.
  if (max_seconds_ > 0 && on_any_rank(comm_of(iterate.x), iterate.seconds >= max_seconds_))
    return Reason::max_time;
  // A greater shift needs less pivoting, and so may fit.
  memory_failures_ = !trial.point && linear_.lacked_memory() ? memory_failures_ + 1 : 0;
  if (memory_failures_ == 3) return Reason::out_of_memory;

  if (iterate.iterations == 1) first_size_ = norm(iterate.x);
  const double progress = candidates_.best_score();
  slow_.record(progress);
  flat_.record(progress);
  const bool improved = progress < 0.999 * least_progress_;
  const bool moved = trial.verdict != Verdict::refine && trial.verdict != Verdict::reject;
  least_progress_ = progress;
  idle_iterations_ = improved || moved ? 0 : idle_iterations_ + 1;

  if (trial.point && slow_.length() > 0) {
    if (!latest_) latest_ = vector_like(iterate.x);
    check(VecCopy(trial.point, latest_));
    if (trial.value && slow_.length() <= max_idle_iterations)
      monotonicity_.notice(iterate.x, iterate.f, trial.point, trial.value);
  }
  // The other methods' points give no direction for a proof, and a proof would spare their turns.
  constexpr PetscInt restarts_before_proof = 5;
  const bool has_restarted = trial.verdict == Verdict::restart && trial.shift == 0;
  if (has_restarted && ++restarts_ == restarts_before_proof && !no_solution_)
    no_solution_ = attempt([&] { return infeasibility_.prove_afresh(iterate.x); });
  if (has_no_solution(iterate)) return Reason::no_solution;
  if (has_run_off(iterate, hopeless_growth)) return Reason::diverged;
  if (!has_wrong_row(iterate) && has_reached_rounding(iterate)) return Reason::accuracy_limit;
  if (slow_.length() >= long_plateau && linear_.complaint()) return Reason::linear_solve_failed;
  if (idle_iterations_ < max_idle_iterations) return Reason::iterating;
  return trial.point ? Reason::stalled : Reason::linear_solve_failed;
}

/// The residual meets the tolerance ever further out, while the rows stay wrong.
bool Diagnosis::has_run_off(const Iterate& iterate, double growth) const {
  return iterate.residual <= candidates_.goal().residual && has_wrong_row(iterate) &&
         first_size_ > 0 && norm(iterate.x) > growth * first_size_;
}

/// By so much that the rounding errors of larger rows are no excuse.
bool Diagnosis::has_wrong_row(const Iterate& iterate) const {
  constexpr double slight_error = 1e-11;
  return iterate.row_error > slight_error && !is_right();
}

bool Diagnosis::is_right() const {
  return candidates_.assessment() && candidates_.assessment()->is_right;
}

bool Diagnosis::has_no_solution(const Iterate& iterate) {
  if (!no_solution_ && latest_ && slow_.is_due(2 * short_plateau))
    no_solution_ = attempt([&] { return infeasibility_.prove(latest_); });
  if (!no_solution_) return false;
  // A problem that is only just infeasible may yet meet the tolerance.
  const double room = iterate.residual / infeasibility_.least_residual();
  return room <= 2 || flat_.length() >= long_plateau ||
         (room <= 1e3 && slow_.length() >= long_plateau);
}

/// The longer nothing has improved, the further above F's last bit the floor may be.
bool Diagnosis::has_reached_rounding(const Iterate& iterate) {
  if (no_solution_ || !flat_.is_due(short_plateau)) return false;
  // Rounding errors vary from point to point, so a tolerance that is close may still be met.
  const double shortfall = iterate.residual / (rtol_ * iterate.initial_residual);
  if (1 < shortfall && shortfall < 10 && flat_.length() < 2 * long_plateau) return false;
  const bool is_long = flat_.length() >= std::max(long_plateau, iterate.iterations / 4);
  // While a row is wrong on its own scale, the rounding errors of larger rows are no excuse.
  if (candidates_.goal().is_assessed && !is_right() && iterate.iterations < 100) return false;
  return is_at_floor(iterate, is_long ? Scrutiny::lenient : Scrutiny::strict);
}

bool Diagnosis::is_at_floor(const Iterate& iterate, Scrutiny scrutiny) {
  // Far enough out, rounding hides any residual. That is divergence, and no limit of accuracy.
  if (has_run_off(iterate, suspicious_growth)) return false;
  if (iterate.residual > 1e-4 * iterate.initial_residual && norm(iterate.x) > 1e3 * first_size_)
    return false;
  return attempt([&] { return is_rounding_error(probe_, iterate, scrutiny); });
}

void Diagnosis::explain(Result& result, const Iterate& last) {
  if (!result.converged()) {
    std::vector<Finding> findings = find_causes(result.reason, last);
    result.reason = reason_for(findings.front().cause, result.reason);
    result.worst = worst_components(last.x, last.f, probe_.residual(last.x, last.f));
    record_findings(result, std::move(findings));
  }
  result.function_evaluations += probe_.counts().function_evaluations;
  result.jacobian_evaluations += probe_.counts().jacobian_evaluations;
  result.factorizations += infeasibility_.factorizations();
}

void Diagnosis::remark_on_ray(Result& result, const Iterate& last, LinearSolver& linear) {
  const double allowed = 10 * std::max(last.residual, candidates_.goal().residual);
  const auto ray = attempt([&] { return find_ray_of_solutions(probe_, linear, last.x, allowed); });
  if (ray) record_findings(result, {*ray});
}

/// The root cause comes first. A closer look may also correct the reason.
std::vector<Finding> Diagnosis::find_causes(Reason& reason, const Iterate& last) {
  const bool gave_up = reason == Reason::stalled || reason == Reason::linear_solve_failed;
  // Whoever stops a solve does not want to wait, and the other reasons need no explanation.
  if (!gave_up && reason != Reason::max_iterations && reason != Reason::no_solution)
    return {plain_finding(reason, last)};
  const bool has_barely_begun =
      last.iterations < 2 * short_plateau && slow_.length() < short_plateau;
  if (reason == Reason::max_iterations && has_barely_begun) return {plain_finding(reason, last)};

  const bool is_stuck = gave_up || slow_.length() >= long_plateau;
  Vec latest = latest_ ? latest_.get() : last.x;
  if (!no_solution_) no_solution_ = attempt([&] { return infeasibility_.prove(latest); });
  if (is_stuck && !no_solution_) {
    if (!has_wrong_row(last) && is_at_floor(last, Scrutiny::lenient)) {
      reason = Reason::accuracy_limit;
      return {plain_finding(reason, last)};
    }
    no_solution_ = attempt([&] { return infeasibility_.prove_afresh(latest); });
  }

  if (!no_solution_ && has_run_off(last, suspicious_growth)) {
    reason = Reason::diverged;
    return {find_mistake_in_model(last, true).value_or(plain_finding(reason, last))};
  }

  if (!no_solution_ && probe_.structure().is_rough_by_design) return {plain_finding(reason, last)};

  std::vector<Finding> findings;
  if (no_solution_) findings.push_back(*no_solution_);
  const auto complaint = linear_.complaint();
  if (complaint) findings.push_back({Cause::linear_solver, *complaint});
  for (const Finding& mistake : attempt([&] { return find_wrong_jacobian(probe_, last.x); }))
    findings.push_back(mistake);
  const auto fall = attempt([&] { return monotonicity_.disprove(last.x); });
  // A wrong sign is the root of whatever else is found. Otherwise few models are meant to be
  // monotone, so that is worth saying only if nothing else is.
  if (fall && fall->cause == Cause::wrong_sign) findings.insert(findings.begin(), *fall);
  // A limit that cut a solve short while it made good progress remains the reason.
  const bool was_cut_short = !is_stuck && last.iterations < max_idle_iterations;
  if (findings.empty() && !was_cut_short)
    if (const auto mistake = find_mistake_in_model(last, fall.has_value()))
      findings.push_back(*mistake);
  if (findings.empty() && candidates_.assessment() && candidates_.assessment()->drift)
    findings.push_back(lost_loads(last.x));
  if (findings.empty() && fall) findings.push_back(*fall);

  if (!no_solution_ && !(complaint && gave_up))
    findings.insert(was_cut_short ? findings.begin() : findings.end(), plain_finding(reason, last));
  return findings;
}

std::optional<Finding> Diagnosis::find_mistake_in_model(const Iterate& last, bool may_be_ray) {
  if (!find_conflict_) return std::nullopt;
  const double negligible =
      std::max(100 * candidates_.goal().residual, 1e-4 * last.initial_residual);
  // The points of an infeasible problem may drift so far that rounding hides the conflict.
  Vec from = norm(last.x) > 1e6 * (1 + norm(start_)) ? start_.get() : last.x;
  if (last.residual > negligible)
    if (auto conflict = attempt([&] { return find_conflict_(probe_, from, negligible); }))
      return conflict;
  if (!may_be_ray) return std::nullopt;
  return attempt([&] { return find_ray(probe_, start_, last.x, last.f); });
}

}  // namespace arevi
