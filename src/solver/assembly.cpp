#include "solver/assembly.hpp"

#include "petsc/text.hpp"
#include "solver/default_parts.hpp"

namespace arevi {
namespace {

void warn_of_unused_constants(const Settings& settings, bool by_default, const Ingredients& in) {
  const auto warn = [&](bool unused, const char* option, const char* users) {
    if (unused) in.warnings.about(in.function.comm(), option, text("is used only by ", users, "."));
  };
  const bool restarts = settings.schedule == "restart" || settings.schedule == "local";
  const char* const restarting = "the schedules restart and local";
  warn(by_default && settings.lipschitz > 0, "lipschitz", "the paper's schemes");
  warn(!restarts && settings.mu > 0, "mu", restarting);
  warn(!restarts && settings.distance > 0, "distance", restarting);
  warn(!restarts && settings.epoch > 0, "epoch", restarting);
}

}  // namespace

Parts assemble(const Settings& settings, const Ingredients& ingredients) {
  const bool by_default = !settings.names_a_scheme() && !ingredients.structure.is_set_valued();
  warn_of_unused_constants(settings, by_default, ingredients);
  if (by_default) return default_parts(ingredients.function, ingredients.set, ingredients.linear);
  return paper_parts(settings, ingredients);
}

std::string describe(const Parts& parts) {
  return text("model: ", parts.model->description(),
              "\nsubsolver: ", parts.subsolver->description(),
              "\nregularisation: ", parts.regularisation->description(),
              "\nschedule: ", parts.schedule->description(), "\n");
}

}  // namespace arevi
