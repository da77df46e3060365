#include "formats/fields.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "formats/encoding.hpp"

namespace arevi::formats {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Respells a number as C does.
std::string in_c_notation(std::string_view word) {
  constexpr std::string_view typeset_minus = "\xE2\x88\x92";
  std::string number = lower_case(word);
  if (number.rfind(typeset_minus, 0) == 0) number.replace(0, typeset_minus.size(), 1, '-');
  if (number.size() > 1 && number[0] == '+' && number[1] != '-') number.erase(0, 1);
  std::replace(number.begin(), number.end(), 'd', 'e');
  // Fortran drops the letter before an exponent of three digits.
  const std::size_t sign = number.find_first_of("+-", 1);
  if (sign != std::string::npos && sign + 4 == number.size() && is_digit(number[sign - 1]) &&
      number.find('.') < sign) {
    number.insert(sign, 1, 'e');
  }
  return number;
}

/// A word that is no number, for a message. The character at fault may look right, or be invisible.
std::string describe_non_number(std::string_view word) {
  const bool is_ascii =
      std::all_of(word.begin(), word.end(), [](unsigned char c) { return c < 0x80; });
  return in_quotes(word) + (is_ascii ? "" : ", which has a character that is not ASCII");
}

}  // namespace

std::optional<double> parse_real(std::string_view word) {
  const std::string number = in_c_notation(word);
  const char* last = number.data() + number.size();
  double value = 0;
  const auto [end, status] = std::from_chars(number.data(), last, value);
  if (end != last || status == std::errc::invalid_argument) return std::nullopt;
  // strtod rounds what is out of range to zero or to infinity.
  return status == std::errc() ? value : std::strtod(number.c_str(), nullptr);
}

std::optional<std::int64_t> parse_integer(std::string_view word) {
  const std::optional<double> value = parse_real(word);
  if (!value || std::abs(*value) > 0x1p53 || *value != std::floor(*value)) return std::nullopt;
  return static_cast<std::int64_t>(*value);
}

void append_real(std::string& output, double value) {
  std::array<char, 32> digits{};
  const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr;
  output.append(digits.data(), static_cast<std::size_t>(end - digits.data()));
}

std::string in_quotes(std::string_view word) {
  constexpr std::size_t longest = 40;
  std::string shown = as_valid_utf8(word.substr(0, longest));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c == '\x7F'; }, '?');
  return "'" + shown + (word.size() > longest ? "...'" : "'");
}

std::string lower_case(std::string_view word) {
  std::string lowered(word);
  for (char& c : lowered) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lowered;
}

bool Fields::is_spreadsheet_error() const {
  const std::string_view rest(next_, static_cast<std::size_t>(end_ - next_));
  for (const std::string_view error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}) {
    if (rest.substr(0, error.size()) == error) return true;
  }
  return false;
}

std::string_view Fields::word(const char* what) {
  if (empty()) reader_->fail("the line ends where ", what, " should be; is it truncated?");
  const char* first = next_;
  while (!ends_word(next_)) ++next_;
  return {first, static_cast<std::size_t>(next_ - first)};
}

std::int64_t Fields::integer(const char* what) {
  if (!empty()) {
    std::int64_t value = 0;
    const auto [end, status] = std::from_chars(next_, end_, value);
    if (status == std::errc() && ends_word(end)) {
      next_ = end;
      return value;
    }
  }
  const std::string_view spelled = word(what);
  if (const auto value = parse_integer(spelled)) return *value;
  if (std::abs(parse_real(spelled).value_or(0)) > 0x1p53) {
    reader_->fail(in_quotes(spelled), " is too large for ", what);
  }
  reader_->fail("expected a whole number for ", what, ", but found ", describe_non_number(spelled));
}

double Fields::real(const char* what, Infinity infinity) {
  if (!empty()) {
    double value = 0;
    const auto [end, status] = std::from_chars(next_, end_, value);
    if (status == std::errc() && ends_word(end) && std::isfinite(value)) {
      next_ = end;
      return value;
    }
  }
  const std::string_view spelled = word(what);
  const std::optional<double> value = parse_real(spelled);
  if (!value && spelled.find(',') != std::string_view::npos) {
    reader_->fail(in_quotes(spelled), " has a decimal comma or a comma between fields; write a ",
                  "decimal point, and blanks between fields");
  }
  if (!value)
    reader_->fail("expected a number for ", what, ", but found ", describe_non_number(spelled));
  if (std::isnan(*value)) reader_->fail(what, " is NaN, not a number");
  if (std::isinf(*value) && infinity == Infinity::refused) {
    reader_->fail(what, " is infinite (", in_quotes(spelled), "), which only a bound may be");
  }
  return *value;
}

void Fields::finish(const char* what) {
  if (!empty()) reader_->fail("unexpected ", in_quotes(word("")), " after ", what);
}

}  // namespace arevi::formats
