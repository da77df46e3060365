#include "apps/traffic/rounds.hpp"

#include <algorithm>

#include "apps/counts.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi::traffic {
namespace {

class Rounds {
 public:
  Rounds(Equilibrium& equilibrium, const Limits& limits,
         const std::function<bool()>& is_interrupted)
      : equilibrium_(equilibrium),
        limits_(limits),
        is_interrupted_(is_interrupted),
        best_(equilibrium.assignment()) {
    result_.initial_residual = best_.relative_gap;
  }

  Outcome run(const Monitor& monitor) {
    for (show(monitor); (result_.reason = test()) == Reason::iterating; show(monitor)) {
      const Result round = equilibrium_.improve([this](Solver& solver) { configure(solver); });
      add_counts(result_, round);
      ++count_;
      const Assignment& latest = equilibrium_.assignment();
      idle_rounds_ = latest.relative_gap < 0.99 * best_.relative_gap ? 0 : idle_rounds_ + 1;
      if (latest.relative_gap < best_.relative_gap) best_ = latest;
    }
    result_.residual = best_.relative_gap;
    result_.seconds = maximum(PETSC_COMM_WORLD, seconds());
    if (!result_.converged()) result_.message = explanation();
    return {result_, best_, count_};
  }

 private:
  double seconds() const { return MPI_Wtime() - began_; }
  bool is_late() const { return limits_.seconds > 0 && seconds() > limits_.seconds; }

  void configure(Solver& solver) const {
    const PetscInt most_in_a_round = 25 * (1 + idle_rounds_);
    solver.set_from_options();
    solver.set_option("monitor", "false");
    solver.set_option("max_it",
                      text(std::min(most_in_a_round, limits_.iterations - result_.iterations)));
    solver.stop_when([this](const Iterate&) { return is_interrupted_() || is_late(); });
  }

  Reason test() const {
    constexpr int most_idle_rounds = 30;
    if (best_.relative_gap <= limits_.relative_gap) return Reason::converged_rtol;
    if (best_.relative_gap * best_.total_cost <= limits_.absolute_gap)
      return Reason::converged_atol;
    if (on_any_rank(PETSC_COMM_WORLD, is_interrupted_())) return Reason::interrupted;
    if (on_any_rank(PETSC_COMM_WORLD, is_late())) return Reason::max_time;
    if (result_.iterations >= limits_.iterations) return Reason::max_iterations;
    if (idle_rounds_ > 1 && best_.relative_gap < 1e-15) return Reason::accuracy_limit;
    return idle_rounds_ < most_idle_rounds ? Reason::iterating : Reason::stalled;
  }

  std::string explanation() const {
    const std::string reached = "; the flows meet all demands, with the least gap that was reached";
    if (result_.reason == Reason::accuracy_limit) return "the gap is down to rounding error";
    if (result_.reason == Reason::stalled) return "further rounds do not lower the gap" + reached;
    return "the run was cut short" + reached;
  }

  void show(const Monitor& monitor) const {
    Iterate iterate;
    static_cast<Counts&>(iterate) = result_;
    iterate.step = count_ == 0 ? "start" : "round";
    iterate.residual = equilibrium_.assignment().relative_gap;
    iterate.seconds = seconds();
    monitor(count_, iterate);
  }

  Equilibrium& equilibrium_;
  const Limits& limits_;
  const std::function<bool()>& is_interrupted_;
  Assignment best_;
  Result result_;
  int count_ = 0, idle_rounds_ = 0;
  double began_ = MPI_Wtime();
};

}  // namespace

Outcome run_rounds(Equilibrium& equilibrium, const Limits& limits, const Monitor& monitor,
                   const std::function<bool()>& is_interrupted) {
  return Rounds(equilibrium, limits, is_interrupted).run(monitor);
}

}  // namespace arevi::traffic
