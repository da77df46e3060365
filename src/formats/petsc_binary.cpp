#include "formats/petsc_binary.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

namespace arevi::formats {
namespace {

constexpr std::int64_t matrix_id = 1211216;
constexpr std::int64_t vector_id = 1211214;
constexpr std::int64_t dense_mark = -1;  // stands for the number of entries
constexpr std::int64_t real_width = 8;

/// Class ids are 00 12 7B .. in big-endian, after four more zeros if indices have 64 bits.
bool starts_object(const std::array<char, 8>& start) {
  const std::string_view bytes(start.data(), start.size());
  const std::size_t id = bytes.find_first_not_of('\0');
  return (id == 1 || id == 5) && bytes.substr(id, 2) == "\x12\x7B";
}

}  // namespace

bool PetscBinary::recognises(const std::string& path) {
  std::array<char, 8> start{};
  if (regular_file_size(path) < 0) return false;
  InputFile(path).read(start.data(), start.size());
  return starts_object(start);
}

PetscBinary::PetscBinary(const std::string& path) : path_(path), file_(path) {
  if (integer() == 0) width_ = 8;
  read_header(0);
}

void PetscBinary::read_header(std::int64_t offset) {
  move_to(offset);
  const std::int64_t id = integer();
  if (id != matrix_id && id != vector_id) fail("it holds neither a Mat nor a Vec");
  rows_ = integer();
  columns_ = 1;
  dense_ = true;
  body_ = offset + 2 * width_;
  if (id == matrix_id) {
    columns_ = integer();
    entries_ = integer();
    dense_ = entries_ == dense_mark;
    body_ = offset + 4 * width_;
  }
  constexpr std::int64_t largest = std::numeric_limits<PetscInt>::max() - 1;
  if (std::min(rows_, columns_) < 0 || (!dense_ && entries_ < 0)) fail("a size is negative");
  const double stored = dense_ ? static_cast<double>(rows_) * static_cast<double>(columns_)
                               : static_cast<double>(entries_);
  if (std::max(rows_, columns_) > largest || stored > 0x1p53) {
    fail(text("a size of ", rows_, " x ", columns_, " with ", stored, " entries is too large"));
  }
  entries_ = static_cast<std::int64_t>(stored);
  end_ = body_ + (dense_ ? 0 : (rows_ + entries_) * width_) + entries_ * real_width;
}

PetscBinary::Sequel PetscBinary::sequel_at(std::int64_t offset) {
  move_to(offset - 1);
  char last = 0;
  std::array<char, 8> start{};
  if (file_.read(&last, 1) == 0) return Sequel::other;
  if (file_.read(start.data(), start.size()) == 0) return Sequel::end_of_file;
  return starts_object(start) ? Sequel::object : Sequel::other;
}

// The file does not say how wide its values are, but where they end does.
void PetscBinary::refuse_wide_values() {
  if (sequel_at(end_) != Sequel::other) return;
  if (sequel_at(end_ + entries_ * real_width) == Sequel::other) return;
  fail("its values are complex or of quadruple precision, and arevi needs real doubles");
}

void PetscBinary::skip_to_vector() {
  while (rows_ != 1 && columns_ != 1 && sequel_at(end_) == Sequel::object) read_header(end_);
}

void PetscBinary::fail(const std::string& cause) const {
  fail_at(path_, 0, "PETSc binary: " + cause);
}

void PetscBinary::move_to(std::int64_t offset) {
  file_.seek(offset);
  buffer_.clear();
  used_ = 0;
}

std::uint64_t PetscBinary::big_endian(std::size_t bytes) {
  std::uint64_t bits = 0;
  for (std::size_t k = 0; k < bytes; ++k) {
    if (used_ == buffer_.size()) {
      buffer_.resize(std::size_t{1} << 16U);
      buffer_.resize(file_.read(buffer_.data(), buffer_.size()));
      used_ = 0;
      if (buffer_.empty()) fail("the file ends before its data do; is it truncated?");
    }
    bits = bits << 8U | static_cast<unsigned char>(buffer_[used_++]);
  }
  return bits;
}

std::int64_t PetscBinary::integer() {
  return width_ == 4 ? static_cast<std::int32_t>(big_endian(4))
                     : static_cast<std::int64_t>(big_endian(8));
}

double PetscBinary::real() {
  const std::uint64_t bits = big_endian(real_width);
  double value = 0;
  std::memcpy(&value, &bits, sizeof(value));
  return value;
}

std::vector<Entry> PetscBinary::read_dense_rows(PetscInt first, PetscInt count) {
  std::vector<Entry> entries;
  move_to(body_ + first * columns_ * real_width);
  for (std::int64_t k = 0; k < count * columns_; ++k) {
    const double value = real();
    if (value == 0) continue;
    entries.push_back(
        {static_cast<PetscInt>(first + k / columns_), static_cast<PetscInt>(k % columns_), value});
  }
  return entries;
}

// The file has the length of each row, then all column indices, then all values.
std::vector<Entry> PetscBinary::read_sparse_rows(PetscInt first, PetscInt count) {
  std::vector<std::int64_t> lengths;
  std::int64_t before = 0;
  std::int64_t total = 0;
  move_to(body_);
  for (std::int64_t row = 0; row < rows_; ++row) {
    const std::int64_t length = integer();
    if (length < 0 || length > entries_ - total) fail(text("row ", row + 1, " has a wrong length"));
    total += length;
    if (row < first) before = total;
    if (row >= first && row < first + count) lengths.push_back(length);
  }
  if (total != entries_) fail(text("the rows have ", total, " entries, not ", entries_));

  std::vector<Entry> entries;
  move_to(body_ + (rows_ + before) * width_);
  for (PetscInt row = first; row < first + count; ++row) {
    for (std::int64_t k = 0; k < lengths[row - first]; ++k) {
      const std::int64_t column = integer();
      if (column < 0 || column >= columns_) {
        fail(text("row ", row + 1, " has a column index outside the matrix"));
      }
      entries.push_back({row, static_cast<PetscInt>(column), 0});
    }
  }
  move_to(body_ + (rows_ + entries_) * width_ + before * real_width);
  for (Entry& entry : entries) entry.value = real();
  return entries;
}

std::vector<Entry> PetscBinary::read_rows(PetscInt first, PetscInt count, Infinity infinity) {
  std::vector<Entry> entries =
      dense_ ? read_dense_rows(first, count) : read_sparse_rows(first, count);
  refuse_wide_values();
  for (const Entry& entry : entries) {
    if (std::isnan(entry.value)) fail(text("row ", entry.row + 1, " has a NaN"));
    if (std::isinf(entry.value) && infinity == Infinity::refused) {
      fail(text("row ", entry.row + 1, " has an infinite value, which only a bound may be"));
    }
  }
  return entries;
}

}  // namespace arevi::formats
