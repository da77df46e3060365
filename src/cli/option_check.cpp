#include "cli/option_check.hpp"

#include <algorithm>
#include <initializer_list>
#include <string>

#include "cli/console.hpp"
#include "cli/spelling.hpp"
#include "formats/fields.hpp"
#include "petsc/errors.hpp"
#include "petsc/text.hpp"
#include "solver/settings.hpp"

namespace arevi::cli {
namespace {

using Names = std::vector<std::string>;

Names joined(std::initializer_list<Names> lists) {
  Names all;
  for (const Names& list : lists) all.insert(all.end(), list.begin(), list.end());
  return all;
}

bool contains(const Names& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

Names options_of(const Mode& mode) { return joined({mode.inputs, mode.outputs, mode.settings}); }

Names shared_options() {
  Names names{"-solution", "-report", "-checkpoint", "-checkpoint_interval", "-help", "-version"};
  for (const std::string& name : option_names()) {
    // The tool has its own names for these, whose files it checks.
    if (name != "resume" && name.rfind("checkpoint", 0) != 0) names.push_back("-are_" + name);
  }
  return names;
}

/// PETSc has no list of its options, so suggestions come from those in common use.
Names common_petsc_options() {
  // clang-format off
  return {
      "-ksp_type", "-ksp_rtol", "-ksp_atol", "-ksp_divtol", "-ksp_max_it", "-ksp_monitor",
      "-ksp_monitor_true_residual", "-ksp_converged_reason", "-ksp_view", "-ksp_norm_type",
      "-ksp_pc_side", "-ksp_gmres_restart", "-ksp_error_if_not_converged", "-ksp_view_mat",
      "-ksp_initial_guess_nonzero", "-pc_type", "-pc_factor_mat_solver_type", "-pc_factor_levels",
      "-pc_factor_mat_ordering_type", "-pc_factor_shift_type", "-pc_factor_shift_amount",
      "-pc_factor_fill", "-pc_asm_overlap", "-pc_asm_type", "-pc_bjacobi_blocks", "-pc_sor_omega",
      "-pc_gamg_type", "-pc_gamg_threshold", "-pc_gamg_agg_nsmooths", "-pc_hypre_type",
      "-pc_hypre_boomeramg_strong_threshold", "-pc_mg_levels", "-pc_mg_type", "-pc_mg_galerkin",
      "-pc_fieldsplit_type", "-sub_ksp_type", "-sub_pc_type", "-sub_pc_factor_levels",
      "-mg_levels_ksp_type", "-mg_levels_pc_type", "-mg_coarse_pc_type", "-mat_mumps_icntl_14",
      "-log_view", "-memory_view", "-options_file", "-options_left", "-options_view"};
  // clang-format on
}

/// Whether the name has one of the families before an underscore, as -sub_pc_type has "pc".
bool in_family(const std::string& name, const Names& families) {
  const std::string parts = "_" + name.substr(1);
  return std::any_of(families.begin(), families.end(), [&](const std::string& family) {
    return parts.find("_" + family + "_") != std::string::npos;
  });
}

bool configures_petsc_object(const std::string& name) {
  return in_family(name, {"ksp", "pc", "mat", "matptap", "matmatmult", "vec", "sf", "is", "mg",
                          "eps", "st", "svd", "tao", "snes", "viewer"});
}

bool is_read_when_petsc_ends(const std::string& name) {
  return in_family(name, {"log", "options", "malloc", "memory", "objects", "mpi"}) ||
         contains({"-citations", "-get_total_flops", "-nox", "-nox_warning", "-mpidump"}, name);
}

Names unused_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  Names unused;
  for (PetscInt k = 0; k < count; ++k) unused.push_back("-" + formats::lower_case(names[k]));
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  unused.erase(std::remove_if(unused.begin(), unused.end(), is_read_when_petsc_ends), unused.end());
  return unused;
}

}  // namespace

std::optional<std::string> refusal_of_early_output(const CommandLine& command_line) {
  if (command_line.has("-history")) return "unknown option -history; did you mean -are_history?";
  if (command_line.has("-log_summary"))
    return "unknown option -log_summary; did you mean -log_view?";
  return std::nullopt;
}

void refuse_unknown_options(const std::vector<Mode>& modes) {
  Names known = shared_options();
  for (const Mode& mode : modes) known = joined({options_of(mode), known});
  for (const std::string& name : unused_options()) {
    const auto is_name = [&](const std::string& real) { return formats::lower_case(real) == name; };
    if (std::any_of(known.begin(), known.end(), is_name) || configures_petsc_object(name)) continue;
    const std::string meant =
        name == "-are_resume" ? "-start" : nearest(name, joined({known, common_petsc_options()}));
    throw Error(text("unknown option ", name, "; did you mean ", meant, "?"));
  }
}

void refuse_foreign_arguments(const std::vector<Mode>& modes, const Mode& chosen,
                              const CommandLine& command_line) {
  const Names own = options_of(chosen);
  for (const Mode& mode : modes) {
    for (const std::string& name : options_of(mode)) {
      if (!contains(own, name) && has_option(name)) {
        throw Error(name + " belongs to another kind of problem; see arevi -help");
      }
    }
  }
  const Names words = command_line.words();
  if (!chosen.takes_words && !words.empty()) {
    throw Error(text("unexpected argument '", words.front(), "'; see arevi -help"));
  }
}

void report_unused_options() {
  const Names real = joined({shared_options(), common_petsc_options()});
  for (const std::string& name : unused_options()) {
    has_option(name);  // marks it as used, so that PETSc does not report it again
    complain(contains(real, name) ? text("warning: option ", name, " had no effect on this solve")
                                  : text("warning: option ", name, " was not used; did you mean ",
                                         nearest(name, real), "?"));
  }
}

}  // namespace arevi::cli
