#include "linear/direct/substitution.hpp"

#include <algorithm>
#include <array>
#include <type_traits>

namespace arevi::frontal {
namespace {

using Index = std::ptrdiff_t;

/// Up to four columns of a factor, from the diagonal down, and the entries of x at their rows.
/// Those are consecutive if they have no `steps`.
struct Columns {
  const double* entries;
  Index rows;
  double* x;
  const PetscInt* steps = nullptr;

  double operator()(Index i, Index j) const { return entries[j * rows + i]; }
  const Pack& pack_of(Index i, Index j) const { return pack_at(entries + j * rows + i); }
};

template <Index count, bool is_gathered>
void sweep_forward(const Columns& l) {
  double* const own = is_gathered ? l.x : l.x + l.steps[0];
  std::array<double, count> known{};
  for (Index j = 0; j < count; ++j) {
    known[j] = own[j];
    for (Index p = 0; p < j; ++p) known[j] -= l(j, p) * known[p];
    own[j] = known[j] * l(j, j);
  }
  Index i = count;
  for (; is_gathered && i + pack <= l.rows; i += pack) {
    Pack rest = pack_at(l.x + i);
    for (Index j = 0; j < count; ++j) rest -= l.pack_of(i, j) * known[j];
    pack_at(l.x + i) = rest;
  }
  for (; i < l.rows; ++i) {
    double& rest = l.x[is_gathered ? i : l.steps[i]];
    double total = rest;
    for (Index j = 0; j < count; ++j) total -= l(i, j) * known[j];
    rest = total;
  }
}

template <Index count, bool is_gathered>
void sweep_back(const Columns& u) {
  double* const own = is_gathered ? u.x : u.x + u.steps[0];
  std::array<double, count> totals{};
  Index i = u.rows;
  if (is_gathered) {
    Pack sums[count] = {};  // NOLINT(modernize-avoid-c-arrays)
    for (; i - pack >= count; i -= pack)
      for (Index j = 0; j < count; ++j) sums[j] += u.pack_of(i - pack, j) * pack_at(u.x + i - pack);
    for (Index j = 0; j < count; ++j) totals[j] = total_of(sums[j]);
  }
  while (--i >= count) {
    const double known = u.x[is_gathered ? i : u.steps[i]];
    for (Index j = 0; j < count; ++j) totals[j] += u(i, j) * known;
  }
  for (Index j = count - 1; j >= 0; --j) {
    const double known = own[j] -= totals[j];
    for (Index p = 0; p < j; ++p) totals[p] += u(j, p) * known;
  }
}

template <bool is_forward, bool is_gathered>
void sweep(const Columns& columns, Index count) {
  const auto run = [&](auto n) {
    is_forward ? sweep_forward<n, is_gathered>(columns) : sweep_back<n, is_gathered>(columns);
  };
  count == 1   ? run(std::integral_constant<Index, 1>())
  : count == 2 ? run(std::integral_constant<Index, 2>())
  : count == 3 ? run(std::integral_constant<Index, 3>())
               : run(std::integral_constant<Index, pack>());
}

template <bool is_forward>
void sweep_front(const Front& front, const PetscInt* steps, const double* factor, double* x,
                 double* gathered) {
  const Index size = front.size, pivots = front.pivots;
  if (pivots <= pack) return sweep<is_forward, false>({factor, size, x, steps}, pivots);
  for (Index k = 0; k < size; ++k) gathered[k] = x[steps[k]];
  for (Index done = 0; done < pivots; done += pack) {
    const Index j = is_forward ? done : pack_floor(pivots - 1) - done;
    sweep<is_forward, true>({factor + stepped_area(size, j), size - j, gathered + j}, pivots - j);
  }
  for (Index k = 0; k < (is_forward ? size : pivots); ++k) x[steps[k]] = gathered[k];
}

}  // namespace

AREVI_WIDE void substitute(const Fronts& fronts, const double* lower, const double* upper,
                           double* x, double* work) {
  const PetscInt* const steps = fronts.steps.data();
  for (const Front& front : fronts.list)
    sweep_front<true>(front, steps + front.rows, lower + front.panel, x, work);
  for (auto front = fronts.list.rbegin(); front != fronts.list.rend(); ++front)
    sweep_front<false>(*front, steps + front->rows, upper + front->panel, x, work);
}

}  // namespace arevi::frontal
