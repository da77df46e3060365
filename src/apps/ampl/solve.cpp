#include "apps/ampl/solve.hpp"

#include <algorithm>
#include <string_view>

#include "apps/counts.hpp"
#include "objective/minimise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::ampl {
namespace {

/// For the model's other demands, if the user sets no tolerance. It is PATH's.
constexpr double default_tolerance = 1e-6;
constexpr double usual_iterations = 1000, retry_iterations = 100;
constexpr int most_retries = 8;

std::string whole(double count) { return text(static_cast<int>(std::min(count, 1e9))); }

class Attempts {
 public:
  Attempts(System& system, Formulation& formulation, const Limits& limits, const Observer& observer)
      : system_(system),
        formulation_(formulation),
        limits_(limits),
        observer_(observer),
        tolerance_(limits.tolerance.value_or(default_tolerance)) {}

  Outcome run() {
    attempt(formulation_.start, formulation_.box);
    for (int k = 0; k < most_retries && should_retry(); ++k) retry(k);
    best_.tolerance = tolerance_;
    best_.is_cut_short = stop_ != Reason::iterating && !best_.result.converged();
    if (best_.is_cut_short) best_.result.reason = stop_;
    static_cast<Counts&>(best_.result) = counts_;
    best_.result.initial_residual = initial_residual_.value_or(0);
    best_.result.seconds = maximum(PETSC_COMM_WORLD, seconds());
    return best_;
  }

 private:
  double seconds() const { return MPI_Wtime() - began_; }

  bool should_retry() const {
    return !best_.breach.empty() && stop_ == Reason::iterating &&
           best_.restarts < limits_.restarts.value_or(HUGE_VAL);
  }

  /// Looks for another solution of the conditions on F: further and further from the start, and
  /// every other time without the bounds that would excuse an equation.
  void retry(int number) {
    ++best_.restarts;
    std::vector<Interval> box = formulation_.box;
    if (number % 2 == 0)
      for (const int i : formulation_.loosely_bounded) box[i] = {};
    const double distance = number == 0 ? 0 : std::pow(-3.0, number / 2);
    attempt(nudged(formulation_.start, formulation_.box, distance), box);
  }

  void attempt(const std::vector<double>& start, const std::vector<Interval>& box) {
    const Handle<Vec> z = system_.distribute(start);
    check(VecCopy(system_.distribute(formulation_.multiplier_start), system_.multipliers()));
    const Problem problem = system_.problem(box);
    Solver solver(problem);
    solver.set_from_options();
    if (limits_.restarts)
      solver.set_option("max_restarts", whole(*limits_.restarts - best_.restarts));
    const bool is_first = best_.z.empty();
    if (limits_.tolerance || limits_.relative_tolerance > 0)
      solver.set_tolerances(is_first ? limits_.relative_tolerance : 0, tolerance_);
    solver.add_monitor([&](const Iterate& iterate) {
      observer_.monitor(iterate);
      best_.restarts += std::string_view(iterate.step) == "restart" ? 1 : 0;
    });
    const double most = !is_first                           ? retry_iterations
                        : std::isfinite(limits_.iterations) ? HUGE_VAL
                                                            : usual_iterations;
    const auto run = [&](Vec from) { return solve(solver, from, most); };
    Result result = formulation_.objective ? minimise(problem, z, run) : run(z);
    if (const double initial = initial_residual_.value_or(0); is_first && std::isfinite(initial))
      tolerance_ = std::max(tolerance_, limits_.relative_tolerance * initial);
    judge(std::move(result), system_.gather(z), system_.gather(system_.multipliers()));
  }

  Result minimise(const Problem& problem, Vec z, const objective::Solve& run) {
    const auto value = [&](Vec at) { return formulation_.objective(system_.gather(at)); };
    return objective::minimise({problem, value}, z, run, [&](const Counts& work) {
      record(work, observer_.is_interrupted());
      return stop_;
    });
  }

  void judge(Result result, std::vector<double> z, std::vector<double> y) {
    const std::string breach =
        result.converged() ? formulation_.breach(z, 10 * std::max(tolerance_, result.residual))
                           : "";
    if (!breach.empty()) result.reason = Reason::stalled;

    const bool is_better =
        best_.z.empty() || result.converged() || result.residual < best_.result.residual ||
        (std::isfinite(result.residual) && !std::isfinite(best_.result.residual));
    // A conflict that shows only from another start is a sign of a program that is not convex.
    if (!is_better || (result.has_found(Cause::empty_set) && !best_.z.empty())) return;
    best_.multipliers = std::move(y);
    best_.result = std::move(result);
    best_.z = std::move(z);
    best_.breach = breach;
  }

  Result solve(Solver& solver, Vec z, double most) {
    solver.set_option("max_it", whole(std::min(most, limits_.iterations - counts_.iterations)));
    bool interrupted = false;
    solver.stop_when([&](const Iterate&) {
      interrupted = observer_.is_interrupted();
      return interrupted || seconds() >= limits_.seconds;
    });
    Result result = solver.solve(z);
    if (!initial_residual_) initial_residual_ = result.initial_residual;
    record(result, interrupted);
    return result;
  }

  /// Counts some work, and notes whether it has reached a limit.
  void record(const Counts& work, bool interrupted) {
    add_counts(counts_, work);
    if (counts_.iterations >= limits_.iterations) stop_ = Reason::max_iterations;
    if (on_any_rank(PETSC_COMM_WORLD, seconds() >= limits_.seconds)) stop_ = Reason::max_time;
    if (on_any_rank(PETSC_COMM_WORLD, interrupted)) stop_ = Reason::interrupted;
  }

  System& system_;
  Formulation& formulation_;
  const Limits& limits_;
  const Observer& observer_;
  double tolerance_, began_ = MPI_Wtime();
  std::optional<double> initial_residual_;  // Of the first solve.
  Counts counts_;
  Reason stop_ = Reason::iterating;  // The user's limit that has been reached.
  Outcome best_;
};

}  // namespace

Outcome solve(System& system, Formulation& formulation, const Limits& limits,
              const Observer& observer) {
  return Attempts(system, formulation, limits, observer).run();
}

}  // namespace arevi::ampl
