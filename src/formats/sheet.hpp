// Rows of CSV and TSV files, for spreadsheets. Needs neither MPI nor a running PETSc.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace arevi::formats {

/// The ending of a file's name in lower case, such as ".csv". A final ".gz" is passed over.
std::string ending_of(const std::string& path);

/// What stands between two cells, if the file's name ends in .csv or .tsv.
std::optional<char> cell_separator(const std::string& path);

/// A cell that a spreadsheet does not take for a formula, and no reader for a comment.
std::string text_cell(std::string_view words, char separator);

}  // namespace arevi::formats
