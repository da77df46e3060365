#include "apps/traffic/rounds.hpp"

#include <algorithm>

#include "apps/counts.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi::traffic {
namespace {

class Rounds {
 public:
  Rounds(Equilibrium& equilibrium, const Controls& controls)
      : equilibrium_(equilibrium), controls_(controls), best_(equilibrium.assignment()) {
    result_.initial_residual = best_.relative_gap;
  }

  Outcome run() {
    for (show(); (result_.reason = test()) == Reason::iterating; show()) {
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
  bool is_late() const { return controls_.seconds > 0 && seconds() > controls_.seconds; }

  void configure(Solver& solver) const {
    const PetscInt most_in_a_round = 25 * (1 + idle_rounds_);
    solver.set_from_options();
    solver.set_option("monitor", "false");
    solver.set_option("max_it",
                      text(std::min(most_in_a_round, controls_.iterations - result_.iterations)));
    solver.stop_when([this](const Iterate&) { return controls_.is_interrupted() || is_late(); });
  }

  Reason test() const {
    constexpr int most_idle_rounds = 30;
    if (best_.relative_gap <= controls_.relative_gap) return Reason::converged_rtol;
    if (best_.relative_gap * best_.total_cost <= controls_.absolute_gap)
      return Reason::converged_atol;
    if (on_any_rank(PETSC_COMM_WORLD, controls_.is_interrupted())) return Reason::interrupted;
    if (on_any_rank(PETSC_COMM_WORLD, is_late())) return Reason::max_time;
    if (result_.iterations >= controls_.iterations) return Reason::max_iterations;
    if (idle_rounds_ > 1 && best_.relative_gap < 1e-15) return Reason::accuracy_limit;
    return idle_rounds_ < most_idle_rounds ? Reason::iterating : Reason::stalled;
  }

  std::string explanation() const {
    const std::string reached = "; the flows meet all demands, with the least gap that was reached";
    if (result_.reason == Reason::accuracy_limit) return "the gap is down to rounding error";
    if (result_.reason == Reason::stalled) return "further rounds do not lower the gap" + reached;
    return "the run was cut short" + reached;
  }

  void show() const {
    Iterate iterate;
    static_cast<Counts&>(iterate) = result_;
    iterate.step = count_ == 0 ? "start" : "round";
    iterate.residual = equilibrium_.assignment().relative_gap;
    iterate.seconds = seconds();
    controls_.monitor(count_, iterate);
  }

  Equilibrium& equilibrium_;
  const Controls& controls_;
  Assignment best_;
  Result result_;
  int count_ = 0, idle_rounds_ = 0;
  double began_ = MPI_Wtime();
};

}  // namespace

Outcome run_rounds(Equilibrium& equilibrium, const Controls& controls) {
  return Rounds(equilibrium, controls).run();
}

}  // namespace arevi::traffic
