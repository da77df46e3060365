#include "linear/direct/dense.hpp"

#include <algorithm>

namespace arevi::frontal {
namespace {

using Index = std::ptrdiff_t;

/// So many pivots update the rest together, in stretches of so many rows, which stay in the cache.
/// Fewer columns than the last do not repay a copy of the stretch.
constexpr Index block = 128, stretch = 192, many_columns = 64;

/// Some columns of a matrix. The steps lead to the next column, and to the next pack of rows.
struct Operand {
  const double* entries;
  Index across, down = pack;

  Operand from_row(Index i) const { return {entries + i / pack * down, across, down}; }
};

/// c −= a·bᵀ on a tile of four columns, where a and b have `depth` columns.
template <Index packs>
void subtract_tile(double* c, Index stride, Operand a, Operand b, Index depth) {
  Pack sums[pack][packs] = {};  // NOLINT(modernize-avoid-c-arrays)
  for (Index p = 0; p < depth; ++p, a.entries += a.across, b.entries += b.across)
    for (Index j = 0; j < pack; ++j)
      for (Index q = 0; q < packs; ++q)
        sums[j][q] += pack_at(a.entries + q * a.down) * b.entries[j];
  for (Index j = 0; j < pack; ++j)
    for (Index q = 0; q < packs; ++q) pack_at(c + j * stride + q * pack) -= sums[j][q];
}

/// The same on any number of rows.
void subtract_columns(double* c, Index stride, Index rows, Operand a, Operand b, Index depth) {
  for (; rows > 2 * pack; rows -= 3 * pack, c += 3 * pack, a.entries += 3 * a.down)
    subtract_tile<3>(c, stride, a, b, depth);
  if (rows > pack)
    subtract_tile<2>(c, stride, a, b, depth);
  else if (rows > 0)
    subtract_tile<1>(c, stride, a, b, depth);
}

/// Copies some rows, so that a tile reads them in order.
Operand compacted(Operand a, Index rows, Index depth, double* copy) {
  const Index down = pack * (depth + 2);  // Powers of two would collide in the cache.
  for (Index p = 0; p < depth; ++p)
    for (Index i = 0; i < rows; i += pack)
      pack_at(copy + i / pack * down + p * pack) = pack_at(a.entries + p * a.across + i);
  return {copy, pack, down};
}

/// The same on a lower triangle's first columns. `at(j)` gives a diagonal entry and its stride.
template <class Locate>
void subtract_triangle(Locate at, Index rows, Index columns, Operand a, Operand b, Index depth,
                       double* work) {
  for (Index top = 0; top < rows; top += stretch) {
    const Index bottom = std::min(rows, top + stretch), end = std::min(columns, bottom);
    const Operand left = end < many_columns ? a.from_row(top)
                                            : compacted(a.from_row(top), bottom - top, depth, work);
    for (Index j = 0; j < end; j += pack) {
      const auto [corner, stride] = at(j);
      const Index i = std::max(j, top);
      subtract_columns(corner + (i - j), stride, bottom - i, left.from_row(i - top), b.from_row(j),
                       depth);
    }
  }
}

void add_size(double* total, const Pack& term) { pack_at(total) += term < 0 ? -term : term; }

template <bool is_symmetric>
class Eliminator {
 public:
  explicit Eliminator(const DenseFront& front)
      : front_(front), size_(front.shape.size), stride_(front.shape.panel_stride()) {}

  void run() {
    const Index pivots = front_.shape.pivots;
    for (Index begin = 0; begin < pivots; begin += block) {
      const Index end = std::min(pivots, begin + block);
      // Those of a symmetric front are kept only for a block.
      rows_ =
          is_symmetric ? front_.work + stretch * (block + 2) : front_.upper.panel + begin * stride_;
      columns_ = front_.lower.panel + begin * stride_;
      for (Index j = begin; j < end; j += pack) {
        if (j > begin) update_panels(j, pack, j - begin);
        take_pivots(j, j - begin, std::min(pack, end - j));
      }
      if (end < pivots) update_panels(end, pivots - end, end - begin);
      update_rest(end - begin);
    }
  }

 private:
  Operand columns_from(Index i) const { return {columns_ + i, stride_}; }
  Operand rows_from(Index i) const { return {rows_ + i, stride_}; }

  void update_panels(Index first, Index count, Index depth) const {
    const auto update = [&](double* panel, Operand a, Operand b) {
      const auto at = [&](Index j) {
        return std::pair(panel + (first + j) * (stride_ + 1), stride_);
      };
      subtract_triangle(at, size_ - first, count, a, b, depth, front_.work);
    };
    update(front_.lower.panel, columns_from(first), rows_from(first));
    if (!is_symmetric) update(front_.upper.panel, rows_from(first), columns_from(first));
  }

  void update_rest(Index depth) const {
    const Index first = front_.shape.pivots, rows = pack_ceiling(size_ - first);
    const auto update = [&](double* entries, Operand a, Operand b) {
      const auto at = [&](Index j) { return std::pair(entries + stepped_area(rows, j), rows - j); };
      subtract_triangle(at, rows, rows, a, b, depth, front_.work);
    };
    update(front_.lower.update, columns_from(first), rows_from(first));
    if (!is_symmetric) update(front_.upper.update, rows_from(first), columns_from(first));
  }

  /// They begin with the front's `first`, which has this `place` in its block.
  void take_pivots(Index first, Index place, Index count) const {
    take_pivot<0>(first, place);
    if (count > 1) take_pivot<1>(first, place);
    if (count > 2) take_pivot<2>(first, place);
    if (count > 3) take_pivot<3>(first, place);
  }

  /// Brings the k-th of them up to date with those before it, and stores it. What this leaves
  /// above the diagonal has no meaning.
  template <Index k>
  void take_pivot(Index first, Index place) const {
    const Index rows = size_ - first, stride = stride_;
    double *const l = columns_ + place * stride + first, *const r = rows_ + place * stride + first;
    double* const terms = front_.terms + first;
    const Index stored = stepped_area(size_, first) + k * rows;
    double* const lower = front_.lower.factor + stored;
    double* const upper = is_symmetric ? nullptr : front_.upper.factor + stored;

    std::array<double, pack> left{}, above{};
    double pivot = l[k * stride + k];
    for (Index p = 0; p < k; ++p) {
      left[p] = l[p * stride + k];
      above[p] = r[p * stride + k];
      pivot -= left[p] * above[p];
    }
    const double inverse = 1 / safe_pivot(pivot, front_.signs[first + k], terms[k]);
    for (Index i = 0; i < rows; i += pack) {
      Pack column = pack_at(l + k * stride + i);
      for (Index p = 0; p < k; ++p) column -= pack_at(l + p * stride + i) * above[p];
      Pack row = is_symmetric ? column : pack_at(r + k * stride + i);
      for (Index p = 0; !is_symmetric && p < k; ++p) row -= pack_at(r + p * stride + i) * left[p];
      column *= inverse;
      pack_at(r + k * stride + i) = row;
      pack_at(l + k * stride + i) = pack_at(lower + i) = column;
      if (!is_symmetric) pack_at(upper + i) = row * inverse;
      add_size(terms + i, column * row);
    }
    lower[k] = inverse;
  }

  const DenseFront& front_;
  const Index size_, stride_;
  double *columns_ = nullptr, *rows_ = nullptr;  // Of L and of D·U, for the present block.
};

}  // namespace

Index work_size(Index rows) { return stretch * (block + 2) + block * (rows + 3 * pack); }

AREVI_WIDE void eliminate_pivots(const DenseFront& front) {
  front.is_symmetric ? Eliminator<true>(front).run() : Eliminator<false>(front).run();
}

}  // namespace arevi::frontal
