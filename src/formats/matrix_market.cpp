#include "formats/matrix_market.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <string>

namespace arevi::formats {
namespace {

using Layout = Header::Layout;
using Symmetry = Header::Symmetry;

/// The next word of the banner, in lower case, which must be one of `choices`.
std::string keyword(const LineReader& reader, Fields& banner, const char* what,
                    std::initializer_list<std::string_view> choices) {
  std::string word = lower_case(banner.word(what));
  if (std::find(choices.begin(), choices.end(), word) != choices.end()) return word;
  std::string known;
  for (const std::string_view choice : choices) known += text(known.empty() ? "" : ", ", choice);
  reader.fail(what, " ", in_quotes(word), " is not supported; use one of: ", known);
}

/// Returns false if the line is no banner.
bool parse_banner(const LineReader& reader, std::string_view line, Header& header) {
  const std::size_t start = line.find_first_not_of("% \t");
  if (start == std::string_view::npos) return false;
  Fields banner(reader, line.substr(start));
  if (banner.empty() || lower_case(banner.word("")) != "matrixmarket") return false;

  header.single_index = keyword(reader, banner, "the object", {"matrix", "vector"}) == "vector";
  const bool array = keyword(reader, banner, "the format", {"coordinate", "array"}) == "array";
  header.layout = array ? Layout::array : Layout::coordinate;
  header.pattern =
      keyword(reader, banner, "the field",
              {"real", "double", "integer", "unsigned-integer", "pattern"}) == "pattern";
  if (array && header.pattern) reader.fail("an array cannot be a pattern");
  const std::string symmetry = keyword(reader, banner, "the symmetry",
                                       {"general", "symmetric", "skew-symmetric", "hermitian"});
  if (symmetry != "general") {
    header.symmetry = symmetry == "skew-symmetric" ? Symmetry::skew : Symmetry::symmetric;
  }
  header.banner_line = reader.lines_read();
  return true;
}

std::int64_t parse_dimension(const LineReader& reader, Fields& fields, const char* what) {
  constexpr std::int64_t largest = std::numeric_limits<PetscInt>::max() - 1;
  const std::int64_t size = fields.integer(what);
  if (size < 0) reader.fail(what, " is negative");
  if (size > largest) reader.fail(what, ", ", size, ", is too large: the limit is ", largest);
  return size;
}

std::int64_t array_length(const LineReader& reader, const Header& header) {
  const std::int64_t n = header.rows;
  if (static_cast<double>(n) * static_cast<double>(header.columns) > 0x1p62) {
    reader.fail("an array of ", n, " x ", header.columns, " is too large");
  }
  if (header.symmetry == Symmetry::general) return n * header.columns;
  return n * (header.symmetry == Symmetry::skew ? n - 1 : n + 1) / 2;
}

void parse_sizes(const LineReader& reader, Fields fields, Header& header) {
  header.size_line = reader.lines_read();
  header.rows = parse_dimension(reader, fields, "the number of rows");
  if (!header.single_index)
    header.columns = parse_dimension(reader, fields, "the number of columns");
  if (header.symmetry != Symmetry::general && header.rows != header.columns) {
    reader.fail("a symmetric or skew-symmetric matrix must be square, not ", header.rows, " x ",
                header.columns);
  }
  if (header.layout == Layout::array) {
    header.entries = array_length(reader, header);
  } else {
    header.entries = fields.integer("the number of entries");
    if (header.entries < 0) reader.fail("the number of entries is negative");
  }
  fields.finish("the sizes");
}

PetscInt parse_index(const LineReader& reader, Fields& fields, const char* what,
                     std::int64_t size) {
  const std::int64_t index = fields.integer(what);
  if (index == 0) reader.fail(what, " is 0: indices start at 1, and these look zero-based");
  if (index < 0 || index > size) reader.fail(what, ", ", index, ", is outside 1 to ", size);
  return static_cast<PetscInt>(index - 1);
}

Entry parse_coordinates(const LineReader& reader, Fields& fields, const Header& header,
                        Infinity infinity) {
  const PetscInt row = parse_index(reader, fields, "the row index", header.rows);
  const PetscInt column =
      header.single_index ? 0 : parse_index(reader, fields, "the column index", header.columns);
  const double value = header.pattern ? 1 : fields.real("the value", infinity);
  fields.finish("the entry");
  if (header.symmetry == Symmetry::skew && row == column && value != 0) {
    reader.fail("a skew-symmetric matrix cannot have an entry on its diagonal");
  }
  return {row, column, value};
}

/// The fields of lines as programs write them. Each call gives up, with false, at anything else.
/// Every line must end in LF, which is what stops the scans.
class PlainFields {
 public:
  explicit PlainFields(std::string_view lines) : next_(lines.data()), end_(next_ + lines.size()) {}

  const char* position() const { return next_; }
  bool exhausted() const { return next_ == end_; }

  bool index(std::int64_t size, PetscInt& index) {
    constexpr int most_digits = 18;
    skip_blanks();
    const char* first = next_;
    std::uint64_t value = 0;
    while (*next_ >= '0' && *next_ <= '9') value = 10 * value + (*next_++ - '0');
    index = static_cast<PetscInt>(value - 1);
    return next_ - first <= most_digits && value - 1 < static_cast<std::uint64_t>(size) &&
           static_cast<unsigned char>(*next_) <= ' ';
  }

  bool real(double& value) {
    skip_blanks();
    const auto [last, status] = std::from_chars(next_, end_, value);
    next_ = last;
    return status == std::errc() && std::isfinite(value);
  }

  bool line_end() {
    skip_blanks();
    return *next_++ == '\n';
  }

 private:
  void skip_blanks() {
    while (*next_ == ' ' || *next_ == '\t' || *next_ == '\r') ++next_;
  }

  const char* next_;
  const char* end_;
};

/// The fast path: takes the reader's next lines for as long as each is a plain and valid entry.
/// The line that stops it goes to the general parser, which accepts more and explains faults.
void parse_plain_coordinates(LineReader& reader, const Header& header,
                             std::vector<Entry>& entries) {
  const std::string_view lines = reader.peek();
  const std::size_t before = entries.size();
  const char* accepted = lines.data();
  Entry entry{0, 0, 1};
  for (PlainFields fields(lines); !fields.exhausted(); accepted = fields.position()) {
    const bool plain = fields.index(header.rows, entry.row) &&
                       fields.index(header.columns, entry.column) &&
                       (header.pattern || fields.real(entry.value)) && fields.line_end();
    if (!plain || (header.symmetry == Symmetry::skew && entry.row == entry.column)) break;
    entries.push_back(entry);
  }
  reader.skip(static_cast<std::int64_t>(entries.size() - before),
              static_cast<std::size_t>(accepted - lines.data()));
}

/// Whether the word reads as 1,5 or −1,5e3 does: one comma, between digits, and no point.
bool has_decimal_comma(std::string_view word) {
  const std::size_t comma = word.find(',');
  const auto is_digit = [&](std::size_t i) {
    return i < word.size() && std::isdigit(word[i] & 0xFF);
  };
  return comma != std::string_view::npos && comma == word.rfind(',') && is_digit(comma - 1) &&
         is_digit(comma + 1) && word.find('.') == std::string_view::npos;
}

void parse_values(Fields& fields, const Header& header, Infinity infinity,
                  std::vector<Entry>& entries) {
  while (!fields.empty() && !header.is_far_exceeded_by(entries.size()))
    entries.push_back({0, 0, fields.real("the value", infinity)});
}

/// A list may also be written as in a spreadsheet or a program: [1.5, "2", 3].
void parse_list(const LineReader& reader, Fields& fields, const Header& header, Infinity infinity,
                std::vector<Entry>& entries) {
  while (!fields.empty() && !header.is_far_exceeded_by(entries.size())) {
    std::string word(fields.word(""));
    if (!has_decimal_comma(word)) {
      if (word.find(",,") != std::string::npos &&
          word.find_first_not_of(',', word.find(",,")) != std::string::npos) {
        reader.fail("a value is missing between two commas in ", in_quotes(word));
      }
      std::replace_if(
          word.begin(), word.end(),
          [](char c) { return c == ',' || c == '[' || c == ']' || c == '"'; }, ' ');
    }
    Fields values(reader, word);
    parse_values(values, header, infinity, entries);
  }
}

void require_one_value(const LineReader& reader, std::string_view line, std::size_t count) {
  if (count > 1) {
    reader.fail("this table has ", count, " columns of numbers; save the vector's alone, with or ",
                "without a heading and an index");
  }
  if (count == 0 && line.find_first_not_of(",; \t") != std::string_view::npos)
    reader.fail("the value is missing in ", in_quotes(line));
}

}  // namespace

Header parse_header(LineReader& reader) {
  Header header;
  std::string_view line;
  while (reader.next(line)) {
    if (header.layout == Layout::list && parse_banner(reader, line, header)) continue;
    Fields fields(reader, line);
    if (fields.empty()) continue;
    if (header.layout == Layout::list) {
      header.size_line = reader.lines_read();
      reader.unread();
    } else {
      parse_sizes(reader, fields, header);
    }
    return header;
  }
  if (header.layout == Layout::list) reader.fail("the file is empty: it holds no numbers");
  reader.fail("the file ends before the line with the sizes; is it truncated?");
}

bool parse_entries(LineReader& reader, const Header& header, Infinity infinity, std::size_t batch,
                   std::vector<Entry>& entries) {
  std::string_view line;
  while (entries.size() < batch && !header.is_far_exceeded_by(entries.size())) {
    if (!reader.next(line)) return false;
    Fields fields(reader, line);
    if (fields.empty()) continue;
    if (header.layout == Layout::coordinate) {
      entries.push_back(parse_coordinates(reader, fields, header, infinity));
      if (!header.single_index) parse_plain_coordinates(reader, header, entries);
    } else if (header.layout == Layout::array) {
      parse_values(fields, header, infinity, entries);
    } else {
      const std::size_t before = entries.size();
      Fields values(reader, after_label(line, header.table));
      parse_list(reader, values, header, infinity, entries);
      if (header.table.is_column) require_one_value(reader, line, entries.size() - before);
    }
  }
  return true;
}

void place_entries(const Header& header, std::int64_t first, std::vector<Entry>& entries) {
  if (header.layout == Layout::coordinate || entries.empty()) return;
  // Values run down each column: from the top, from the diagonal, or from just below it.
  const auto top_of = [&](std::int64_t column) -> std::int64_t {
    if (header.symmetry == Symmetry::general) return 0;
    return header.symmetry == Symmetry::skew ? column + 1 : column;
  };
  std::int64_t column = 0;
  std::int64_t row = top_of(0) + first;
  for (Entry& entry : entries) {
    while (row >= header.rows) row += top_of(++column) - header.rows;
    entry.row = static_cast<PetscInt>(row++);
    entry.column = static_cast<PetscInt>(column);
  }
}

void mirror_entries(const Header& header, std::vector<Entry>& entries) {
  if (header.symmetry == Symmetry::general) return;
  const double sign = header.symmetry == Symmetry::skew ? -1 : 1;
  const std::size_t stored = entries.size();
  entries.reserve(2 * stored);
  for (std::size_t k = 0; k < stored; ++k) {
    const Entry entry = entries[k];
    if (entry.row != entry.column) entries.push_back({entry.column, entry.row, sign * entry.value});
  }
}

}  // namespace arevi::formats
