// A saddle point's matrix [P −Aᵀ; A 0] keeps its scaled A if the scales of one side are multiplied
// by β and those of the other divided by it. This chooses β, for each connected part of the graph,
// so that the loads on both sides are alike.
#include <algorithm>
#include <array>

#include "linear/scaling/geometric_scaling.hpp"
#include "petsc/groups.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// Loads that differ by less than this factor are left as they are, since they tell the sizes of
/// the solution only roughly.
constexpr double tolerable_imbalance = 30;

/// Gives each row twice the lowest index of its part, plus one if it is on the other side from that
/// row. Entries that the diagonal does not bound join the two sides.
class Sides {
 public:
  Sides(const SparseRows& rows, const Scales& by_diagonal, PetscInt first)
      : rows_(rows), by_diagonal_(by_diagonal), labels_(rows.size_with_ghosts()) {
    for (PetscInt i = 0; i < rows.size(); ++i) labels_[i] = 2 * static_cast<double>(first + i);
    constexpr int most_rounds = 30;
    for (int round = 0; round < most_rounds; ++round) {
      rows.update_ghosts(labels_);
      if (!on_any_rank(rows.comm(), spread())) break;
    }
    rows.update_ghosts(labels_);
  }

  PetscInt part(PetscInt i) const { return static_cast<PetscInt>(labels_[i] / 2); }
  int side(PetscInt i) const { return labels_[i] > 2 * static_cast<double>(part(i)) ? 1 : 0; }

  /// False if the part has more than two sides, such as in an odd cycle of skew entries.
  bool agrees(PetscInt i) const {
    bool all = true;
    for_each_magnitude(rows_, i, [&](PetscInt j, double size) {
      all = all && seen_from(j, i, size) == labels_[i];
    });
    return all;
  }

 private:
  double seen_from(PetscInt j, PetscInt i, double size) const {
    const bool crosses = by_diagonal_[i] == 0 || by_diagonal_[j] == 0 ||
                         size * by_diagonal_[i] * by_diagonal_[j] > balanced;
    return crosses ? labels_[j] + 1 - 2 * side(j) : labels_[j];
  }

  /// Takes up the neighbours' lower labels, and passes them on through this rank's rows.
  bool spread() {
    bool has_changed = false;
    std::vector<PetscInt> stack;
    for (PetscInt seed = 0; seed < rows_.size(); ++seed) {
      for (stack.push_back(seed); !stack.empty();) {
        const PetscInt i = stack.back();
        stack.pop_back();
        for_each_magnitude(rows_, i, [&](PetscInt j, double size) {
          if (part(j) == part(i) || (part(j) > part(i) && j >= rows_.size())) return;
          const auto [from, to] = part(j) < part(i) ? std::pair(j, i) : std::pair(i, j);
          labels_[to] = seen_from(from, to, size);
          stack.push_back(to);
          has_changed = true;
        });
      }
    }
    return has_changed;
  }

  const SparseRows& rows_;
  const Scales& by_diagonal_;
  std::vector<double> labels_;
};

/// The logarithms of the scaled loads on one side of each part. The solution there is at least
/// about as large as the loads that press, and may be as large as the idle ones.
class SideSizes {
 public:
  struct Load {
    PetscInt slot;
    double log;
    bool presses;
  };

  SideSizes(const Groups& parts, const std::vector<Load>& loads) {
    constexpr double dust = 14;  // A millionth of the largest.
    std::vector<double> largest(parts.slots(), -HUGE_VAL), least = largest;
    for (const auto& [k, log, presses] : loads) {
      if (presses) largest[k] = std::max(largest[k], log);
      least[k] = std::max(least[k], -log);
    }
    parts.maximise(largest);
    parts.maximise(least);
    const auto mean = [&](bool of_pressing) {
      std::vector<double> totals(parts.slots()), counts(parts.slots());
      for (const auto& [k, log, presses] : loads) {
        if (presses != of_pressing || log < largest[k] - dust) continue;
        totals[k] += log;
        counts[k] += 1;
      }
      parts.add_up(totals);
      parts.add_up(counts);
      for (std::size_t k = 0; k < totals.size(); ++k)
        totals[k] = counts[k] > 0 ? totals[k] / counts[k] : -least[k];
      return totals;
    };
    low = mean(true);
    high = mean(false);
    for (std::size_t k = 0; k < low.size(); ++k) high[k] = std::max(high[k], low[k]);
  }

  std::vector<double> low, high;  ///< Infinite without any load.
};

}  // namespace

void balance_sides(const SparseRows& rows, const Scales& by_diagonal, Vec loads, Scales& scales) {
  const Sides sides(rows, by_diagonal, first_index(loads));
  std::vector<PetscInt> labels(rows.size());
  for (PetscInt i = 0; i < rows.size(); ++i) labels[i] = sides.part(i);
  const Groups parts(labels, loads);
  const ReadView load(loads);
  std::array<std::vector<SideSizes::Load>, 2> listed;
  std::vector<double> conflicts(parts.slots());
  for (PetscInt i = 0; i < rows.size(); ++i) {
    conflicts[parts.slot(i)] += sides.agrees(i) ? 0 : 1;
    if (const double size = std::abs(load[i]) * scales[i]; std::isnormal(size))
      listed.at(sides.side(i)).push_back({parts.slot(i), std::log(size), load[i] > 0});
  }
  parts.add_up(conflicts);
  const SideSizes first(parts, listed[0]), second(parts, listed[1]);
  for (PetscInt i = 0; i < rows.size(); ++i) {
    const PetscInt k = parts.slot(i);
    // The least change after which the two ranges meet.
    const double excess =
        std::max(first.low[k] - second.high[k], 0.0) - std::max(second.low[k] - first.high[k], 0.0);
    const bool is_known = conflicts[k] == 0 && std::isfinite(first.low[k] + second.low[k]);
    if (is_known && std::abs(excess) > std::log(tolerable_imbalance))
      scales[i] *= std::exp(sides.side(i) == 0 ? -excess / 2 : excess / 2);
  }
  rows.update_ghosts(scales);
}

}  // namespace arevi
