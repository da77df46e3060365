#pragma once

#include <string>
#include <vector>

#include "cli/command_line.hpp"

namespace arevi::cli {

enum class ExitStatus { success = 0, not_converged = 1, bad_input = 2 };

/// One kind of problem that the tool reads. Each has a file of its own, and a place in main.cpp.
struct Mode {
  /// Its lines of -help, at most 80 columns wide.
  std::string usage;
  /// Its own options. Those of a Run are known to every mode.
  std::vector<std::string> inputs;    ///< Those that may name a file that is read.
  std::vector<std::string> outputs;   ///< Those that name a file that is written.
  std::vector<std::string> settings;  ///< The others.
  /// Whether it takes arguments that are not options.
  bool takes_words = false;
  bool (*is_requested)(const CommandLine&) = nullptr;
  /// Collective. Bad input is an exception on all ranks.
  ExitStatus (*run)(const CommandLine&) = nullptr;
};

/// F(x) = Mx + q over a box.
Mode affine_mode();

/// Traffic equilibrium on a network in TNTP files.
Mode traffic_mode();

/// A linear or quadratic program in an MPS file.
Mode mps_mode();

/// Contact with friction, in an FCLIB file.
Mode fclib_mode();

/// A model in an .nl file, from AMPL or Pyomo.
Mode ampl_mode();

}  // namespace arevi::cli
