#include "formats/assembly.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>

#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::formats {
namespace {

void require_countable(std::size_t entries) {
  if (entries > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
    throw Error(text(entries, " entries are too many for one rank; use more ranks"), PETSC_ERR_MEM);
  }
}

std::vector<int> offsets_of(const std::vector<int>& counts) {
  std::vector<int> offsets(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), offsets.begin(), 0);
  return offsets;
}

/// The rank that owns a row. The first ranks have one row more than the others.
class Owners {
 public:
  Owners(PetscInt rows, PetscInt ranks)
      : share_(rows / ranks), fuller_ranks_(rows % ranks), border_(fuller_ranks_ * (share_ + 1)) {}

  PetscInt operator()(PetscInt row) const {
    const bool fuller = row < border_;
    return (row - (fuller ? 0 : fuller_ranks_)) / (share_ + (fuller ? 1 : 0));
  }

 private:
  PetscInt share_;
  PetscInt fuller_ranks_;
  PetscInt border_;
};

/// Compressed sparse rows.
struct Csr {
  std::vector<PetscInt> starts;
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;
};

/// A counting sort, which keeps the order within each row.
Csr group_by_row(const std::vector<std::vector<Entry>>& batches, PetscInt first, PetscInt count) {
  std::size_t total = 0;
  for (const auto& batch : batches) total += batch.size();
  require_countable(total);
  Csr csr{std::vector<PetscInt>(count + 1), std::vector<PetscInt>(total),
          std::vector<PetscScalar>(total)};
  for (const auto& batch : batches) {
    for (const Entry& entry : batch) ++csr.starts[entry.row - first + 1];
  }
  std::partial_sum(csr.starts.begin(), csr.starts.end(), csr.starts.begin());
  std::vector<PetscInt> next = csr.starts;
  for (const auto& batch : batches) {
    for (std::size_t k = 0; k < batch.size(); ++k) {
      // Unless the file is sorted by rows, each entry would wait for memory three times.
      constexpr std::size_t ahead = 16;
      if (k + 2 * ahead < batch.size()) {
        __builtin_prefetch(&next[batch[k + 2 * ahead].row - first]);
        const PetscInt later = next[batch[k + ahead].row - first];
        __builtin_prefetch(&csr.columns[later], 1);
        __builtin_prefetch(&csr.values[later], 1);
      }
      const Entry& entry = batch[k];
      const PetscInt slot = next[entry.row - first]++;
      csr.columns[slot] = entry.column;
      csr.values[slot] = entry.value;
    }
  }
  return csr;
}

/// Sorts the rows of a matrix by column. Equal columns keep their order.
class RowSorter {
 public:
  void sort(PetscInt* columns, PetscScalar* values, PetscInt length) {
    if (std::is_sorted(columns, columns + length)) return;
    row_.resize(length);
    if (length <= longest_short_row) {
      // Counting the entries that precede each is quadratic, but has no branch to mispredict.
      for (PetscInt k = 0; k < length; ++k) {
        PetscInt place = 0;
        for (PetscInt j = 0; j < length; ++j) place += columns[j] - (j < k) < columns[k];
        row_[place] = {columns[k], values[k]};
      }
    } else {
      for (PetscInt k = 0; k < length; ++k) row_[k] = {columns[k], values[k]};
      std::stable_sort(row_.begin(), row_.end(),
                       [](const auto& a, const auto& b) { return a.first < b.first; });
    }
    for (PetscInt k = 0; k < length; ++k) std::tie(columns[k], values[k]) = row_[k];
  }

 private:
  static constexpr PetscInt longest_short_row = 128;
  std::vector<std::pair<PetscInt, PetscScalar>> row_;
};

void sort_and_sum_duplicates(Csr& csr) {
  RowSorter sorter;
  PetscInt kept = 0;
  for (std::size_t row = 0; row + 1 < csr.starts.size(); ++row) {
    const PetscInt begin = std::exchange(csr.starts[row], kept);
    const PetscInt end = csr.starts[row + 1];
    sorter.sort(csr.columns.data() + begin, csr.values.data() + begin, end - begin);
    for (PetscInt k = begin; k < end; ++k) {
      if (k > begin && csr.columns[kept - 1] == csr.columns[k]) {
        csr.values[kept - 1] += csr.values[k];
      } else {
        csr.columns[kept] = csr.columns[k];
        csr.values[kept++] = csr.values[k];
      }
    }
  }
  csr.starts.back() = kept;
}

}  // namespace

OwnedRows::OwnedRows(MPI_Comm comm, PetscInt rows, PetscInt columns)
    : comm_(comm), rank_(rank_in(comm)), columns_(columns) {
  const PetscInt ranks = size_of(comm);
  for (PetscInt rank = 0; rank <= ranks; ++rank) {
    starts_.push_back(rank * (rows / ranks) + std::min(rank, rows % ranks));
  }
}

void OwnedRows::deliver(std::vector<Entry> entries) {
  const std::size_t ranks = starts_.size() - 1;
  if (ranks == 1) {
    batches_.push_back(std::move(entries));
    return;
  }
  // A rank's own entries, which are most of them in a sorted file, stay where they are.
  const Owners owner_of(starts_.back(), static_cast<PetscInt>(ranks));
  std::vector<int> sent(ranks);
  std::vector<Entry> outgoing;
  int own = 0;
  collectively(comm_, [&] {
    require_countable(entries.size());
    for (const Entry& entry : entries) ++sent[owner_of(entry.row)];
    own = std::exchange(sent[rank_], 0);
    outgoing.resize(entries.size() - own);
    std::vector<Entry*> next;
    for (const int offset : offsets_of(sent)) next.push_back(outgoing.data() + offset);
    next[rank_] = entries.data();
    for (const Entry& entry : entries) *next[owner_of(entry.row)]++ = entry;
  });
  std::vector<int> received(ranks);
  check_mpi(MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm_));
  std::vector<int> places;
  collectively(comm_, [&] {
    received[rank_] = own;
    const std::size_t total = std::accumulate(received.begin(), received.end(), std::size_t{0});
    require_countable(total);
    places = offsets_of(received);
    received[rank_] = 0;
    entries.reserve(total);  // or it would grow to twice its size
    entries.resize(total);
    if (own > 0) std::memmove(&entries[places[rank_]], entries.data(), own * sizeof(Entry));
  });
  MPI_Datatype entry_type = MPI_DATATYPE_NULL;
  check_mpi(MPI_Type_contiguous(sizeof(Entry), MPI_BYTE, &entry_type));
  check_mpi(MPI_Type_commit(&entry_type));
  check_mpi(MPI_Alltoallv(outgoing.data(), sent.data(), offsets_of(sent).data(), entry_type,
                          entries.data(), received.data(), places.data(), entry_type, comm_));
  check_mpi(MPI_Type_free(&entry_type));
  // Where one rank reads for all, it must not keep the room of each whole batch.
  if (entries.size() < entries.capacity() / 4 * 3) entries.shrink_to_fit();
  batches_.push_back(std::move(entries));
}

Handle<Mat> OwnedRows::to_matrix() && {
  Csr csr;
  collectively(comm_, [&] {
    csr = group_by_row(std::exchange(batches_, {}), first(), count());
    sort_and_sum_duplicates(csr);
  });
  Handle<Mat> matrix;
  check(MatCreate(comm_, matrix.out()));
  check(MatSetSizes(matrix, count(), PETSC_DECIDE, starts_.back(), columns_));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(matrix, csr.starts.data(), csr.columns.data(),
                                     csr.values.data()));
  check(MatMPIAIJSetPreallocationCSR(matrix, csr.starts.data(), csr.columns.data(),
                                     csr.values.data()));
  return matrix;
}

Handle<Vec> OwnedRows::to_vector() const {
  Handle<Vec> vector;
  check(VecCreate(comm_, vector.out()));
  check(VecSetSizes(vector, count(), starts_.back()));
  check(VecSetType(vector, VECSTANDARD));
  check(VecSet(vector, 0));
  const WriteView values(vector);
  for (const auto& batch : batches_) {
    for (const Entry& entry : batch) values[entry.row - first()] += entry.value;
  }
  return vector;
}

}  // namespace arevi::formats
