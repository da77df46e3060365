#include "cli/output_check.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <sstream>

#include "formats/fields.hpp"
#include "formats/write.hpp"
#include "petsc/errors.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {
namespace {

namespace fs = std::filesystem;
using Names = std::vector<std::string>;

/// A file, and the option that names it.
struct File {
  std::string option, path;
};

bool same_file(const std::string& a, const std::string& b) {
  std::error_code failure;
  if (fs::is_other(a, failure)) return false;
  if (fs::equivalent(a, b, failure)) return true;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(a), failure);
  return !failure && resolved == fs::weakly_canonical(fs::absolute(b), failure);
}

Names words_in(std::istream&& stream) {
  Names words;
  for (std::string word; stream >> std::quoted(word, '"', '\0');) words.push_back(word);
  return words;
}

std::vector<File> files_of(const Names& options) {
  std::vector<File> files;
  for (const std::string& name : options)
    if (const auto path = option(name)) files.push_back({name, *path});
  return files;
}

std::vector<File> tool_outputs(Names options) {
  options.insert(options.begin(), {"-solution", "-report", "-checkpoint", "-are_history"});
  return files_of(options);
}

/// Those of the tool, and those of PETSc's viewers, as in -log_view :FILE or -ksp_view ascii:FILE.
std::vector<File> all_outputs(const Names& own_options) {
  std::vector<File> files = tool_outputs(own_options);
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const Names words = words_in(std::istringstream(all));
  check(PetscFree(all));
  for (std::size_t k = 1; k < words.size(); ++k) {
    const std::string &name = words[k - 1], &value = words[k];
    const auto has = [&](const char* part) { return name.find(part) != std::string::npos; };
    if (name[0] != '-' || !(has("_view") || has("_monitor") || has("_reason"))) continue;
    const std::size_t start = value.find(':') + 1;
    const std::string path = value.substr(start, value.find(':', start) - start);
    if (start > 0 && !path.empty()) files.push_back({name, path});
  }
  return files;
}

/// The files that PETSc has taken options from. It keeps no list of them.
Names options_files(const CommandLine& command_line) {
  const auto variable = [](const char* name) { return std::getenv(name) ? std::getenv(name) : ""; };
  Names files;
  const auto add = [&](const std::string& path) {
    std::error_code ignored;
    if (fs::is_regular_file(path, ignored) && std::count(files.begin(), files.end(), path) == 0)
      files.push_back(path);
  };
  const auto add_named_in = [&](const Names& words) {
    for (std::size_t k = 1; k < words.size(); ++k)
      if (formats::lower_case(words[k - 1]).rfind("-options_file", 0) == 0) add(words[k]);
  };
  for (const char* name : {".petscrc", "petscrc"}) add(name);
  add(text(variable("HOME"), "/.petscrc"));
  add_named_in(command_line.arguments());
  add_named_in(words_in(std::istringstream(variable("PETSC_OPTIONS"))));
  for (std::size_t read = 0; read < files.size();)  // A file may name further ones.
    add_named_in(words_in(std::ifstream(files[read++])));
  return files;
}

/// A point or its multipliers may replace earlier ones: that is how a run is resumed.
bool may_replace(const std::string& output, const std::string& other) {
  const auto is_point = [](const std::string& name) {
    return name == "-start" || name == "-checkpoint" || name == "-solution";
  };
  return output == other || (is_point(output) && is_point(other)) ||
         (output == "-multipliers" && other == "-start_multipliers");
}

}  // namespace

void refuse_bad_outputs(const Mode& mode, const CommandLine& command_line) {
  collectively(PETSC_COMM_WORLD, [&] {
    std::vector<File> kept = files_of(mode.inputs);
    for (const std::string& path : options_files(command_line))
      kept.push_back({"-options_file", path});
    for (const File& output : tool_outputs(mode.outputs)) kept.push_back(output);
    for (const File& output : all_outputs(mode.outputs)) {
      for (const File& other : kept) {
        if (may_replace(output.option, other.option) || !same_file(output.path, other.path))
          continue;
        throw Error(
            text(output.option, " ", output.path, " would overwrite the file of ", other.option));
      }
    }
  });
  for (const File& output : tool_outputs(mode.outputs))
    formats::require_writable(PETSC_COMM_WORLD, output.path);
}

void refuse_outputs_at(const std::string& path, const Names& own_outputs) {
  collectively(PETSC_COMM_WORLD, [&] {
    for (const File& output : all_outputs(own_outputs)) {
      if (same_file(output.path, path))
        throw Error(text(output.option, " ", output.path, " would overwrite ", path));
    }
  });
}

void refuse_bad_output(const std::string& path, Names inputs, const CommandLine& command_line) {
  collectively(PETSC_COMM_WORLD, [&] {
    for (const std::string& file : options_files(command_line)) inputs.push_back(file);
    for (const std::string& input : inputs)
      if (same_file(path, input)) throw Error(text(path, " would overwrite ", input));
  });
  formats::require_writable(PETSC_COMM_WORLD, path);
}

}  // namespace arevi::cli
