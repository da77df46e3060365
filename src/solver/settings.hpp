// Every -are_* option, defined once.
#pragma once

#include <petscsys.h>

#include <string>
#include <vector>

#include "petsc/compat.hpp"

namespace arevi {

struct Settings {
  PetscReal rtol = 1e-8;
  PetscReal atol = 1e-50;
  PetscInt max_it = 500;
  PetscReal max_time = 0;
  bool monitor = false;
  bool converged_reason = false;
  bool view = false;
};

/// Who reads the options. A host (SNES, Tao) has tolerances, limits and views of its own.
enum class Audience { library, host };

/// Sets one option by its bare name, such as "rtol". Throws an Error that names a bad name or
/// value.
void set_option(Settings& settings, const std::string& name, const std::string& value);

/// Reads -STEMrtol and so on, between PetscOptionsBegin and PetscOptionsEnd. The stem is "are_",
/// "snes_are_" or "tao_are_".
void read_options(Settings& settings, compat::OptionItems items, const std::string& stem,
                  Audience audience);

/// The bare names of all options.
std::vector<std::string> option_names();

}  // namespace arevi
