#include "cli/output_check.hpp"

#include <filesystem>

#include "formats/write.hpp"
#include "petsc/errors.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {
namespace {

using Names = std::vector<std::string>;

Names shared_outputs() { return {"-solution", "-report", "-checkpoint", "-are_history"}; }

bool same_file(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  std::error_code failure;
  if (fs::is_other(a, failure)) return false;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(a), failure);
  return !failure && resolved == fs::weakly_canonical(fs::absolute(b), failure);
}

/// A point or its multipliers may replace earlier ones: that is how a run is resumed.
bool may_replace(const std::string& output, const std::string& other) {
  const auto is_point = [](const std::string& name) {
    return name == "-start" || name == "-checkpoint" || name == "-solution";
  };
  return output == other || (is_point(output) && is_point(other)) ||
         (output == "-multipliers" && other == "-start_multipliers");
}

void refuse_overwriting(const std::string& output, const std::string& path, const Names& others) {
  for (const std::string& other : others) {
    const std::optional<std::string> other_path = option(other);
    if (other_path && !may_replace(output, other) && same_file(path, *other_path))
      throw Error(text(output, " ", path, " would overwrite the file of ", other));
  }
}

}  // namespace

void refuse_bad_outputs(const Mode& mode) {
  Names outputs = shared_outputs();
  outputs.insert(outputs.end(), mode.outputs.begin(), mode.outputs.end());
  for (const std::string& output : outputs) {
    const std::optional<std::string> path = option(output);
    if (!path) continue;
    collectively(PETSC_COMM_WORLD, [&] {
      refuse_overwriting(output, *path, mode.inputs);
      refuse_overwriting(output, *path, outputs);
    });
    formats::require_writable(PETSC_COMM_WORLD, *path);
  }
}

void refuse_outputs_at(const std::string& path) {
  collectively(PETSC_COMM_WORLD, [&] {
    for (const std::string& output : shared_outputs()) {
      const std::optional<std::string> given = option(output);
      if (given && same_file(*given, path))
        throw Error(text(output, " ", *given, " would overwrite ", path));
    }
  });
}

}  // namespace arevi::cli
