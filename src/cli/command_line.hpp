// What the user asked for. Options live in PETSc's database, so -options_file and PETSC_OPTIONS
// can give any of them.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace arevi::cli {

/// The arguments as they were typed, except that --name and --name=value become -name [value].
class CommandLine {
 public:
  CommandLine(int argc, char** argv);

  /// Those after the program's name.
  const std::vector<std::string>& arguments() const { return arguments_; }

  bool has(const std::string& argument) const;

  /// The arguments that are neither an option nor the value of one.
  std::vector<std::string> words() const;

 private:
  std::vector<std::string> arguments_;
};

/// Whether an option such as "-matrix" is in the database.
bool has_option(const std::string& name);

/// The option's value, if the option is there. Throws if it has no value.
std::optional<std::string> option(const std::string& name);

/// Throws if the option is absent, saying that it gives `what`.
std::string required_option(const std::string& name, const std::string& what);

/// Throws unless the value is a finite number, zero or more.
double nonnegative_option(const std::string& name, double fallback);

}  // namespace arevi::cli
