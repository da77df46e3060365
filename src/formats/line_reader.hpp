// Lines of text, however they were saved. Needs neither MPI nor a running PETSc.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/encoding.hpp"
#include "petsc/text.hpp"

namespace arevi::formats {

/// Throws an Error that reads "NAME: line LINE: CAUSE".
[[noreturn]] void fail_at(const std::string& name, std::int64_t line, const std::string& cause);

/// Takes LF, CRLF or CR line ends, a byte-order mark, no-break spaces and gzip. UTF-16 that starts
/// with its mark becomes UTF-8. Other text keeps its bytes.
class LineReader {
 public:
  static LineReader open(const std::string& path);

  /// The lines that start at a byte in [begin, end), begin > 0, of a file that is `divisible()`.
  static LineReader open_part(const std::string& path, std::int64_t begin, std::int64_t end);

  /// Reads `content`, which must outlive the reader.
  static LineReader from_memory(std::string name, std::string_view content);

  /// Gives the next line without its end, valid until the next call. False after the last.
  bool next(std::string_view& line);

  /// Whole lines that `next` is about to give, as far as they are in memory, each with its LF.
  std::string_view peek() const;

  /// What `next` is about to give: all of it, or else `most_ahead` bytes at least.
  std::string_view look_ahead();
  static constexpr std::size_t most_ahead = std::size_t{1} << 18U;

  /// Passes over the first lines of `peek()`, which take so many bytes.
  void skip(std::int64_t lines, std::size_t bytes) {
    lines_read_ += lines;
    begin_ += bytes;
  }

  /// Makes `next` give the line that it has just given once more.
  void unread();

  /// Ignores the lines that start at this byte or later.
  void stop_at(std::int64_t offset) { stop_ = offset; }

  /// Whether this is a regular file whose bytes are the text itself, with LF or CRLF.
  bool divisible() const { return seekable_ && !utf16_ && line_end_ == '\n'; }

  const std::string& name() const { return name_; }
  std::int64_t lines_read() const { return lines_read_; }

  /// The byte at which the next line starts.
  std::int64_t offset() const { return buffer_offset_ + static_cast<std::int64_t>(begin_); }

  /// Throws an Error that names the file and the current line.
  template <class... Parts>
  [[noreturn]] void fail(const Parts&... cause) const {
    fail_at(name_, lines_before_part() + lines_read_, text(cause...));
  }

 private:
  using Source = std::function<std::size_t(char* bytes, std::size_t count)>;

  LineReader(std::string name, Source source);
  void read_first_block();
  void read_block();
  /// Decodes the block that has just been read, and blanks its no-break spaces.
  void normalise(std::size_t block_begin);
  bool refill();
  std::int64_t lines_before_part() const;

  std::string name_;
  Source source_;
  std::vector<char> buffer_;
  std::size_t begin_ = 0;  // buffer_[begin_, end_) is still to be given out
  std::size_t end_ = 0;
  std::size_t line_begin_ = 0;
  std::int64_t buffer_offset_ = 0;
  std::int64_t part_begin_ = 0;
  std::int64_t stop_ = std::numeric_limits<std::int64_t>::max();
  std::int64_t lines_read_ = 0;
  std::optional<Utf16Decoder> utf16_;
  char line_end_ = '\n';
  bool seekable_ = false;
};

}  // namespace arevi::formats
