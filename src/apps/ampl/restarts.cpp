#include "apps/ampl/restarts.hpp"

#include <algorithm>
#include <array>

#include "apps/counts.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::ampl {
namespace {

/// Unless the user sets a tolerance, it is PATH's, and a few more steps try for the finer one.
constexpr double default_tolerance = 1e-6, polished = 1e-10;
constexpr PetscInt polishing_steps = 4;

class Attempts {
 public:
  Attempts(System& system, Formulation& formulation, const Limits& limits,
           const std::function<bool(const Iterate&)>& is_interrupted)
      : system_(system),
        formulation_(formulation),
        limits_(limits),
        is_interrupted_(is_interrupted),
        tolerance_(limits.tolerance.value_or(default_tolerance)) {}

  Outcome run() {
    const std::vector<double> start = defined_start();
    attempt(start, 0, formulation_.box);
    while (!is_settled() && best_.restarts < limits_.restarts) restart(start, ++best_.restarts);
    best_.is_cut_short = stop_ != Reason::iterating && !best_.result.converged();
    if (best_.is_cut_short) best_.result.reason = stop_;
    static_cast<Counts&>(best_.result) = counts_;
    best_.result.initial_residual = initial_residual_;
    best_.result.seconds = maximum(PETSC_COMM_WORLD, seconds());
    return best_;
  }

 private:
  double seconds() const { return MPI_Wtime() - began_; }

  bool is_settled() const {
    const Result& result = best_.result;
    const bool is_at_rounding =
        result.reason == Reason::accuracy_limit && result.residual < 1e-8 * initial_residual_;
    return result.converged() || is_at_rounding || stop_ != Reason::iterating ||
           result.reason == Reason::no_solution || result.reason == Reason::out_of_memory;
  }

  /// Variables without a value start at zero, which is just where prices and logarithms fail.
  std::vector<double> defined_start() {
    for (const double distance : {0.0, 1.0, 1e-3}) {
      std::vector<double> z = nudged(formulation_.start, formulation_.box, distance);
      if (system_.is_defined_at(system_.distribute(z))) return z;
    }
    return formulation_.start;
  }

  void restart(const std::vector<double>& start, int number) {
    std::vector<Interval> box = formulation_.box;
    if (!best_.breach.empty() && number % 2 == 1)
      for (const int i : formulation_.loosely_bounded) box[i] = {};
    constexpr std::array shifts{0.0, 1.0, 0.1};
    const double shift = shifts[number % shifts.size()];
    if (number == 1) return attempt(start, shift, box);
    if (number == 2) return attempt(best_.z, shift, box);
    attempt(scattered(start, number), shift, box);
  }

  /// A pseudo-random point of the box, further from the start at each restart.
  std::vector<double> scattered(std::vector<double> z, int number) const {
    const double radius = std::pow(2.0, number / 3 % 8 - 1);
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double reach = radius * (1 + std::abs(z[i]));
      const double lower = std::max(formulation_.box[i].lower, z[i] - reach);
      const double upper = std::min(formulation_.box[i].upper, z[i] + reach);
      z[i] = lower + noise(number * z.size() + i) * (upper - lower);
    }
    return z;
  }

  /// Proximal steps go where F pushes, even if the residual rises on the way. That leaves the
  /// residual's local minima, in which Newton's method ends on a model that is not monotone.
  void drift(Vec z, double shift, const std::vector<Interval>& box) {
    for (int step = 0; step < 10 && stop_ == Reason::iterating; ++step) {
      Solver solver(system_.shifted_problem(box, z, shift));
      solver.set_from_options();
      solver.set_tolerances(1e-2, tolerance_);
      const Handle<Vec> next = copy_of(z);
      const bool converged =
          solve(solver, next, 10, [](const Iterate&) { return false; }).converged();
      if (converged) check(VecCopy(next, z));
      shift *= converged ? 0.5 : 4;
    }
  }

  void attempt(const std::vector<double>& start, double shift, const std::vector<Interval>& box) {
    const Handle<Vec> z = system_.distribute(start);
    check(VecCopy(system_.distribute(formulation_.multiplier_start), system_.multipliers()));
    if (shift > 0) drift(z, shift, box);
    Solver solver(system_.problem(box));
    solver.set_from_options();
    const bool is_first = best_.z.empty();
    solver.set_tolerances(is_first ? limits_.relative_tolerance : 0,
                          limits_.tolerance ? tolerance_ : polished);
    // If polishing fails, the solver may replace the multipliers by a proof of a tiny conflict.
    std::vector<double> y;
    solver.add_monitor([&](const Iterate& iterate) {
      if (iterate.residual <= tolerance_) y = system_.gather(system_.multipliers());
    });
    PetscInt steps_within = 0;
    Result result = solve(solver, z, is_first ? 500 : 100, [&](const Iterate& iterate) {
      return iterate.residual <= tolerance_ && ++steps_within > polishing_steps;
    });
    if (is_first) initial_residual_ = result.initial_residual;
    if (is_first && std::isfinite(initial_residual_))
      tolerance_ = std::max(tolerance_, limits_.relative_tolerance * initial_residual_);
    if (y.empty()) y = system_.gather(system_.multipliers());
    judge(std::move(result), system_.gather(z), std::move(y));
  }

  void judge(Result result, std::vector<double> z, std::vector<double> y) {
    std::string breach;
    if (result.residual <= tolerance_) {
      breach = formulation_.breach(z, 10 * tolerance_);
      if (!result.converged()) result.reason = Reason::converged_atol;
      if (!breach.empty()) result.reason = Reason::stalled;
      result.message.clear();
      result.worst.clear();
      result.culprits.clear();
    }

    const bool is_better =
        best_.z.empty() || result.converged() || result.residual < best_.result.residual ||
        (std::isfinite(result.residual) && !std::isfinite(best_.result.residual));
    // A conflict that shows only from another start is a sign of a program that is not convex.
    if (!is_better || (has_empty_set(result) && !best_.z.empty())) return;
    best_.multipliers = std::move(y);
    best_.result = std::move(result);
    best_.z = std::move(z);
    best_.breach = breach;
  }

  Result solve(Solver& solver, Vec z, double most, const Solver::StopRequest& is_enough) {
    solver.set_option(
        "max_it", text(static_cast<int>(std::min(most, limits_.iterations - counts_.iterations))));
    bool interrupted = false;
    solver.stop_when([&](const Iterate& iterate) {
      interrupted = is_interrupted_(iterate);
      return interrupted || is_enough(iterate) || seconds() >= limits_.seconds;
    });
    Result result = solver.solve(z);
    add_counts(counts_, result);
    if (counts_.iterations >= limits_.iterations) stop_ = Reason::max_iterations;
    if (on_any_rank(comm_of(z), seconds() >= limits_.seconds)) stop_ = Reason::max_time;
    if (on_any_rank(comm_of(z), interrupted)) stop_ = Reason::interrupted;
    return result;
  }

  System& system_;
  Formulation& formulation_;
  const Limits& limits_;
  const std::function<bool(const Iterate&)>& is_interrupted_;
  double tolerance_, initial_residual_ = 0, began_ = MPI_Wtime();
  Counts counts_;
  Reason stop_ = Reason::iterating;  // The user's limit that has been reached.
  Outcome best_;
};

}  // namespace

Outcome solve_with_restarts(System& system, Formulation& formulation, const Limits& limits,
                            const std::function<bool(const Iterate&)>& is_interrupted) {
  return Attempts(system, formulation, limits, is_interrupted).run();
}

}  // namespace arevi::ampl
