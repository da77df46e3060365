#include "cli/json.hpp"

#include <cmath>
#include <iomanip>

#include "formats/fields.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {
namespace {

/// The length of the UTF-8 character that starts `bytes`, or 0 if none does.
std::size_t character_length(std::string_view bytes) {
  const auto byte = [&](std::size_t k) -> unsigned {
    return k < bytes.size() ? static_cast<unsigned char>(bytes[k]) : 0;
  };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  // These pairs start overlong forms, surrogates, and numbers past U+10FFFF.
  if ((lead == 0xE0 && byte(1) < 0xA0) || (lead == 0xF0 && byte(1) < 0x90)) return 0;
  if ((lead == 0xED && byte(1) > 0x9F) || (lead == 0xF4 && byte(1) > 0x8F)) return 0;
  const std::size_t length = 2U + (lead >= 0xE0) + (lead >= 0xF0);
  for (std::size_t k = 1; k < length; ++k) {
    if ((byte(k) & 0xC0U) != 0x80) return 0;
  }
  return length;
}

}  // namespace

std::string json_string(std::string_view rest) {
  std::string json = "\"";
  while (!rest.empty()) {
    const std::size_t length = character_length(rest);
    const int first = static_cast<unsigned char>(rest.front());
    if (length == 0) {
      json += "\\ufffd";
    } else if (first < ' ') {
      json += text("\\u", std::hex, std::setw(4), std::setfill('0'), first);
    } else {
      if (first == '"' || first == '\\') json += '\\';
      json += rest.substr(0, length);
    }
    rest.remove_prefix(length == 0 ? 1 : length);
  }
  return json + '"';
}

std::string json_real(double value) {
  std::string digits;
  formats::append_real(digits, value);
  return std::isfinite(value) ? digits : "null";
}

}  // namespace arevi::cli
