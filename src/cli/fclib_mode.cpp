// arevi -fclib FILE: contact with friction.
#include <algorithm>
#include <cmath>

#include "apps/fclib/referee.hpp"
#include "cli/mode.hpp"
#include "cli/run.hpp"
#include "cli/series.hpp"
#include "formats/write.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::cli {
namespace {

/// Above this share of the first residual, the natural-map error is not worth measuring.
constexpr double hopeless_share = 1e-2;

FrictionLaw chosen_law() {
  const std::string name = option("-friction_law").value_or("coulomb");
  if (name == "coulomb") return FrictionLaw::coulomb;
  if (name == "convex") return FrictionLaw::convex;
  throw Error("-friction_law must be coulomb or convex, not " + name);
}

/// The reactions, and in global form the body's velocities.
struct Point {
  explicit Point(const fclib::ContactData& data)
      : r(vector_like(data.reactions())), v(data.f ? vector_like(data.f) : Handle<Vec>()) {}

  Handle<Vec> r, v;
};

void report_states(Report& report, const std::vector<ContactState>& states) {
  const auto count = [&](ContactState state) {
    const auto own = std::count(states.begin(), states.end(), state);
    return static_cast<std::int64_t>(sum(PETSC_COMM_WORLD, static_cast<double>(own)));
  };
  const std::int64_t open = count(ContactState::open), sticking = count(ContactState::sticking),
                     sliding = count(ContactState::sliding);
  report.add_count("open", open);
  report.add_count("sticking", sticking);
  report.add_count("sliding", sliding);
  report.add_line("contacts", text(open, " open, ", sticking, " sticking, ", sliding, " sliding"));
}

ExitStatus solve_fclib(const CommandLine& /*command_line*/) {
  Run run;
  const std::string path = required_option("-fclib", "the problem, as an HDF5 file");
  const FrictionLaw law = chosen_law();
  const fclib::ContactData data = fclib::read_problem(PETSC_COMM_WORLD, path);
  const Point answer(data), seen(data);
  run.read_start(answer.r);

  Settings given;
  read_limits(given);
  const Contact contact = data.contact();
  Solver solver(contact.problem(law));
  solver.set_from_options();

  const double began = MPI_Wtime();
  const fclib::Referee referee(data, law);
  referee.balance(answer.r, answer.v);
  const double tolerance = std::max(given.rtol, given.atol / referee.scale());
  // The solver's own residual only hints at the natural-map error, which decides in its place.
  const double usual_atol = tolerance * referee.scale();
  solver.set_tolerances(0, usual_atol);
  solver.add_monitor([&](const Iterate& iterate) {
    if (iterate.residual > std::max(usual_atol, hopeless_share * iterate.initial_residual) &&
        iterate.iterations > 0)
      return;
    contact.split(iterate.x, seen.r, seen.v);
    const bool is_met = referee.error(seen.r, seen.v) <= tolerance;
    solver.set_tolerances(0, is_met ? std::max(iterate.residual, usual_atol)
                                    : std::min(iterate.residual / 2, usual_atol));
  });
  run.watch(solver);
  ContactResult result = contact.solve(solver, answer.r, nullptr, answer.v);
  const double error = referee.error(answer.r, answer.v);
  if (result.converged() && !(error <= tolerance)) {
    result.reason = Reason::accuracy_limit;
    result.message = "rounding keeps the natural-map error above the tolerance";
  }
  result.seconds = maximum(PETSC_COMM_WORLD, MPI_Wtime() - began);

  run.save("-solution", [&](const std::string& to) { formats::write_vector(to, answer.r); });
  run.save("-fclib_solution", [&](const std::string& to) {
    const Handle<Vec> u = vector_like(answer.r);
    referee.balance(answer.r, answer.v);
    referee.velocities(answer.r, answer.v, u);
    fclib::write_solution(to, path, answer.r, u, answer.v, data.multipliers);
  });
  Report report(result);
  report.add_real("fclib_error", error);
  report.add_line("natural map", scientific(error) + " (relative error)");
  report_states(report, result.states);
  return run.finish(report);
}

}  // namespace

Mode fclib_mode() {
  Mode mode;
  mode.usage =
      "arevi -fclib X.hdf5 [-friction_law convex] [-fclib_solution Y.hdf5]\n"
      "    Contact with friction, to the natural-map error that -are_rtol gives.\n";
  mode.inputs = {"-fclib", "-start"};
  mode.outputs = {"-fclib_solution"};
  mode.settings = {"-friction_law"};
  mode.is_requested = [](const CommandLine&) { return has_option("-fclib"); };
  mode.run = solve_fclib;
  return mode;
}

}  // namespace arevi::cli
