#include "cli/run.hpp"

#include <utility>

#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "formats/write.hpp"
#include "petsc/reduction.hpp"

namespace arevi::cli {

Run::Run()
    : checkpoint_(option("-checkpoint")),
      checkpoint_interval_(nonnegative_option("-checkpoint_interval", 60)) {
  if (!checkpoint_ && has_option("-checkpoint_interval")) {
    throw Error("-checkpoint_interval needs -checkpoint FILE");
  }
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

ExitStatus Run::finish(const Report& report) {
  save("-report", [&](const std::string& path) {
    formats::write_text(PETSC_COMM_WORLD, path,
                        rank_in(PETSC_COMM_WORLD) == 0 ? report.json() : "");
  });
  print(report.summary());
  if (output_failed_) return ExitStatus::bad_input;
  return report.converged() ? ExitStatus::success : ExitStatus::not_converged;
}

}  // namespace arevi::cli
