#include "apps/traffic/rounds.hpp"

#include <algorithm>
#include <iomanip>
#include <limits>

#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "cli/series.hpp"
#include "cli/signals.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi::traffic {
namespace {

class Rounds {
 public:
  explicit Rounds(Equilibrium& equilibrium)
      : equilibrium_(equilibrium), best_(equilibrium.assignment()) {
    limits_.max_it = std::numeric_limits<int>::max();
    cli::read_limits(limits_);
    result_.initial_residual = best_.relative_gap;
  }

  Outcome run() {
    cli::catch_stop_signals();
    cli::Progress progress;
    for (show(progress); (result_.reason = test()) == Reason::iterating; show(progress)) {
      const Result round = equilibrium_.improve([this](Solver& solver) { configure(solver); });
      cli::add_counts(result_, round);
      ++count_;
      const Assignment& latest = equilibrium_.assignment();
      idle_rounds_ = latest.relative_gap < 0.99 * best_.relative_gap ? 0 : idle_rounds_ + 1;
      if (latest.relative_gap < best_.relative_gap) best_ = latest;
    }
    history_.warn_of_failure();
    result_.residual = best_.relative_gap;
    result_.seconds = maximum(PETSC_COMM_WORLD, seconds());
    if (!result_.converged()) result_.message = explanation();
    return {result_, best_, count_};
  }

 private:
  double seconds() const { return MPI_Wtime() - began_; }
  bool is_late() const { return limits_.max_time > 0 && seconds() > limits_.max_time; }

  void configure(Solver& solver) const {
    const PetscInt most_in_a_round = 25 * (1 + idle_rounds_);
    solver.set_from_options();
    solver.set_option("monitor", "false");
    solver.set_option("max_it",
                      text(std::min(most_in_a_round, limits_.max_it - result_.iterations)));
    solver.stop_when([this](const Iterate&) { return cli::stop_requested() || is_late(); });
  }

  Reason test() const {
    constexpr int most_idle_rounds = 30;
    if (best_.relative_gap <= limits_.rtol) return Reason::converged_rtol;
    if (best_.relative_gap * best_.total_cost <= limits_.atol) return Reason::converged_atol;
    if (on_any_rank(PETSC_COMM_WORLD, cli::stop_requested())) return Reason::interrupted;
    if (on_any_rank(PETSC_COMM_WORLD, is_late())) return Reason::max_time;
    if (result_.iterations >= limits_.max_it) return Reason::max_iterations;
    if (idle_rounds_ > 1 && best_.relative_gap < 1e-15) return Reason::accuracy_limit;
    return idle_rounds_ < most_idle_rounds ? Reason::iterating : Reason::stalled;
  }

  std::string explanation() const {
    const std::string reached = "; the flows meet all demands, with the least gap that was reached";
    if (result_.reason == Reason::accuracy_limit) return "the gap is down to rounding error";
    if (result_.reason == Reason::stalled) return "further rounds do not lower the gap" + reached;
    return "the run was cut short" + reached;
  }

  void show(cli::Progress& progress) {
    Iterate iterate;
    static_cast<Counts&>(iterate) = result_;
    iterate.step = count_ == 0 ? "start" : "round";
    iterate.residual = equilibrium_.assignment().relative_gap;
    iterate.seconds = seconds();
    progress.show(iterate);
    history_.add(iterate);
    if (!limits_.monitor) return;
    cli::print(text("round ", std::setw(3), count_, "  relative gap ",
                    cli::scientific(iterate.residual), "  iterations ", iterate.iterations, "\n"));
  }

  Equilibrium& equilibrium_;
  Settings limits_;
  cli::SeriesHistory history_;
  Assignment best_;
  Result result_;
  int count_ = 0, idle_rounds_ = 0;
  double began_ = MPI_Wtime();
};

}  // namespace

Outcome run_rounds(Equilibrium& equilibrium) { return Rounds(equilibrium).run(); }

}  // namespace arevi::traffic
