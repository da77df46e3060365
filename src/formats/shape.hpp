// What a caller expects of a file, checked before anything of that size is allocated.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace arevi::formats {

struct Shape {
  enum class Kind { matrix, square_matrix, vector };

  Kind kind = Kind::matrix;
  /// A vector's length, or a matrix's number of columns.
  std::optional<std::int64_t> length;
};

/// Why a file of these sizes has not the shape, or cannot fit in the memory of so many ranks.
/// Empty if nothing speaks against it.
std::string objection(const Shape& shape, std::int64_t rows, std::int64_t columns,
                      std::int64_t entries, int ranks);

}  // namespace arevi::formats
