// From the settings to the parts of the loop.
#pragma once

#include <string>

#include "solver/paper_parts.hpp"

namespace arevi {

/// Throws an Error that names any combination that cannot work.
Parts assemble(const Settings& settings, const Ingredients& ingredients);

/// One line for each part, and below it one for each of its constants.
std::string describe(const Parts& parts);

}  // namespace arevi
