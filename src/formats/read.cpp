#include "formats/read.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <utility>

#include "formats/assembly.hpp"
#include "formats/input_file.hpp"
#include "formats/matrix_market.hpp"
#include "formats/petsc_binary.hpp"
#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_file.hpp"

namespace arevi::formats {
namespace {

/// What a caller expects of a file, checked before anything of that size is allocated.
struct Shape {
  enum class Kind { matrix, square_matrix, vector };

  Kind kind = Kind::matrix;
  /// A vector's length, or a matrix's number of columns.
  std::optional<std::int64_t> length;
};

// Less than any solve needs: some 30 vectors, and each entry as it is read and as it is stored.
constexpr double bytes_per_row = 256;
constexpr double bytes_per_entry = 24;

double physical_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

/// Why a file of these sizes has not the shape, or cannot fit in the memory of so many ranks.
/// Empty if nothing speaks against it.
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

constexpr std::size_t entries_per_batch = std::size_t{1} << 18U;

/// What rank 0 learns from the top of the file.
struct Plan {
  Header header;
  std::int64_t last_heading_line = 0;  ///< Of a list; 0 if it has no heading.
  bool divisible = false;
  std::int64_t body_begin = 0;
  std::int64_t body_end = 0;

  std::int64_t part_begin(int rank, int ranks) const {
    const std::int64_t bytes = body_end - body_begin;
    return body_begin + rank * (bytes / ranks) + std::min<std::int64_t>(rank, bytes % ranks);
  }
};

class TextFile {
 public:
  TextFile(MPI_Comm comm, std::string path, const Shape& shape)
      : comm_(comm), path_(std::move(path)), shape_(shape) {
    collectively(comm_, [&] {
      if (rank_in(comm_) == 0) make_plan();
    });
    check_mpi(MPI_Bcast(&plan_, sizeof(plan_), MPI_BYTE, 0, comm_));
    if (plan_.divisible) collectively(comm_, [&] { open_own_part(); });
  }

  OwnedRows read(Infinity infinity) {
    const Header& header = plan_.header;
    OwnedRows rows(comm_, static_cast<PetscInt>(header.rows * (is_vector() ? header.columns : 1)),
                   static_cast<PetscInt>(is_vector() ? 1 : header.columns));
    bool more = true;
    while (!header.is_far_exceeded_by(entries_seen_) && on_any_rank(comm_, more)) {
      std::vector<Entry> entries;
      collectively(comm_, [&] { more = parse_batch(infinity, entries); });
      const std::int64_t first = number(entries);
      if (entries_seen_ > header.entries) continue;  // Only counting, for the message.
      collectively(comm_, [&] { complete(first, entries); });
      rows.deliver(std::move(entries));
    }
    check_count();
    check_triangles();
    return rows;
  }

 private:
  bool is_vector() const { return shape_.kind == Shape::Kind::vector; }

  void make_plan() {
    LineReader& reader = reader_.emplace(LineReader::open(path_));
    Header& header = plan_.header = parse_header(reader);
    if (header.layout == Header::Layout::list) {
      if (!is_vector()) {
        fail_at(path_, header.size_line,
                "expected PETSc binary, or a header such as "
                "'%%MatrixMarket matrix coordinate real general'");
      }
      header.rows = header.entries = shape_.length.value_or(0);
      header.table = find_table(reader, header.rows);
      if (reader.lines_read() >= header.size_line) plan_.last_heading_line = reader.lines_read();
    }
    const std::string cause =
        objection(shape_, header.rows, header.columns, header.entries, size_of(comm_));
    if (!cause.empty()) fail_at(path_, header.size_line, cause);
    plan_.divisible = reader.divisible();
    plan_.body_begin = reader.offset();
    plan_.body_end = regular_file_size(path_);
  }

  void open_own_part() {
    const int rank = rank_in(comm_);
    const std::int64_t begin = plan_.part_begin(rank, size_of(comm_));
    const std::int64_t end = plan_.part_begin(rank + 1, size_of(comm_));
    if (reader_) {
      reader_->stop_at(end);
    } else if (begin < end) {
      reader_ = LineReader::open_part(path_, begin, end);
    }
  }

  bool parse_batch(Infinity infinity, std::vector<Entry>& entries) {
    if (!reader_) return false;
    if (!plan_.divisible) {
      return parse_entries(*reader_, plan_.header, infinity, entries_per_batch, entries);
    }
    // An entry takes two bytes at least, whatever the header claims. Parts differ a little.
    const std::int64_t share = std::min(plan_.header.entries, plan_.body_end / 2) / size_of(comm_);
    const int triangles = plan_.header.symmetry == Header::Symmetry::general ? 1 : 2;
    entries.reserve(static_cast<std::size_t>(triangles * (share + share / 8)));
    return parse_entries(*reader_, plan_.header, infinity, std::numeric_limits<std::size_t>::max(),
                         entries);
  }

  /// Counts the entries of all ranks, and returns the place in the file of this rank's first.
  std::int64_t number(const std::vector<Entry>& entries) {
    const auto own = static_cast<std::int64_t>(entries.size());
    std::int64_t through_own = 0;
    check_mpi(MPI_Scan(&own, &through_own, 1, MPI_INT64_T, MPI_SUM, comm_));
    const std::int64_t first = entries_seen_ + through_own - own;
    entries_seen_ += static_cast<std::int64_t>(sum(comm_, static_cast<double>(own)));
    return first;
  }

  /// Turns entries as they are stored into those of the matrix or the column.
  void complete(std::int64_t first, std::vector<Entry>& entries) {
    const Header& header = plan_.header;
    place_entries(header, first, entries);
    if (header.layout == Header::Layout::array) {
      const auto is_zero = [](const Entry& entry) { return entry.value == 0; };
      entries.erase(std::remove_if(entries.begin(), entries.end(), is_zero), entries.end());
    }
    if (header.symmetry != Header::Symmetry::general) {
      for (const Entry& entry : entries) {
        below_diagonal_ |= entry.row > entry.column;
        above_diagonal_ |= entry.row < entry.column;
      }
      mirror_entries(header, entries);
    }
    if (is_vector() && header.columns != 1) {
      for (Entry& entry : entries) std::swap(entry.row, entry.column);
    }
  }

  void check_count() const {
    const Header& header = plan_.header;
    if (entries_seen_ == header.entries) return;
    const auto last_line = static_cast<std::int64_t>(
        sum(comm_, reader_ ? static_cast<double>(reader_->lines_read()) : 0));
    if (header.is_far_exceeded_by(entries_seen_)) {
      fail_at(
          path_, header.size_line,
          text("the sizes do not match: ",
               header.layout == Header::Layout::list ? "the matrix needs " : "the header declares ",
               header.entries, " entries, but the file has over ", Header::surplus_limit,
               " more, and the rest was not read"));
    }
    if (header.layout == Header::Layout::list) {
      fail_at(
          path_, last_line,
          text("the sizes do not match: this list ends after ", entries_seen_,
               " numbers, but the matrix needs ", header.entries,
               entries_seen_ == header.entries + 1 ? "; if the first is a heading, make it a word"
                                                   : "",
               plan_.last_heading_line > 0
                   ? text("; the text down to line ", plan_.last_heading_line,
                          " was taken for a heading, since its lines end in no number")
                   : ""));
    }
    if (entries_seen_ > header.entries) {
      fail_at(path_, header.size_line,
              text("the header declares ", header.entries, " entries, but the file has ",
                   entries_seen_));
    }
    fail_at(path_, last_line,
            text("the file ends after ", entries_seen_, " of the ", header.entries,
                 " entries that line ", header.size_line, " declares; is it truncated?"));
  }

  // Mirroring a matrix that is stored in full would double it off the diagonal.
  void check_triangles() const {
    const auto [below, above] = sums(comm_, below_diagonal_, above_diagonal_);
    if (below == 0 || above == 0) return;
    fail_at(path_, plan_.header.banner_line,
            "a symmetric or skew-symmetric file holds one triangle, but this has entries on both "
            "sides of the diagonal; if it holds the whole matrix, call it 'general'");
  }

  MPI_Comm comm_;
  std::string path_;
  Shape shape_;
  Plan plan_;
  std::optional<LineReader> reader_;
  std::int64_t entries_seen_ = 0;
  bool below_diagonal_ = false;
  bool above_diagonal_ = false;
};

/// Collective. Reads Matrix Market, or a vector as a plain list. Each rank parses its share of the
/// bytes. What cannot be divided, such as gzip or a pipe, rank 0 parses and deals out in batches.
OwnedRows read_text(MPI_Comm comm, const std::string& path, const Shape& shape, Infinity infinity) {
  return TextFile(comm, path, shape).read(infinity);
}

OwnedRows read_binary(MPI_Comm comm, const std::string& path, const Shape& shape,
                      Infinity infinity) {
  std::optional<OwnedRows> rows;
  std::vector<Entry> entries;
  collectively(comm, [&] {
    PetscBinary file(path);
    if (shape.kind == Shape::Kind::vector) file.skip_to_vector();
    const std::string cause =
        objection(shape, file.rows(), file.columns(), file.entries(), size_of(comm));
    if (!cause.empty()) fail_at(path, 0, cause);
    const auto height = static_cast<PetscInt>(file.rows());
    const auto width = static_cast<PetscInt>(file.columns());
    rows.emplace(comm, height, width);
    entries = file.read_rows(rows->first(), rows->count(), infinity);
    if (shape.kind == Shape::Kind::vector && width != 1) {
      for (Entry& entry : entries) std::swap(entry.row, entry.column);
      rows.emplace(comm, width, height);
    }
  });
  rows.value().deliver(std::move(entries));
  return std::move(rows).value();
}

OwnedRows read(MPI_Comm comm, const std::string& path, const Shape& shape, Infinity infinity) {
  bool binary = false;
  collectively(comm, [&] { binary = rank_in(comm) == 0 && PetscBinary::recognises(path); });
  return on_any_rank(comm, binary) ? read_binary(comm, path, shape, infinity)
                                   : read_text(comm, path, shape, infinity);
}

}  // namespace

Handle<Mat> read_square_matrix(MPI_Comm comm, const std::string& path) {
  return read(comm, path, {Shape::Kind::square_matrix, {}}, Infinity::refused).to_matrix();
}

Handle<Mat> read_matrix(MPI_Comm comm, const std::string& path, PetscInt columns) {
  return read(comm, path, {Shape::Kind::matrix, columns}, Infinity::refused).to_matrix();
}

Handle<Vec> read_vector(MPI_Comm comm, const std::string& path, PetscInt length,
                        Infinity infinity) {
  if (!is_hdf5_file(comm, path))
    return read(comm, path, {Shape::Kind::vector, length}, infinity).to_vector();
  Handle<Vec> vector = OwnedRows(comm, length, 1).to_vector();
  read_vectors(path, {{"x", vector}});
  if (const auto i = infinity == Infinity::refused ? first_non_finite(vector) : std::nullopt)
    fail_at(path, 0, text("row ", *i + 1, " is not finite"));
  return vector;
}

}  // namespace arevi::formats
