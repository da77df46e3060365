// What the tool says. Only rank 0 speaks.
#pragma once

#include <string>

namespace arevi::cli {

/// Writes the text to standard output as it is.
void print(const std::string& text);

/// Writes "arevi: MESSAGE" as a line of standard error.
void complain(const std::string& message);

}  // namespace arevi::cli
