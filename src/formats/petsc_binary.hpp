// What MatView and VecView write to a binary viewer. MatLoad and VecLoad trust their input: on a
// damaged file they allocate what it claims, or leave ranks waiting. This parser needs no MPI.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "formats/assembly.hpp"
#include "formats/fields.hpp"
#include "formats/input_file.hpp"

namespace arevi::formats {

/// The first matrix or vector in a file, with indices of 32 or 64 bits. A vector is one column.
class PetscBinary {
 public:
  /// Whether the path is a regular file that starts as one of these does.
  static bool recognises(const std::string& path);

  explicit PetscBinary(const std::string& path);

  /// Moves on to the first vector of a file that holds matrices before it.
  void skip_to_vector();

  std::int64_t rows() const { return rows_; }
  std::int64_t columns() const { return columns_; }
  std::int64_t entries() const { return entries_; }

  /// The entries of `count` rows, from row `first` on. Call it once.
  std::vector<Entry> read_rows(PetscInt first, PetscInt count, Infinity infinity);

 private:
  enum class Sequel { end_of_file, object, other };

  [[noreturn]] void fail(const std::string& cause) const;
  void read_header(std::int64_t offset);
  Sequel sequel_at(std::int64_t offset);
  void refuse_wide_values();
  std::uint64_t big_endian(std::size_t bytes);
  std::int64_t integer();
  double real();
  std::vector<Entry> read_dense_rows(PetscInt first, PetscInt count);
  std::vector<Entry> read_sparse_rows(PetscInt first, PetscInt count);
  void move_to(std::int64_t offset);

  std::string path_;
  InputFile file_;
  std::vector<char> buffer_;
  std::size_t used_ = 0;
  std::int64_t width_ = 4;  // bytes in an integer
  std::int64_t body_ = 0;   // the offset after the header
  std::int64_t end_ = 0;    // the offset after the data
  std::int64_t rows_ = 0;
  std::int64_t columns_ = 1;
  std::int64_t entries_ = 0;
  bool dense_ = true;
};

}  // namespace arevi::formats
