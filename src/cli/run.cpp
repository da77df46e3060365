#include "cli/run.hpp"

#include <algorithm>
#include <utility>

#include "cli/checkpoint.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "formats/write.hpp"
#include "petsc/reduction.hpp"
#include "solver/settings.hpp"

namespace arevi::cli {
namespace {

/// Accepts the residual that a solve from `first_residual` would have accepted.
void keep_first_tolerance(Solver& solver, double first_residual) {
  const double rtol = nonnegative_option("-are_rtol", Settings().rtol);
  const double atol = nonnegative_option("-are_atol", Settings().atol);
  solver.set_tolerances(rtol, std::max(atol, rtol * first_residual));
}

}  // namespace

Run::Run()
    : checkpoint_(option("-checkpoint")),
      checkpoint_interval_(nonnegative_option("-checkpoint_interval", 60)) {
  if (!checkpoint_ && has_option("-checkpoint_interval")) {
    throw Error("-checkpoint_interval needs -checkpoint FILE");
  }
}

Result Run::solve(Solver& solver, Vec x) {
  const std::optional<std::string> start = option("-start");
  // The residual at a start of the user's own may be huge, so it sets no later solve's tolerance.
  advance_ = start ? read_advance(PETSC_COMM_WORLD, *start) : std::nullopt;
  solver.add_monitor([this, &solver, has_start = start.has_value()](const Iterate& iterate) {
    if (iterate.iterations == 0) {
      if (advance_ && !advance_->agrees_with(iterate.residual)) advance_.reset();
      if (advance_) keep_first_tolerance(solver, advance_->first_residual);
      if (!has_start) advance_ = Advance{iterate.initial_residual};
    }
    if (advance_) advance_->residual = iterate.residual;
  });
  watch(solver, [this](const std::string& path, Vec at) { write_checkpoint(path, at, advance_); });
  Result result = solver.solve(x);

  if (advance_) advance_->residual = result.residual;
  save("-solution", [&](const std::string& path) { formats::write_vector(path, x); });
  save("-checkpoint", [&](const std::string& path) { write_checkpoint(path, x, advance_); });
  return result;
}

void Run::watch(Solver& solver, std::function<void(const std::string& path, Vec x)> save_point) {
  catch_stop_signals();
  solver.stop_when([](const Iterate&) { return stop_requested(); });
  solver.add_monitor([this, save_point = std::move(save_point)](const Iterate& iterate) {
    progress_.show(iterate);
    if (checkpoint_ && checkpoint_is_due(iterate.seconds)) {
      // The solve goes on after a failure: there may be room again by the next time.
      attempt(*checkpoint_, [&](const std::string& path) { save_point(path, iterate.x); });
    }
  });
}

bool Run::checkpoint_is_due(double seconds) {
  // The clocks of the ranks differ.
  if (!on_any_rank(PETSC_COMM_WORLD, seconds >= last_checkpoint_ + checkpoint_interval_)) {
    return false;
  }
  last_checkpoint_ = seconds;
  return true;
}

bool Run::attempt(const std::string& path, const Writer& write) {
  try {
    write(path);
    return true;
  } catch (const Error& error) {
    progress_.erase();
    complain(error.what());
    return false;
  }
}

void Run::save(const std::string& option_name, const Writer& write) {
  progress_.erase();
  const std::optional<std::string> path = option(option_name);
  if (path && !attempt(*path, write)) output_failed_ = true;
}

ExitStatus Run::finish(const Report& report, bool prints_summary) {
  save("-report", [&](const std::string& path) {
    formats::write_text(PETSC_COMM_WORLD, path,
                        rank_in(PETSC_COMM_WORLD) == 0 ? report.json() : "");
  });
  if (prints_summary) print(report.summary());
  if (output_failed_) return ExitStatus::bad_input;
  return report.converged() ? ExitStatus::success : ExitStatus::not_converged;
}

}  // namespace arevi::cli
