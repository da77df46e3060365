#include <algorithm>
#include <cmath>
#include <iomanip>
#include <limits>
#include <memory>
#include <utility>

#include "apps/fclib/file.hpp"
#include "apps/fclib/hdf5_file.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::fclib {
namespace {

using Count = std::int64_t;

constexpr Count most_rows = std::numeric_limits<PetscInt>::max() / 4;
constexpr Count most_entries = Count{1} << 53U;

/// What a matrix's `nz` is, unless it counts triplets.
constexpr Count by_columns = -1, by_rows = -2;

/// This rank's part of so many things.
struct Share {
  Share(MPI_Comm comm, Count all)
      : first(all / size_of(comm) * rank_in(comm) +
              std::min<Count>(all % size_of(comm), rank_in(comm))),
        count(all / size_of(comm) + (rank_in(comm) < all % size_of(comm) ? 1 : 0)) {}

  Count first, count;
};

/// One rank's reading of a problem's group. Nothing here communicates.
class Group {
 public:
  explicit Group(const std::string& path) : file_(Hdf5File::open(path)) {
    name_ = file_.has("fclib_local") ? "fclib_local/" : "fclib_global/";
    if (file_.has("fclib_global_rolling") || file_.has("fclib_local_rolling") ||
        has("vectors/mu_r"))
      file_.fail("the problem has rolling friction, which arevi does not solve");
    if (!file_.has("fclib_local") && !file_.has("fclib_global"))
      file_.fail("this is no FCLIB problem: it has no group fclib_local or fclib_global");
    for (const char* matrix : {"G", "V", "R"}) {
      const bool is_global_part = matrix == std::string("G");
      if (has(matrix) && is_global_part != is_global()) fail(matrix, " belongs to the other form");
    }
  }

  bool is_global() const { return name_ == "fclib_global/"; }
  bool has(const std::string& name) const { return file_.has(name_ + name); }
  Count length(const std::string& name) const { return file_.length(name_ + name); }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    file_.fail(text(std::setprecision(15), name_, parts...));
  }

  std::vector<double> reals(const std::string& name, Count first, Count count) const {
    return file_.read(name_ + name, first, count, name == "vectors/mu");
  }

  std::vector<Count> integers(const std::string& name, Count first, Count count, Count least,
                              Count most) const {
    std::vector<Count> numbers;
    for (const double value : reals(name, first, count)) {
      if (value < static_cast<double>(least) || value > static_cast<double>(most) ||
          value != std::floor(value)) {
        fail(name, " has ", value, " at index ", first + static_cast<Count>(numbers.size()),
             ", but needs a whole number from ", least, " to ", most);
      }
      numbers.push_back(static_cast<Count>(value));
    }
    return numbers;
  }

  Count integer(const std::string& name, Count least, Count most) const {
    if (length(name) != 1) fail(name, " has ", length(name), " numbers, but must have one");
    return integers(name, 0, 1, least, most).front();
  }

  /// The number of things that a vector counts, such as contacts.
  Count size(const std::string& name) const {
    if (length(name) > most_rows)
      fail(name, " has ", length(name), " numbers, too many for this PETSc's indices");
    return length(name);
  }

  /// `reason` says why the vectors ask for this shape.
  Triplets entries(MPI_Comm comm, const std::string& matrix, Count rows, Count columns,
                   const std::string& reason) const {
    if (!has(matrix)) fail(matrix, " is missing");
    const Count m = integer(matrix + "/m", 0, most_entries);
    const Count n = integer(matrix + "/n", 0, most_entries);
    if (m != rows || n != columns)
      fail(matrix, " is ", m, " by ", n, ", but must be ", rows, " by ", columns, ", as ", reason);
    const Count form = integer(matrix + "/nz", by_rows, most_entries);
    if (form >= 0) return triplets(comm, matrix, form, rows, columns);
    if (form == by_rows) return compressed(comm, matrix, rows, columns);
    Triplets entries = compressed(comm, matrix, columns, rows);
    std::swap(entries.rows, entries.columns);
    return entries;
  }

 private:
  /// Arrays may be longer, as they are stored with their spare room.
  void require_room(const std::string& name, Count needed) const {
    if (length(name) < needed) fail(name, " has ", length(name), " numbers, but needs ", needed);
  }

  std::vector<PetscInt> indices(const std::string& name, Count first, Count count,
                                Count end) const {
    const std::vector<Count> numbers = integers(name, first, count, 0, end - 1);
    return {numbers.begin(), numbers.end()};
  }

  /// As in CSparse, i has the rows and p the columns.
  Triplets triplets(MPI_Comm comm, const std::string& matrix, Count all, Count rows,
                    Count columns) const {
    for (const char* array : {"/i", "/p", "/x"}) require_room(matrix + array, all);
    const auto [first, count] = Share(comm, all);
    return {indices(matrix + "/i", first, count, rows),
            indices(matrix + "/p", first, count, columns), reals(matrix + "/x", first, count)};
  }

  /// By rows: p has the start of each, and i the columns.
  Triplets compressed(MPI_Comm comm, const std::string& matrix, Count lines, Count across) const {
    require_room(matrix + "/p", lines + 1);
    const Count all = integers(matrix + "/p", lines, 1, 0, most_entries).front();
    if (const double start = reals(matrix + "/p", 0, 1).front(); start != 0)
      fail(matrix, "/p begins with ", start, ", but indices count from 0");
    for (const char* array : {"/i", "/x"}) require_room(matrix + array, all);
    const Share own(comm, lines);
    const std::vector<Count> starts = integers(matrix + "/p", own.first, own.count + 1, 0, all);
    if (const auto fall = std::is_sorted_until(starts.begin(), starts.end()); fall != starts.end())
      fail(matrix, "/p falls at index ", own.first + (fall - starts.begin()));

    const Count first = starts.front(), count = starts.back() - first;
    Triplets entries{
        {}, indices(matrix + "/i", first, count, across), reals(matrix + "/x", first, count)};
    for (Count k = 0; k < own.count; ++k)
      entries.rows.resize(starts[k + 1] - first, static_cast<PetscInt>(own.first + k));
    return entries;
  }

  Hdf5File file_;
  std::string name_;
};

class Reader {
 public:
  Reader(MPI_Comm comm, const std::string& path) : comm_(comm) {
    collectively(comm, [&] { group_ = std::make_unique<Group>(path); });
  }

  ContactData read() const {
    ContactData data;
    Count contacts = 0, freedoms = 0;
    collectively(comm_, [&] {
      const Count dimension = group_->integer("spacedim", 0, most_rows);
      if (dimension != 2 && dimension != 3) {
        group_->fail("spacedim is ", dimension, ", but must be 2 or 3",
                     dimension == 5 ? ": arevi does not solve rolling friction" : "");
      }
      data.dimension = static_cast<PetscInt>(dimension);
      contacts = group_->size("vectors/mu");
      if (group_->is_global()) freedoms = group_->size("vectors/f");
    });
    const std::string of_mu =
        text("vectors/mu has ", contacts, " contacts in ", data.dimension, " dimensions");
    data.mu = vector("vectors/mu", contacts, 1, of_mu);
    refuse_negative(data.mu);
    if (!group_->is_global()) {
      data.q = vector("vectors/q", contacts, data.dimension, of_mu);
      data.W = matrix("W", data.q, data.q, of_mu);
      read_joints(data, "V", "vectors/s", data.q, of_mu);
      return data;
    }
    const std::string of_f = text("vectors/f has ", freedoms, " numbers");
    data.f = vector("vectors/f", freedoms, 1, of_f);
    data.w = vector("vectors/w", contacts, data.dimension, of_mu);
    data.M = matrix("M", data.f, data.f, of_f);
    data.H = matrix("H", data.f, data.w, of_f + " and " + of_mu);
    read_joints(data, "G", "vectors/b", data.f, of_f);
    return data;
  }

 private:
  /// `reason` says why the directions have these rows.
  void read_joints(ContactData& data, const std::string& directions, const std::string& offset,
                   Vec rows, const std::string& reason) const {
    if (!group_->has(directions) && !group_->has("R")) return;
    Count joints = 0;
    collectively(comm_, [&] { joints = group_->size(offset); });
    const std::string of_offset = text(offset, " has ", joints, " numbers");
    data.b = vector(offset, joints, 1, of_offset);
    data.multipliers = vector_like(data.b);
    data.G = matrix(directions, rows, data.b, reason + " and " + of_offset);
    if (group_->has("R")) data.R = matrix("R", data.b, data.b, of_offset);
  }

  /// Each rank gets whole blocks.
  Handle<Vec> vector(const std::string& name, Count blocks, Count block,
                     const std::string& reason) const {
    std::vector<double> values;
    collectively(comm_, [&] {
      if (const Count size = group_->size(name); size != blocks * block)
        group_->fail(name, " has ", size, " numbers, but needs ", blocks * block, ", as ", reason);
      const Share own(comm_, blocks);
      values = group_->reals(name, own.first * block, own.count * block);
    });
    Handle<Vec> made = vector_of_size(comm_, static_cast<PetscInt>(values.size()));
    std::copy(values.begin(), values.end(), WriteView(made).begin());
    return made;
  }

  Handle<Mat> matrix(const std::string& name, Vec rows, Vec columns,
                     const std::string& reason) const {
    Triplets entries;
    collectively(comm_, [&] {
      entries = group_->entries(comm_, name, global_size(rows), global_size(columns), reason);
    });
    return matrix_of(entries, rows, columns);
  }

  void refuse_negative(Vec mu) const {
    collectively(comm_, [&] {
      const ReadView own(mu);
      for (PetscInt k = 0; k < own.size(); ++k)
        if (own[k] < 0) group_->fail("vectors/mu is negative at index ", first_index(mu) + k);
    });
  }

  MPI_Comm comm_;
  std::unique_ptr<Group> group_;
};

}  // namespace

ContactData read_problem(MPI_Comm comm, const std::string& path) {
  return Reader(comm, path).read();
}

}  // namespace arevi::fclib
