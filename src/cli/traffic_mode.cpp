// arevi -network X_net.tntp -trips X_trips.tntp: traffic equilibrium.
#include <iomanip>
#include <limits>

#include "cli/console.hpp"
#include "cli/mode.hpp"
#include "cli/progress.hpp"
#include "cli/run.hpp"
#include "cli/series.hpp"
#include "cli/signals.hpp"
#include "cli/traffic/equilibrium.hpp"
#include "cli/traffic/tntp.hpp"
#include "formats/read.hpp"
#include "formats/write.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"

namespace arevi::cli {
namespace {

using traffic::Assignment;
using traffic::Network;

Network read_network(const std::string& path) {
  Network network;
  collectively(PETSC_COMM_WORLD, [&] {
    formats::LineReader reader = formats::LineReader::open(path);
    network = traffic::parse_network(reader);
  });
  network.toll_weight = nonnegative_option("-toll_weight", network.toll_weight);
  network.distance_weight = nonnegative_option("-distance_weight", network.distance_weight);
  return network;
}

std::vector<traffic::Trip> read_own_trips(const std::string& path, const Network& network) {
  MPI_Comm comm = PETSC_COMM_WORLD;
  traffic::TripTable table;
  collectively(comm, [&] {
    formats::LineReader reader = formats::LineReader::open(path);
    table = traffic::parse_trips(reader, network, rank_in(comm), size_of(comm));
  });
  if (table.declared_zones < network.zones) {
    complain(text("warning: ", path, ": <NUMBER OF ZONES> is ", table.declared_zones,
                  ", but the network has ", network.zones, "; are these its trips?"));
  }
  const double declared = table.declared_total;
  if (std::abs(declared - table.total) > 1e-5 * table.total) {
    complain(text(std::setprecision(10), "warning: ", path, ": <TOTAL OD FLOW> is ", declared,
                  ", but the trips add up to ", table.total, "; is the file truncated?"));
  }
  return std::move(table.trips);
}

Handle<Mat> read_interactions(const Network& network) {
  const std::optional<std::string> path = option("-interactions");
  if (!path) return {};
  Handle<Mat> matrix = formats::read_square_matrix(PETSC_COMM_WORLD, *path);
  PetscInt size = 0;
  check(MatGetSize(matrix, &size, nullptr));
  if (static_cast<std::size_t>(size) != network.links.size()) {
    throw Error(text(*path, ": the matrix has ", size, " rows, but the network has ",
                     network.links.size(), " links"));
  }
  return matrix;
}

/// Runs rounds until the relative gap is small enough, which here is the Result's residual.
class Rounds {
 public:
  explicit Rounds(traffic::Equilibrium& equilibrium)
      : equilibrium_(equilibrium), best_(equilibrium.assignment()) {
    limits_.max_it = std::numeric_limits<int>::max();
    read_limits(limits_);
    result_.initial_residual = best_.relative_gap;
  }

  Result run() {
    catch_stop_signals();
    Progress progress;
    for (show(progress); (result_.reason = test()) == Reason::iterating; show(progress)) {
      const Result round = equilibrium_.improve([this](Solver& solver) { configure(solver); });
      add_counts(result_, round);
      ++count_;
      const Assignment& latest = equilibrium_.assignment();
      idle_rounds_ = latest.relative_gap < 0.99 * best_.relative_gap ? 0 : idle_rounds_ + 1;
      if (latest.relative_gap < best_.relative_gap) best_ = latest;
    }
    history_.warn_of_failure();
    result_.residual = best_.relative_gap;
    result_.seconds = maximum(PETSC_COMM_WORLD, seconds());
    if (!result_.converged()) result_.message = explanation();
    return result_;
  }

  const Assignment& best() const { return best_; }
  int count() const { return count_; }

 private:
  double seconds() const { return MPI_Wtime() - began_; }
  bool is_late() const { return limits_.max_time > 0 && seconds() > limits_.max_time; }

  void configure(Solver& solver) const {
    const PetscInt most_in_a_round = 25 * (1 + idle_rounds_);
    solver.set_from_options();
    solver.set_option("monitor", "false");
    solver.set_option("max_it",
                      text(std::min(most_in_a_round, limits_.max_it - result_.iterations)));
    solver.stop_when([this](const Iterate&) { return stop_requested() || is_late(); });
  }

  Reason test() const {
    constexpr int most_idle_rounds = 30;
    if (best_.relative_gap <= limits_.rtol) return Reason::converged_rtol;
    if (best_.relative_gap * best_.total_cost <= limits_.atol) return Reason::converged_atol;
    if (on_any_rank(PETSC_COMM_WORLD, stop_requested())) return Reason::interrupted;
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

  void show(Progress& progress) {
    Iterate iterate;
    static_cast<Counts&>(iterate) = result_;
    iterate.step = count_ == 0 ? "start" : "round";
    iterate.residual = equilibrium_.assignment().relative_gap;
    iterate.seconds = seconds();
    progress.show(iterate);
    history_.add(iterate);
    if (!limits_.monitor) return;
    print(text("round ", std::setw(3), count_, "  relative gap ", scientific(iterate.residual),
               "  iterations ", iterate.iterations, "\n"));
  }

  traffic::Equilibrium& equilibrium_;
  Settings limits_;
  SeriesHistory history_;
  Assignment best_;
  Result result_;
  int count_ = 0, idle_rounds_ = 0;
  double began_ = MPI_Wtime();
};

void add_figure(Report& report, const char* key, const char* label, double value) {
  report.add_real(key, value);
  report.add_line(label, text(std::setprecision(15), value));
}

ExitStatus solve_traffic(const CommandLine& /*command_line*/) {
  if (has_option("-checkpoint"))
    throw Error("-checkpoint does not apply to -network: link flows are not enough to resume from");
  Run run;
  const std::string network_path = required_option("-network", "the links, as a TNTP file");
  const std::string trips_path = required_option("-trips", "the demands, as a TNTP file");
  const double opposing_weight = nonnegative_option("-opposing_weight", 0);
  const Network network = read_network(network_path);
  const Handle<Mat> interactions = read_interactions(network);
  const traffic::LinkCosts costs(PETSC_COMM_WORLD, network, interactions, opposing_weight);
  traffic::Equilibrium equilibrium(network, costs, read_own_trips(trips_path, network));

  Rounds rounds(equilibrium);
  Report report(rounds.run());
  const Assignment& best = rounds.best();
  run.save("-solution", [&](const std::string& path) {
    const bool writes = rank_in(PETSC_COMM_WORLD) == 0;
    formats::write_text(PETSC_COMM_WORLD, path,
                        writes ? traffic::flow_table(network, best.flows, best.costs) : "");
  });
  report.add_count("rounds", rounds.count());
  report.add_line("rounds", text(rounds.count()));
  report.add_real("relative_gap", best.relative_gap);
  report.add_line("relative gap", scientific(best.relative_gap));
  add_figure(report, "total_cost", "total cost", best.total_cost);
  if (!interactions && opposing_weight == 0)
    add_figure(report, "objective", "objective", traffic::beckmann_objective(network, best.flows));
  return run.finish(report);
}

}  // namespace

Mode traffic_mode() {
  Mode mode;
  mode.usage =
      "arevi -network X_net.tntp -trips X_trips.tntp [-toll_weight W]\n"
      "      [-distance_weight W] [-opposing_weight W] [-interactions G.mtx]\n"
      "    Traffic equilibrium, to the relative gap that -are_rtol gives.\n";
  mode.inputs = {"-network", "-trips", "-interactions"};
  mode.settings = {"-toll_weight", "-distance_weight", "-opposing_weight"};
  mode.is_requested = [](const CommandLine&) {
    return has_option("-network") || has_option("-trips");
  };
  mode.run = solve_traffic;
  return mode;
}

}  // namespace arevi::cli
