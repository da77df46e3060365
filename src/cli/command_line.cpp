#include "cli/command_line.hpp"

#include <petscsys.h>

#include <algorithm>
#include <cmath>

#include "arevi/error.hpp"
#include "formats/fields.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {
namespace {

bool is_option_name(const std::string& argument) {
  PetscBool valid = PETSC_FALSE;
  check(PetscOptionsValidKey(argument.c_str(), &valid));
  return valid == PETSC_TRUE;
}

}  // namespace

CommandLine::CommandLine(int argc, char** argv) {
  for (int k = 1; k < argc; ++k) {
    std::string argument = argv[k];
    if (argument.size() > 2 && argument.rfind("--", 0) == 0) argument.erase(0, 1);
    const std::size_t equals = argument.rfind('-', 0) == 0 ? argument.find('=') : std::string::npos;
    arguments_.push_back(argument.substr(0, equals));
    if (equals != std::string::npos) arguments_.push_back(argument.substr(equals + 1));
  }
}

bool CommandLine::has(const std::string& argument) const {
  return std::find(arguments_.begin(), arguments_.end(), argument) != arguments_.end();
}

std::vector<std::string> CommandLine::words() const {
  std::vector<std::string> words;
  bool after_name = false;
  for (const std::string& argument : arguments_) {
    const bool name = is_option_name(argument);
    if (!name && !after_name) words.push_back(argument);
    after_name = name;
  }
  return words;
}

bool has_option(const std::string& name) {
  PetscBool found = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name.c_str(), &found));
  return found == PETSC_TRUE;
}

std::optional<std::string> option(const std::string& name) {
  const char* value = nullptr;
  PetscBool found = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, name.c_str(), &value, &found));
  if (!found) return std::nullopt;
  if (!value || *value == '\0') throw Error(name + " needs a value");
  return value;
}

std::string required_option(const std::string& name, const std::string& what) {
  if (auto value = option(name)) return *value;
  throw Error(text(name, " is missing: it gives ", what, "; see arevi -help"));
}

double nonnegative_option(const std::string& name, double fallback) {
  const std::optional<std::string> word = option(name);
  if (!word) return fallback;
  const double value = formats::parse_real(*word).value_or(-1);
  if (std::isfinite(value) && value >= 0) return value;
  throw Error(text(name, " needs a number, zero or more, not ", formats::in_quotes(*word)));
}

}  // namespace arevi::cli
