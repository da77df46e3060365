#include "petsc/sparse_rows.hpp"

#include <algorithm>
#include <cstring>

#include "petsc/bordered.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "petsc/wide.hpp"

namespace arevi {
namespace {

bool derives_from(Mat matrix, const char* type) {
  PetscBool match = PETSC_FALSE;
  check(PetscObjectBaseTypeCompare(as_object(matrix), type, &match));
  return match == PETSC_TRUE;
}

/// Sums, so that no word waits for the last.
AREVI_WIDE std::uint64_t digest_of_words(const void* words, std::size_t count) {
  std::uint32_t low = 0, high = 0, place = 0;
  for (std::size_t k = 0; k < count; ++k) {
    std::uint32_t bits = 0;
    std::memcpy(&bits, static_cast<const char*>(words) + k * sizeof bits, sizeof bits);
    bits = (bits ^ bits >> 16U ^ (place += 0x9e3779b9U)) * 0x85ebca6bU;
    low += bits ^= bits >> 15U;
    bits *= 0xc2b2ae35U;
    high += bits ^ bits >> 13U;
  }
  return std::uint64_t{high} << 32U | low;
}

template <class Number>
void absorb(std::uint64_t& digest, const Number* numbers, PetscInt count) {
  const std::size_t words =
      sizeof(Number) * static_cast<std::size_t>(count) / sizeof(std::uint32_t);
  digest = digest * 0x100000001b3U + digest_of_words(numbers, words);
}

}  // namespace

bool is_aij(Mat matrix) {
  return derives_from(matrix, MATSEQAIJ) || derives_from(matrix, MATMPIAIJ);
}

bool has_rows(Mat matrix) {
  const Bordered* parts = Bordered::of(matrix);
  return parts ? parts->shows_entries() : is_aij(matrix);
}

void SparseRows::Block::borrow(Mat block) {
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(block, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done));
  if (!done) throw Error("the matrix does not show its rows", PETSC_ERR_SUP);
  check(MatSeqAIJGetArrayRead(block, &values));
  matrix = block;
}

SparseRows::Block::~Block() {
  if (!matrix) return;
  PetscBool done = PETSC_FALSE;
  static_cast<void>(MatSeqAIJRestoreArrayRead(matrix, &values));
  static_cast<void>(
      MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done));
}

SparseRows::SparseRows(Mat matrix) : matrix_(rest_of(matrix)) {
  if (derives_from(matrix_, MATSEQAIJ)) {
    own_.borrow(matrix_);
  } else {
    Mat own = nullptr, foreign = nullptr;
    check(MatGetOwnershipRangeColumn(matrix_, &first_, nullptr));
    check(MatMPIAIJGetSeqAIJ(matrix_, &own, &foreign, &ghost_columns_));
    check(MatGetSize(foreign, nullptr, &ghost_count_));
    own_.borrow(own);
    foreign_.borrow(foreign);
  }
  if (matrix != matrix_) borrow_body(Bordered::of(matrix)->body_entries());
}

void SparseRows::borrow_body(Mat body) {
  if (derives_from(body, MATSEQAIJ)) return body_own_.borrow(body);
  Mat own = nullptr, foreign = nullptr;
  const PetscInt *ghosts = nullptr, *in_body = nullptr, *in_whole = nullptr;
  PetscInt count = 0;
  check(MatMPIAIJGetSeqAIJ(body, &own, &foreign, &ghosts));
  check(MatGetSize(foreign, nullptr, &count));
  check(MatGetOwnershipRangesColumn(body, &in_body));
  check(MatGetOwnershipRangesColumn(matrix_, &in_whole));
  body_own_.borrow(own);
  body_foreign_.borrow(foreign);
  first_body_ghost_ = size_with_ghosts();
  both_ghosts_.assign(ghost_columns_, ghost_columns_ + ghost_count_);
  for (PetscInt k = 0, owner = 0; k < count; ++k) {
    while (ghosts[k] >= in_body[owner + 1]) ++owner;
    both_ghosts_.push_back(ghosts[k] - in_body[owner] + in_whole[owner]);
  }
  ghost_columns_ = both_ghosts_.data();
  ghost_count_ += count;
}

PetscSF SparseRows::exchange() const {
  if (!exchange_) {
    PetscLayout columns = nullptr;
    check(MatGetLayouts(matrix_, nullptr, &columns));
    check(PetscSFCreate(comm(), exchange_.out()));
    check(PetscSFSetGraphLayout(exchange_, columns, ghost_count_, nullptr, PETSC_COPY_VALUES,
                                ghost_columns_));
  }
  return exchange_;
}

void SparseRows::update_ghosts(std::vector<double>& values) const {
  if (!foreign_.matrix) return;
  double* const ghosts = values.data() + size();
  check(PetscSFBcastBegin(exchange(), MPI_DOUBLE, values.data(), ghosts, MPI_REPLACE));
  check(PetscSFBcastEnd(exchange_, MPI_DOUBLE, values.data(), ghosts, MPI_REPLACE));
}

void SparseRows::reduce_ghosts(std::vector<double>& values, MPI_Op op) const {
  if (!foreign_.matrix) return;
  const double* const ghosts = values.data() + size();
  check(PetscSFReduceBegin(exchange(), MPI_DOUBLE, ghosts, values.data(), op));
  check(PetscSFReduceEnd(exchange_, MPI_DOUBLE, ghosts, values.data(), op));
}

std::vector<double> SparseRows::with_ghosts(Vec v) const {
  const ReadView own(v);
  std::vector<double> values;
  values.reserve(size_with_ghosts());
  values.assign(own.begin(), own.end());
  values.resize(size_with_ghosts());
  update_ghosts(values);
  return values;
}

bool SparseRows::stores_diagonal() const {
  PetscInt stored = 0;
  for (PetscInt i = 0; i < size(); ++i)
    for_each(i, [&](PetscInt j, double) { stored += j == i ? 1 : 0; });
  return !on_any_rank(comm(), stored < size());
}

std::uint64_t SparseRows::pattern_digest() const {
  std::uint64_t digest = 1;
  for (const Block* block : {&own_, &foreign_, &body_own_, &body_foreign_}) {
    if (!block->matrix) continue;
    absorb(digest, block->starts, block->rows + 1);
    absorb(digest, block->columns, block->starts[block->rows]);
  }
  absorb(digest, ghost_columns_, ghost_count_);
  return digest;
}

std::uint64_t SparseRows::value_digest() const {
  std::uint64_t digest = 1;
  for (const Block* block : {&own_, &foreign_, &body_own_, &body_foreign_})
    if (block->matrix) absorb(digest, block->values, block->starts[block->rows]);
  return digest;
}

}  // namespace arevi
