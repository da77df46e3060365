// MPS and QPS files. Needs neither MPI nor a running PETSc.
#pragma once

#include <functional>

#include "apps/mps/program.hpp"
#include "formats/line_reader.hpp"

namespace arevi::mps {

/// What becomes of columns that a file declares to be integers.
enum class Integers { refused, relaxed };

/// Keeps the rows of A and Q that PETSC_DECIDE gives this rank. A file that fails in free format is
/// opened again and read in fixed columns, where names may hold blanks.
Program parse_program(const std::function<formats::LineReader()>& open, Integers integers, int rank,
                      int ranks);

}  // namespace arevi::mps
