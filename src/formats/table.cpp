#include "formats/table.hpp"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "formats/fields.hpp"
#include "formats/input_file.hpp"

namespace arevi::formats {
namespace {

constexpr std::size_t npos = std::string_view::npos;
constexpr std::size_t sample_size = 1000;

std::string_view stripped(std::string_view cell, const char* wrapping) {
  cell.remove_prefix(std::min(cell.find_first_not_of(wrapping), cell.size()));
  return cell.substr(0, cell.find_last_not_of(wrapping) + 1);
}

std::size_t find_unquoted(std::string_view line, char wanted) {
  bool is_quoted = false;
  for (std::size_t k = 0; k < line.size(); ++k) {
    is_quoted ^= line[k] == '"';
    if (!is_quoted && line[k] == wanted) return k;
  }
  return npos;
}

/// Whether the cell is a word, and not a number, even one that is written wrongly.
bool is_text(std::string_view cell) {
  cell = stripped(cell, "[], ");
  cell = cell.substr(0, cell.find_first_of(" ,;\t"));
  constexpr std::string_view first_of_number = "0123456789+-.#\xE2";
  return !cell.empty() && first_of_number.find(cell[0]) == npos && !parse_real(cell);
}

/// Whether the line is more than a comment or a row of empty cells.
bool has_content(const LineReader& reader, std::string_view line) {
  return !Fields(reader, stripped(line, ",; \t")).empty();
}

/// One line that has content.
struct Line {
  /// It is split at `usual_separator` if it has one, so that a label may hold the others.
  Line(std::string_view whole, std::int64_t place, char usual_separator) : number(place) {
    std::string_view rest = stripped(whole, " \r");
    for (const char* comment : {" %", " #", "\t%", "\t#"})
      if (rest.find('"') == npos) rest = rest.substr(0, rest.find(comment));
    const std::size_t length = rest.find_last_not_of(" \t;,") + 1;
    has_empty_end = length < rest.size();
    rest = rest.substr(0, length);
    for (const char candidate : {usual_separator, '\t', ';', ',', ' '})
      if (!separator && find_unquoted(rest, candidate) != npos) separator = candidate;
    for (std::size_t end = 0; end != npos; rest = stripped(rest.substr(end + 1), " ")) {
      end = find_unquoted(rest, separator);
      if (cells.size() == 3) cells.pop_back();
      cells.emplace_back(stripped(rest.substr(0, end), " \""));
    }
  }

  bool is_heading() const { return cells.back().empty() || is_text(cells.back()); }
  bool has_empty_corner() const { return cells.size() > 1 && cells[0].empty(); }

  std::int64_t number;
  char separator = 0;
  bool has_empty_end = false;
  std::vector<std::string> cells;  ///< The first two and the last.
};

/// The first of the lines that are still to be read.
std::vector<Line> sample_of(LineReader& reader) {
  std::vector<std::pair<std::string, std::int64_t>> texts;
  LineReader ahead = LineReader::from_memory(reader.name(), reader.look_ahead());
  for (std::string_view line; texts.size() < sample_size && ahead.next(line);)
    if (has_content(ahead, line)) texts.emplace_back(line, ahead.lines_read());
  const bool ends_with_commas =
      texts.size() > 1 && Line(texts.back().first, 0, '\t').separator == ',';
  std::vector<Line> lines;
  lines.reserve(texts.size());
  for (const auto& [line, number] : texts)
    lines.emplace_back(line, number, ends_with_commas ? ',' : '\t');
  return lines;
}

/// The lines that have content, if they can be counted without being consumed.
/// The count stops at `most`.
std::optional<std::int64_t> count_lines(LineReader& reader, std::int64_t most) {
  const std::string_view rest = reader.look_ahead();
  const bool is_whole = rest.size() < LineReader::most_ahead;
  if (!is_whole && regular_file_size(reader.name()) < 0) return std::nullopt;
  LineReader again =
      is_whole ? LineReader::from_memory(reader.name(), rest) : LineReader::open(reader.name());
  std::int64_t count = 0;
  for (std::string_view line; count < most && again.next(line);) count += has_content(again, line);
  return count;
}

using Lines = std::vector<Line>::const_iterator;

/// Whether the first cells count up by one.
bool are_numbered(Lines first, Lines last, bool from_anywhere) {
  const std::optional<std::int64_t> start = parse_integer(first->cells[0]);
  if (!start || !(from_anywhere || *start == 0 || *start == 1)) return false;
  for (auto line = first; line != last; ++line)
    if (parse_integer(line->cells[0]) != *start + (line - first)) return false;
  return true;
}

/// pandas writes every real with a point or an exponent, so a bare 0 above them stands out.
bool is_zero_above_reals(Lines first, Lines last) {
  return first->cells.back() == "0" && last - first > 1 &&
         std::all_of(first + 1, last, [](const Line& line) {
           return line.cells.back().find_first_of(".ei") != npos;
         });
}

/// Such as 0,5 and 1,25, which may as well have decimal commas.
bool may_be_decimals(Lines first, Lines last) {
  return std::all_of(first, last, [](const Line& line) {
    return line.separator == ',' && line.cells.back().find_first_not_of("0123456789") == npos;
  });
}

/// Where the values begin.
Lines skip_heading(LineReader& reader, Lines first, Lines last, std::int64_t length) {
  const auto is_title = [&](Lines line) {
    return is_text(line->cells[0]) && line->separator == ' ' && (last - 1)->separator != ' ';
  };
  auto data = first;
  while (data != last && (data->is_heading() || is_title(data))) ++data;
  if (last - data < 2) return data;
  // pandas heads its index with nothing, and a column that has no name with 0.
  if (data->has_empty_corner() && !(data + 1)->has_empty_corner() &&
      parse_real(data->cells[1]) == 0)
    return data + 1;
  const bool is_named_zero = is_text(data->cells[0]) && data->cells.back() == "0";
  const bool may_be_heading = data == first && (is_named_zero || is_zero_above_reals(first, last));
  return may_be_heading && count_lines(reader, length + 2) == length + 1 ? data + 1 : data;
}

/// Whether the lines from `data` on are each a label and a value.
bool are_labelled(const Line* heading, Lines data, Lines last, std::int64_t length) {
  if (heading && heading->has_empty_corner()) return true;
  const bool heads_two = heading && heading->cells.size() == 2;
  if (data->cells.size() != 2) return heads_two && data->cells.size() == 1 && data->has_empty_end;
  if (heads_two && lower_case(heading->cells[0]) == "name") return true;
  if (std::any_of(data, last, [](const Line& line) { return is_text(line.cells[0]); })) return true;
  if (!heads_two && may_be_decimals(data, last)) return false;
  const bool is_short = last - data < static_cast<std::ptrdiff_t>(sample_size);
  const bool is_complete_as_list = is_short && 2 * (last - data) == length;
  return !is_complete_as_list && are_numbered(data, last, heads_two) &&
         std::all_of(data, last, [](const Line& line) { return line.cells.size() <= 2; });
}

}  // namespace

Table find_table(LineReader& reader, std::int64_t length) {
  const std::vector<Line> sample = sample_of(reader);
  const auto data = skip_heading(reader, sample.begin(), sample.end(), length);
  if (data == sample.end() && sample.size() > 1) {
    fail_at(reader.name(), reader.lines_read() + sample.back().number,
            "no line ends in a number, and this one ends in " +
                in_quotes(sample.back().cells.back()) +
                "; the values must be a table's last column, with no units or remarks");
  }
  if (data == sample.end()) return {};
  const Line* heading = data == sample.begin() ? nullptr : &*(data - 1);
  const bool has_labels = are_labelled(heading, data, sample.end(), length);
  std::string_view line;
  for (std::int64_t k = 1; heading && k < data->number; ++k) reader.next(line);
  const char separator = data->separator || !heading ? data->separator : heading->separator;
  return {has_labels ? separator : '\0', (heading || has_labels) && sample.end() - data > 1};
}

std::string_view after_label(std::string_view line, const Table& table) {
  if (!table.label_end) return line;
  line = stripped(line, " ");
  const std::size_t end = find_unquoted(line, table.label_end);
  return end == npos ? std::string_view() : line.substr(end + 1);
}

}  // namespace arevi::formats
