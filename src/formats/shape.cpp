#include "formats/shape.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "petsc/text.hpp"

namespace arevi::formats {
namespace {

// Less than any solve needs: some 30 vectors, and each entry as it is read and as it is stored.
constexpr double bytes_per_row = 256;
constexpr double bytes_per_entry = 24;

double physical_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace

std::string objection(const Shape& shape, std::int64_t rows, std::int64_t columns,
                      std::int64_t entries, int ranks) {
  const std::string sizes = text(rows, " x ", columns);
  if (shape.kind == Shape::Kind::vector) {
    if (rows != 1 && columns != 1) return "expected a vector, but found a matrix of " + sizes;
    if (shape.length && rows * columns != *shape.length) {
      return text("the sizes do not match: this vector has ", rows * columns,
                  " entries, but the matrix needs ", *shape.length);
    }
  } else if (shape.kind == Shape::Kind::square_matrix && rows != columns) {
    return "the matrix must be square, but its size is " + sizes;
  } else if (shape.length && columns != *shape.length) {
    return text("the sizes do not match: this matrix has ", columns, " columns, but there are ",
                *shape.length, " variables");
  }
  const double needed = (bytes_per_row * static_cast<double>(std::max(rows, columns)) +
                         bytes_per_entry * static_cast<double>(entries)) /
                        ranks;
  if (needed <= physical_memory()) return "";
  return text("a size of ", sizes, " with ", entries, " entries is too large: it needs ",
              std::ceil(needed / 1e9), " GB of memory for each rank, and this machine has ",
              std::floor(physical_memory() / 1e9));
}

}  // namespace arevi::formats
