#include "cli/series.hpp"

#include <cmath>

#include "arevi/error.hpp"
#include "cli/command_line.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {

void read_limits(Settings& settings) {
  for (const char* name : {"rtol", "atol", "max_it", "max_time", "monitor"}) {
    const char* value = nullptr;
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsFindPair(nullptr, nullptr, text("-are_", name).c_str(), &value, &given));
    if (given) set_option(settings, name, value ? value : "");
  }
}

Series::Series() {
  catch_stop_signals();
  const std::optional<std::string> path = option("-are_history");
  if (!path) return;
  history_.emplace(PETSC_COMM_WORLD, *path);
  check(PetscOptionsClearValue(nullptr, "-are_history"));
}

void Series::add(const Iterate& iterate) {
  progress_.show(iterate);
  if (history_) history_->add(iterate, iterate.seconds, NAN);
}

void Series::warn_of_failure() const {
  if (history_ && history_->has_failed())
    complain(text("warning: -are_history ", history_->path(), " could not be written in full"));
}

}  // namespace arevi::cli
