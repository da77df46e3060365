// The words and numbers of a line.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "formats/line_reader.hpp"

namespace arevi::formats {

/// A whole word as a number. Takes a leading +, Fortran's 1.0D+00 and 1.0+100, inf and nan.
std::optional<double> parse_real(std::string_view word);

/// A whole word as an integer, also when it is written like 3.0 or 1e3.
std::optional<std::int64_t> parse_integer(std::string_view word);

/// Appends the shortest digits that read back as exactly `value`.
void append_real(std::string& output, double value);

/// A user's word in quotes, shortened and without control characters, for a message.
std::string in_quotes(std::string_view word);

std::string lower_case(std::string_view word);

/// Whether a file may hold infinite values, as bounds do. None may hold a NaN.
enum class Infinity { refused, allowed };

/// Takes a line apart at blanks and semicolons, up to a word that starts with % or #, a comment.
/// Each failure names the reader's file and line, and `what` was expected.
class Fields {
 public:
  Fields(const LineReader& reader, std::string_view line)
      : reader_(&reader), next_(line.data()), end_(line.data() + line.size()) {}

  /// Whether nothing is left but blanks and a comment.
  bool empty() {
    while (next_ != end_ && is_separator(*next_)) ++next_;
    return next_ == end_ || starts_comment();
  }

  std::string_view word(const char* what);
  std::int64_t integer(const char* what);
  double real(const char* what, Infinity infinity = Infinity::refused);

  /// Fails if anything follows the last field, which was `what`.
  void finish(const char* what);

 private:
  static bool is_separator(char c) { return static_cast<unsigned char>(c) <= ' ' || c == ';'; }
  bool ends_word(const char* at) const { return at == end_ || is_separator(*at); }
  bool starts_comment() const {
    return *next_ == '%' || (*next_ == '#' && !is_spreadsheet_error());
  }
  bool is_spreadsheet_error() const;

  const LineReader* reader_;
  const char* next_;
  const char* end_;
};

}  // namespace arevi::formats
