#include "formats/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "arevi/error.hpp"
#include "petsc/text.hpp"

namespace arevi::formats {
namespace {

std::shared_ptr<void> open_converter(const char* from, const char* to) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    throw Error(text("this system's iconv cannot convert ", from, " to ", to));
  return {converter, iconv_close};
}

/// The result for the longest start of the input that consists of whole, valid characters.
struct Conversion {
  std::string output;
  std::size_t bytes_taken;
  bool is_malformed;  ///< What follows is invalid, and not just incomplete.
};

/// Between UTF-8 and UTF-16, where the output is at most twice as long as the input.
Conversion convert(void* converter, std::string_view input) {
  std::string output(2 * input.size(), '\0');
  char* next_in = const_cast<char*>(input.data());
  char* next_out = output.data();
  std::size_t left_in = input.size(), left_out = output.size();
  const bool has_stopped = iconv(static_cast<iconv_t>(converter), &next_in, &left_in, &next_out,
                                 &left_out) == static_cast<std::size_t>(-1);
  const bool is_malformed = has_stopped && errno == EILSEQ;
  output.resize(output.size() - left_out);
  return {std::move(output), input.size() - left_in, is_malformed};
}

}  // namespace

std::string as_valid_utf8(std::string_view bytes) {
  // A report must get written when there is no memory left to load a converter.
  const auto is_ascii = [](unsigned char byte) { return byte < 0x80; };
  if (std::all_of(bytes.begin(), bytes.end(), is_ascii)) return std::string(bytes);
  // A conversion from UTF-8 to itself would let numbers past U+10FFFF through.
  const std::shared_ptr<void> converter = open_converter("UTF-8", "UTF-16LE");
  std::string valid;
  while (!bytes.empty()) {
    const std::size_t length = convert(converter.get(), bytes).bytes_taken;
    valid += length > 0 ? bytes.substr(0, length) : "\xEF\xBF\xBD";
    bytes.remove_prefix(length > 0 ? length : 1);
  }
  return valid;
}

Utf16Decoder::Utf16Decoder(std::string name)
    : name_(std::move(name)), converter_(open_converter("UTF-16", "UTF-8")) {}

bool Utf16Decoder::recognises(std::string_view first_bytes) {
  const std::string_view mark = first_bytes.substr(0, 2);
  return mark == "\xFF\xFE" || mark == "\xFE\xFF";
}

std::string Utf16Decoder::decode(std::string_view block, bool is_last) {
  undecoded_ += block;
  Conversion conversion = convert(converter_.get(), undecoded_);
  undecoded_.erase(0, conversion.bytes_taken);
  bytes_decoded_ += static_cast<std::int64_t>(conversion.bytes_taken);
  if (conversion.is_malformed) {
    throw Error(text(name_, ": the UTF-16 text is malformed: byte ", bytes_decoded_ + 1,
                     " starts half of a surrogate pair"),
                PETSC_ERR_FILE_UNEXPECTED);
  }
  if (is_last && !undecoded_.empty()) {
    throw Error(name_ + ": the UTF-16 text ends within a character; is it truncated?",
                PETSC_ERR_FILE_UNEXPECTED);
  }
  return std::move(conversion.output);
}

}  // namespace arevi::formats
