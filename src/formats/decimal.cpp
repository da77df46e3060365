// The first step of Eisel and Lemire's method, for up to 19 digits and small exponents. Signs and
// lengths vary at random in a file, so neither decides a branch. The rest goes to std::from_chars.
#include "formats/decimal.hpp"

#include <array>
#include <cstdint>
#include <cstring>

namespace arevi::formats {

#if defined(__SIZEOF_INT128__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
namespace {

using Word = std::uint64_t;
__extension__ using DoubleWord = unsigned __int128;

constexpr int most_digits = 19;       // 10¹⁹ < 2⁶⁴
constexpr int largest_exponent = 27;  // 5²⁷ < 2⁶⁴
constexpr int longest_scan = 48;

/// mantissa · 2^exponent, with the mantissa rounded down and its top bit set.
struct Binary {
  Word mantissa;
  int exponent;
};

constexpr auto powers_of_ten = [] {
  std::array<Binary, 2 * largest_exponent + 1> powers{};
  Word five_to_k = 1;
  for (int k = 0; k <= largest_exponent; ++k, five_to_k *= 5) {
    const int shift = __builtin_clzll(five_to_k);
    const auto reciprocal = static_cast<Word>((DoubleWord{1} << 127U) / (five_to_k << shift));
    powers[largest_exponent - k] = {reciprocal, shift - 127 - k};
    powers[largest_exponent + k] = {five_to_k << shift, k - shift};
  }
  return powers;
}();

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Appends the next digits to `number`, eight at most, and returns how many there were.
int take_digits(const char*& next, Word& number) {
  static constexpr std::array<Word, 9> scale{1,      10,      100,      1000,     10000,
                                             100000, 1000000, 10000000, 100000000};
  constexpr Word each_byte = 0x0101010101010101;
  Word bytes = 0;
  std::memcpy(&bytes, next, sizeof(bytes));
  bytes ^= '0' * each_byte;
  const Word above_nine = (bytes | (bytes + (0x80 - 10) * each_byte)) & (0x80 * each_byte);
  const int count = above_nine == 0 ? 8 : __builtin_ctzll(above_nine) / 8;
  // Pad with leading zeros, then join neighbours into pairs, fours and the eight.
  bytes = bytes << (32 - 4 * count) << (32 - 4 * count);
  bytes = (bytes * 10 + (bytes >> 8U)) & 0x00FF00FF00FF00FF;
  bytes = (bytes * 100 + (bytes >> 16U)) & 0x0000FFFF0000FFFF;
  bytes = (bytes * 10000 + (bytes >> 32U)) & 0x00000000FFFFFFFF;
  number = number * scale[count] + bytes;
  next += count;
  return count;
}

/// The bits of the double nearest to digits · 10^exponent, or 0 if that is too close to call.
Word nearest_double(Word digits, int exponent) {
  const Binary power = powers_of_ten[largest_exponent + exponent];
  const int shift = __builtin_clzll(digits);
  // The exact product lies in [high, high + 2), and has 10 or 11 bits more than a double.
  const auto high = static_cast<Word>(DoubleWord{digits << shift} * power.mantissa >> 64U);
  const int spare = 10 + static_cast<int>(high >> 63U);
  const Word half = Word{1} << (spare - 1);
  const Word rest = high & (2 * half - 1);
  if (half - rest <= 1) return 0;
  const Word mantissa = ((high >> (spare - 1)) + 1) >> 1U;
  return (static_cast<Word>(1074 + 64 + power.exponent - shift + spare) << 52U) + mantissa;
}

/// Returns the end of the number, or null to give up. May look at `longest_scan` bytes.
const char* read_usual(const char* next, double& value) {
  const bool negative = *next == '-';
  next += negative ? 1 : 0;
  Word digits = 0;
  const int whole = take_digits(next, digits);
  int decimals = 0;
  if (*next == '.') {
    decimals = take_digits(++next, digits);
    if (decimals == 8) {
      decimals += take_digits(next, digits);
      decimals += take_digits(next, digits);
    }
  }
  int exponent = -decimals;
  if (*next == 'e' || *next == 'E') {
    const int sign = next[1] == '-' ? -1 : 1;
    next += next[1] == '-' || next[1] == '+' ? 2 : 1;
    Word size = 0;
    if (take_digits(next, size) == 0) return nullptr;
    exponent += sign * static_cast<int>(size);
  }
  if (is_digit(*next) || whole == 0 || whole + decimals > most_digits || digits == 0 ||
      exponent < -largest_exponent || exponent > largest_exponent) {
    return nullptr;
  }
  const Word magnitude = nearest_double(digits, exponent);
  if (magnitude == 0) return nullptr;
  const Word bits = magnitude | static_cast<Word>(negative) << 63U;
  std::memcpy(&value, &bits, sizeof(value));
  return next;
}

}  // namespace

std::from_chars_result read_decimal(const char* first, const char* last, double& value) {
  const char* end = last - first >= longest_scan ? read_usual(first, value) : nullptr;
  return end ? std::from_chars_result{end, std::errc()} : std::from_chars(first, last, value);
}

#else

std::from_chars_result read_decimal(const char* first, const char* last, double& value) {
  return std::from_chars(first, last, value);
}

#endif

}  // namespace arevi::formats
