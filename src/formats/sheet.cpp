#include "formats/sheet.hpp"

#include <filesystem>
#include <iomanip>

#include "formats/fields.hpp"
#include "petsc/text.hpp"

namespace arevi::formats {

std::string ending_of(const std::string& path) {
  const std::filesystem::path name = lower_case(path);
  return (name.extension() == ".gz" ? name.stem() : name).extension();
}

std::optional<char> cell_separator(const std::string& path) {
  const std::string ending = ending_of(path);
  if (ending == ".csv") return ',';
  if (ending == ".tsv") return '\t';
  return std::nullopt;
}

std::string text_cell(std::string_view words, char separator) {
  const bool starts_formula = words.find_first_of("=+-@\t\r") == 0;
  const std::string cell = (starts_formula ? "'" : "") + std::string(words);
  const bool needs_quotes = cell.find_first_of(separator + std::string("\"\t\r;#%")) != cell.npos;
  return needs_quotes ? text(std::quoted(cell, '"', '"')) : cell;
}

}  // namespace arevi::formats
