#include "formats/line_reader.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "arevi/error.hpp"
#include "formats/input_file.hpp"

namespace arevi::formats {
namespace {

constexpr std::size_t block_size = std::size_t{1} << 16U;
constexpr std::size_t longest_line = std::size_t{1} << 29U;
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
constexpr std::string_view no_break_space = "\xC2\xA0";

}  // namespace

void fail_at(const std::string& name, std::int64_t line, const std::string& cause) {
  const std::string place = line > 0 ? text(": line ", line) : "";
  throw Error(text(name, place, ": ", cause), PETSC_ERR_FILE_UNEXPECTED);
}

LineReader::LineReader(std::string name, Source source)
    : name_(std::move(name)), source_(std::move(source)) {}

LineReader LineReader::open(const std::string& path) {
  InputFile file(path);
  LineReader reader(
      path, [file](char* bytes, std::size_t count) mutable { return file.read(bytes, count); });
  reader.read_first_block();
  reader.seekable_ = !file.compressed() && regular_file_size(path) > 0;
  return reader;
}

LineReader LineReader::open_part(const std::string& path, std::int64_t begin, std::int64_t end) {
  InputFile file(path);
  file.seek(begin - 1);
  LineReader reader(
      path, [file](char* bytes, std::size_t count) mutable { return file.read(bytes, count); });
  reader.buffer_offset_ = begin - 1;
  std::string_view rest_of_earlier_line;
  reader.next(rest_of_earlier_line);
  reader.lines_read_ = 0;
  reader.part_begin_ = begin;
  reader.stop_at(end);
  return reader;
}

LineReader LineReader::from_memory(std::string name, std::string_view content) {
  LineReader reader(std::move(name), [content](char* bytes, std::size_t count) mutable {
    const std::size_t copied = content.copy(bytes, count);
    content.remove_prefix(copied);
    return copied;
  });
  reader.read_first_block();
  return reader;
}

void LineReader::read_first_block() {
  read_block();
  if (Utf16Decoder::recognises({buffer_.data(), end_})) utf16_.emplace(name_);
  normalise(0);
  if (std::string_view(buffer_.data(), end_).substr(0, utf8_mark.size()) == utf8_mark)
    begin_ = utf8_mark.size();
  const std::string_view start(buffer_.data(), end_);
  if (const std::size_t zero = start.find('\0'); zero != std::string_view::npos) {
    fail_at(name_, 1 + std::count(start.begin(), start.begin() + zero, '\n'),
            "this is not a text file: it has a zero byte; if it is UTF-16 with no byte-order "
            "mark, or UTF-32, save it as UTF-8");
  }
  // A CR at the very end of a full block may be half of a CRLF.
  const std::size_t first_cr = start.find('\r');
  if (start.find('\n') == std::string_view::npos && first_cr < end_ && first_cr + 1 < end_) {
    line_end_ = '\r';
  }
}

void LineReader::read_block() {
  if (buffer_.size() < end_ + block_size) buffer_.resize(end_ + block_size);
  end_ += source_(buffer_.data() + end_, block_size);
}

void LineReader::normalise(std::size_t block_begin) {
  if (utf16_) {
    const std::string_view block(buffer_.data() + block_begin, end_ - block_begin);
    const std::string decoded = utf16_->decode(block, block.size() < block_size);
    buffer_.resize(block_begin);
    buffer_.insert(buffer_.end(), decoded.begin(), decoded.end());
    end_ = buffer_.size();
  }
  // Text that is copied from a web page has no-break spaces. One may straddle two blocks.
  const std::string_view bytes(buffer_.data(), end_);
  std::size_t at = block_begin > 0 ? block_begin - 1 : 0;
  while ((at = bytes.find(no_break_space, at)) != std::string_view::npos) {
    buffer_[at] = buffer_[at + 1] = ' ';
  }
}

bool LineReader::refill() {
  const std::size_t pending = end_ - begin_;
  if (pending > longest_line) {
    ++lines_read_;
    fail("the line is longer than ", longest_line >> 20U, " MiB");
  }
  if (begin_ > 0) std::memmove(buffer_.data(), buffer_.data() + begin_, pending);
  buffer_offset_ += static_cast<std::int64_t>(std::exchange(begin_, 0));
  end_ = pending;
  read_block();
  normalise(pending);
  return end_ > pending;
}

bool LineReader::next(std::string_view& line) {
  if (offset() >= stop_) return false;
  std::size_t length = std::string_view::npos;
  std::size_t searched = 0;
  do {
    line = std::string_view(buffer_.data() + begin_, end_ - begin_);
    length = line.find(line_end_, searched);
    searched = line.size();
  } while (length == std::string_view::npos && refill());
  const bool terminated = length != std::string_view::npos;
  if (!terminated && searched == 0) return false;

  line = std::string_view(buffer_.data() + begin_, terminated ? length : searched);
  line_begin_ = begin_;
  begin_ += line.size() + (terminated ? 1 : 0);
  ++lines_read_;
  if (!line.empty() && line.back() == '\r') line.remove_suffix(1);
  return true;
}

std::string_view LineReader::peek() const {
  if (line_end_ != '\n' || offset() >= stop_) return {};
  const std::string_view pending = std::string_view(buffer_.data() + begin_, end_ - begin_)
                                       .substr(0, static_cast<std::size_t>(stop_ - offset()));
  return pending.substr(0, pending.rfind('\n') + 1);
}

std::string_view LineReader::look_ahead() {
  while (end_ - begin_ < most_ahead && refill()) {
  }
  return {buffer_.data() + begin_, end_ - begin_};
}

void LineReader::unread() {
  begin_ = line_begin_;
  --lines_read_;
}

// Only a message needs this count, so a file without faults is read just once.
std::int64_t LineReader::lines_before_part() const {
  if (part_begin_ == 0) return 0;
  LineReader earlier = open(name_);
  earlier.stop_at(part_begin_);
  std::string_view line;
  while (earlier.next(line)) {
  }
  return earlier.lines_read();
}

}  // namespace arevi::formats
