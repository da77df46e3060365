// Every -are_* option, defined once.
#pragma once

#include <petscsys.h>

#include <string>
#include <vector>

#include "petsc/compat.hpp"

namespace arevi {

/// The value of a choice that is left to the solver.
inline constexpr const char* automatic = "auto";

inline constexpr PetscInt usual_restarts = 30;

struct Settings {
  /// Whether the choices ask for one of the paper's schemes in place of the default method.
  bool names_a_scheme() const;

  PetscReal rtol = 1e-8;
  PetscReal atol = 1e-50;
  PetscInt max_it = 500;
  PetscReal max_time = 0;
  PetscInt max_restarts = usual_restarts;
  bool monitor = false;
  bool converged_reason = false;
  bool view = false;
  bool check_monotone = false;
  std::string history;
  std::string disable;
  std::string multipliers = automatic;
  std::string checkpoint, resume;
  PetscReal checkpoint_interval = 60;

  // The scheme.
  std::string schedule = automatic, order = automatic, model = automatic;
  std::string subsolver = automatic, search = automatic;
  PetscReal subproblem_rtol = 1e-6;
  PetscReal alpha = 0.5;

  // Its constants. Zero is for one that is not given.
  PetscReal lipschitz = 0, mu = 0, distance = 0;
  PetscInt epoch = 0;

  bool max_it_is_given = false;
  bool is_time_step = false;  ///< The host would rather cut its step than wait for a long search.
  bool can_cut_step = false;  ///< And it does so, where others would end the run.
  std::string stem = "are_";  ///< As the options were last read.
};

/// Who reads the options. A host (SNES, Tao) has tolerances, limits and views of its own.
enum class Audience { library, host };

/// Sets one option by its bare name, such as "rtol". Throws an Error that names a bad name or
/// value.
void set_option(Settings& settings, const std::string& name, const std::string& value);

/// Reads -STEMrtol and so on, between PetscOptionsBegin and PetscOptionsEnd. The stem is "are_",
/// "snes_are_" or "tao_are_".
void read_options(Settings& settings, compat::OptionItems PetscOptionsObject,
                  const std::string& stem, Audience audience);

/// The bare names of all options.
std::vector<std::string> option_names();

}  // namespace arevi
