// A vector as a spreadsheet, pandas or R saves it: under a heading, and beside a column of labels.
#pragma once

#include <cstdint>
#include <string_view>

#include "formats/line_reader.hpp"

namespace arevi::formats {

/// How the lines of a list are laid out.
struct Table {
  char label_end = 0;      ///< What follows the label that starts each line; 0 if there is none.
  bool is_column = false;  ///< Each line has exactly one value.
};

/// Passes over the heading of a list of `length` numbers, if it has one. A list that is complete
/// without a heading or labels is never taken to have them.
Table find_table(LineReader& reader, std::int64_t length);

/// What follows the line's label.
std::string_view after_label(std::string_view line, const Table& table);

}  // namespace arevi::formats
