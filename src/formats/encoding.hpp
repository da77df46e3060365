// Text encodings, by iconv. Needs neither MPI nor a running PETSc.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace arevi::formats {

/// The text with U+FFFD in place of each byte that is no part of a UTF-8 character.
std::string as_valid_utf8(std::string_view bytes);

/// Turns a UTF-16 file that starts with its byte-order mark into UTF-8, block by block.
class Utf16Decoder {
 public:
  /// Messages call the file `name`.
  explicit Utf16Decoder(std::string name);

  static bool recognises(std::string_view first_bytes);

  /// A block may end within a character, unless it is the last. Throws at malformed text.
  std::string decode(std::string_view block, bool is_last);

 private:
  std::string name_;
  std::shared_ptr<void> converter_;
  std::string undecoded_;
  std::int64_t bytes_decoded_ = 0;
};

}  // namespace arevi::formats
