// arevi -network X_net.tntp -trips X_trips.tntp: traffic equilibrium.
#include <iomanip>
#include <limits>

#include "apps/traffic/rounds.hpp"
#include "apps/traffic/tntp.hpp"
#include "cli/console.hpp"
#include "cli/mode.hpp"
#include "cli/run.hpp"
#include "cli/series.hpp"
#include "cli/signals.hpp"
#include "formats/read.hpp"
#include "formats/sheet.hpp"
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

traffic::Outcome solve(traffic::Equilibrium& equilibrium) {
  Settings given;
  given.max_it = std::numeric_limits<int>::max();
  read_limits(given);
  Series series;
  const auto show = [&](int round, const Iterate& iterate) {
    series.add(iterate);
    if (!given.monitor) return;
    print(text("round ", std::setw(3), round, "  relative gap ", scientific(iterate.residual),
               "  iterations ", iterate.iterations, "\n"));
  };
  traffic::Outcome outcome = traffic::run_rounds(
      equilibrium, {given.rtol, given.atol, given.max_it, given.max_time, stop_requested, show});
  series.warn_of_failure();
  return outcome;
}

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

  const traffic::Outcome outcome = solve(equilibrium);
  const Assignment& best = outcome.best;
  Report report(outcome.result);
  run.save("-solution", [&](const std::string& path) {
    const bool writes = rank_in(PETSC_COMM_WORLD) == 0;
    if (formats::has_binary_name(path))
      return formats::write_named_values(PETSC_COMM_WORLD, path,
                                         writes ? best.flows : std::vector<double>(), {});
    formats::write_text(
        PETSC_COMM_WORLD, path,
        writes ? traffic::flow_table(network, best.flows, best.costs, formats::cell_separator(path))
               : "");
  });
  report.add_count("rounds", outcome.rounds);
  report.add_line("rounds", text(outcome.rounds));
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
