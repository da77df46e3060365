#pragma once

#include <string>

#include "formats/assembly.hpp"
#include "formats/fields.hpp"
#include "formats/shape.hpp"

namespace arevi::formats {

/// Collective. Reads Matrix Market, or a vector as a plain list. Each rank parses its share of the
/// bytes. What cannot be divided, such as gzip or a pipe, rank 0 parses and deals out in batches.
OwnedRows read_text(MPI_Comm comm, const std::string& path, const Shape& shape, Infinity infinity);

}  // namespace arevi::formats
