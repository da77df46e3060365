// The text of Matrix Market files and of plain lists. Needs neither MPI nor a running PETSc.
#pragma once

#include <cstdint>
#include <vector>

#include "formats/assembly.hpp"
#include "formats/fields.hpp"
#include "formats/line_reader.hpp"
#include "formats/table.hpp"

namespace arevi::formats {

/// What a file says of itself. A list has no header: it is a column of any length.
struct Header {
  enum class Layout { coordinate, array, list };
  enum class Symmetry { general, symmetric, skew };

  /// Reading stops once a file has this many entries more than it should.
  static constexpr std::int64_t surplus_limit = 1000;

  template <class Count>
  bool is_far_exceeded_by(Count count) const {
    return static_cast<std::int64_t>(count) - surplus_limit > entries;
  }

  Layout layout = Layout::list;
  Symmetry symmetry = Symmetry::general;
  Table table;  ///< Of a list.
  bool pattern = false;
  bool single_index = false;  ///< The object is a "vector", whose lines name no column.
  std::int64_t rows = 0;
  std::int64_t columns = 1;
  std::int64_t entries = 0;  ///< As stored: one triangle, unless the matrix is general.
  std::int64_t banner_line = 0;
  std::int64_t size_line = 0;
};

/// Leaves the reader before the first entry.
Header parse_header(LineReader& reader);

/// Appends the entries of whole lines until there are `batch` or more, and then returns true.
/// It does so within a line if they far exceed the header's.
/// Returns false at the end of the text. Those of an array or a list still need `place_entries`.
bool parse_entries(LineReader& reader, const Header& header, Infinity infinity, std::size_t batch,
                   std::vector<Entry>& entries);

/// Gives indices to consecutive values of an array or a list, the first of which is the file's
/// value number `first`, from 0. They must not go past `header.entries`.
void place_entries(const Header& header, std::int64_t first, std::vector<Entry>& entries);

/// Appends the triangle that a symmetric or skew-symmetric file leaves out.
void mirror_entries(const Header& header, std::vector<Entry>& entries);

}  // namespace arevi::formats
