#include "linear/direct/dense.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

// A portable build still uses the wide vectors of the processor that it runs on.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define AREVI_WIDE __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define AREVI_WIDE
#endif

namespace arevi::frontal {
namespace {

using Index = std::ptrdiff_t;
using Pack = double __attribute__((vector_size(32), aligned(8), may_alias));

constexpr Index pack = 4, tile_rows = 2 * pack, tile_columns = 4, block = 32;

Pack& pack_at(double* entries) { return *reinterpret_cast<Pack*>(entries); }
const Pack& pack_at(const double* entries) { return *reinterpret_cast<const Pack*>(entries); }

/// c −= a·bᵀ on one tile, where a and b have `depth` columns.
template <Index columns>
void subtract_tile(double* c, const double* a, const double* b, Index depth, Index stride) {
  Pack top[columns] = {}, bottom[columns] = {};  // NOLINT(modernize-avoid-c-arrays)
  for (Index p = 0; p < depth; ++p, a += stride, b += stride) {
    for (Index j = 0; j < columns; ++j) {
      top[j] += pack_at(a) * b[j];
      bottom[j] += pack_at(a + pack) * b[j];
    }
  }
  for (Index j = 0; j < columns; ++j, c += stride) {
    pack_at(c) -= top[j];
    pack_at(c + pack) -= bottom[j];
  }
}

struct Workspace {
  double* front;
  double* rows;  // The rows of D·U of the present block of pivots, as columns.
  Index size, stride;
  bool symmetric;
};

/// Brings pivot j up to date with those of its block that precede it, and stores it.
void take_pivot(const Workspace& w, Index begin, Index j, const Pivots& pivots, double* lower,
                double* upper) {
  const double* const earlier = w.front + begin * w.stride;
  double* const column = w.front + j * w.stride;
  double* const row = w.rows + (j - begin) * w.stride;
  for (Index i = j; j > begin && i < w.size; i += tile_rows)
    subtract_tile<1>(column + i, earlier + i, w.rows + j, j - begin, w.stride);
  for (Index i = j; i < w.size; ++i) row[i] = w.symmetric ? column[i] : w.front[i * w.stride + j];
  std::memset(row + w.size, 0, tile_rows * sizeof(double));
  for (Index i = j + 1; !w.symmetric && j > begin && i < w.size; i += tile_rows)
    subtract_tile<1>(row + i, w.rows + i, earlier + j, j - begin, w.stride);

  const double inverse = 1 / safe_pivot(column[j], pivots.signs[j], pivots.terms[j]);
  for (Index i = j + 1; i < w.size; ++i) lower[i] = column[i] *= inverse;
  for (Index i = j + 1; i < w.size; ++i) pivots.terms[i] += std::abs(column[i] * row[i]);
  for (Index i = j + 1; !w.symmetric && i < w.size; ++i) upper[i] = row[i] * inverse;
  lower[j] = inverse;
}

AREVI_WIDE void eliminate_in(const Workspace& w, const Pivots& pivots, double* lower,
                             double* upper) {
  for (Index begin = 0; begin < pivots.count; begin += block) {
    const Index end = std::min(pivots.count, begin + block);
    for (Index j = begin; j < end; ++j)
      take_pivot(w, begin, j, pivots, lower + j * w.size, upper + j * w.size);
    for (Index j = end; j < w.size; j += tile_columns) {
      for (Index i = w.symmetric ? j : end; i < w.size; i += tile_rows) {
        subtract_tile<tile_columns>(w.front + j * w.stride + i, w.front + begin * w.stride + i,
                                    w.rows + j, end - begin, w.stride);
      }
    }
  }
}

/// An odd multiple of a pack keeps the columns of a block apart in the cache.
Index stride_for(Index size) { return ((size + tile_rows + pack - 1) / pack | 1) * pack; }

}  // namespace

DenseFront::DenseFront(Index capacity)
    : entries_(stride_for(capacity) * (capacity + tile_columns)),
      pivot_rows_(stride_for(capacity) * block) {}

void DenseFront::reset(Index size, bool symmetric) {
  size_ = size;
  stride_ = stride_for(size);
  symmetric_ = symmetric;
  if (!symmetric || size < block) {
    std::fill_n(entries_.begin(), stride_ * (size + tile_columns), 0.0);
    return;
  }
  for (Index j = 0; j < size + tile_columns; ++j)
    std::fill(column(j) + std::max<Index>(0, j - tile_columns), column(j) + stride_, 0.0);
}

void DenseFront::eliminate(const Pivots& pivots, double* lower, double* upper) {
  eliminate_in({entries_.data(), pivot_rows_.data(), size_, stride_, symmetric_}, pivots, lower,
               upper);
}

AREVI_WIDE void substitute_forward(const double* lower, Index size, Index pivots, double* x) {
  for (Index j = 0; j < pivots; ++j, lower += size) {
    const double known = x[j];
    Index i = j + 1;
    for (; i + pack <= size; i += pack) pack_at(x + i) -= pack_at(lower + i) * known;
    for (; i < size; ++i) x[i] -= lower[i] * known;
    x[j] *= lower[j];
  }
}

AREVI_WIDE void substitute_back(const double* upper, Index size, Index pivots, double* x) {
  for (Index j = pivots - 1; j >= 0; --j) {
    const double* const row = upper + j * size;
    Pack sums = {};
    Index i = size;
    for (; i - pack > j; i -= pack) sums += pack_at(row + i - pack) * pack_at(x + i - pack);
    double sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    while (--i > j) sum += row[i] * x[i];
    x[j] -= sum;
  }
}

}  // namespace arevi::frontal
