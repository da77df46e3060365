#include "cli/run.hpp"

#include "cli/checkpoint.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "formats/read.hpp"
#include "formats/write.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"
#include "solver/access.hpp"

namespace arevi::cli {

Run::Run() : checkpoint_interval_(nonnegative_option("-checkpoint_interval", 60)) {
  if (!has_option("-checkpoint") && has_option("-checkpoint_interval")) {
    throw Error("-checkpoint_interval needs -checkpoint FILE");
  }
}

void Run::read_start(Vec x) {
  const std::optional<std::string> path = option("-start");
  if (!path) return;
  resumes_ = !has_option("-start_multipliers") && is_checkpoint(PETSC_COMM_WORLD, *path);
  if (resumes_) return;
  const Handle<Vec> given = formats::read_vector(PETSC_COMM_WORLD, *path, global_size(x));
  Placement(given, consecutive(first_index(x), local_size(x))).take(given, x);
  advance_ = read_advance(PETSC_COMM_WORLD, *path);
}

void Run::watch(Solver& solver) {
  catch_stop_signals();
  solver.stop_when([](const Iterate&) { return stop_requested(); });
  solver.add_monitor([this](const Iterate& iterate) { progress_.show(iterate); });

  checkpoints_ = &Access::checkpoints(solver);
  if (resumes_) solver.set_option("resume", option("-start").value_or(""));
  if (advance_) checkpoints_->continue_from(*advance_);
  const std::optional<std::string> path = option("-checkpoint");
  if (!path) return;
  solver.set_option("checkpoint", *path);
  solver.set_option("checkpoint_interval", text(checkpoint_interval_));
  if (on_any_rank(PETSC_COMM_WORLD, takes_text(*path)))
    checkpoints_->write_by(write_text_checkpoint);
}

void Run::save(const std::string& option_name, const Writer& write) {
  progress_.erase();
  try {
    if (const std::optional<std::string> path = option(option_name)) write(*path);
  } catch (const Error& error) {
    complain(error.what());
    output_failed_ = true;
  }
}

ExitStatus Run::finish(const Report& report, bool prints_summary) {
  save("-report", [&](const std::string& path) {
    formats::write_text(PETSC_COMM_WORLD, path,
                        rank_in(PETSC_COMM_WORLD) == 0 ? report.json() : "");
  });
  if (prints_summary) print(report.summary());
  if (output_failed_ || (checkpoints_ && checkpoints_->has_failed())) return ExitStatus::bad_input;
  return report.converged() ? ExitStatus::success : ExitStatus::not_converged;
}

}  // namespace arevi::cli
