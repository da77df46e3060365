#include "formats/assembly.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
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
    for (const Entry& entry : batch) {
      const PetscInt slot = next[entry.row - first]++;
      csr.columns[slot] = entry.column;
      csr.values[slot] = entry.value;
    }
  }
  return csr;
}

void sort_and_sum_duplicates(Csr& csr) {
  std::vector<std::pair<PetscInt, PetscInt>> order;  // column, and place in `values`
  std::vector<PetscScalar> values;
  PetscInt kept = 0;
  for (std::size_t row = 0; row + 1 < csr.starts.size(); ++row) {
    const PetscInt begin = std::exchange(csr.starts[row], kept);
    const PetscInt end = csr.starts[row + 1];
    values.assign(csr.values.begin() + begin, csr.values.begin() + end);
    order.clear();
    for (PetscInt k = begin; k < end; ++k) order.emplace_back(csr.columns[k], k - begin);
    if (!std::is_sorted(order.begin(), order.end())) std::sort(order.begin(), order.end());
    for (const auto& [column, place] : order) {
      if (kept > csr.starts[row] && csr.columns[kept - 1] == column) {
        csr.values[kept - 1] += values[place];
      } else {
        csr.columns[kept] = column;
        csr.values[kept++] = values[place];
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

std::size_t OwnedRows::owner(PetscInt row) const {
  return std::upper_bound(starts_.begin(), starts_.end(), row) - starts_.begin() - 1;
}

void OwnedRows::deliver(std::vector<Entry> entries) {
  const std::size_t ranks = starts_.size() - 1;
  if (ranks == 1) {
    batches_.push_back(std::move(entries));
    return;
  }
  std::vector<int> sent(ranks);
  std::vector<Entry> outgoing;
  collectively(comm_, [&] {
    require_countable(entries.size());
    for (const Entry& entry : entries) ++sent[owner(entry.row)];
    outgoing.resize(entries.size());
    std::vector<int> next = offsets_of(sent);
    for (const Entry& entry : entries) outgoing[next[owner(entry.row)]++] = entry;
  });
  std::vector<int> received(ranks);
  check_mpi(MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm_));
  collectively(comm_, [&] {
    const std::size_t total = std::accumulate(received.begin(), received.end(), std::size_t{0});
    require_countable(total);
    entries.resize(total);
  });
  MPI_Datatype entry_type = MPI_DATATYPE_NULL;
  check_mpi(MPI_Type_contiguous(sizeof(Entry), MPI_BYTE, &entry_type));
  check_mpi(MPI_Type_commit(&entry_type));
  check_mpi(MPI_Alltoallv(outgoing.data(), sent.data(), offsets_of(sent).data(), entry_type,
                          entries.data(), received.data(), offsets_of(received).data(), entry_type,
                          comm_));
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
