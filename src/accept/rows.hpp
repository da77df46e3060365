// The parts of the test, which work on the rows of one point. All calls are collective.
#pragma once

#include <vector>

#include "accept/accept.hpp"
#include "accept/terms.hpp"

namespace arevi::accept {

/// The most of its own terms by which a row may miss through rounding errors that are not its own.
inline constexpr double most_foreign_error = 1e-7;

/// Each variable has a margin, which is the least change of it that means anything. Each row has an
/// allowance, which is what its variables' margins could explain.
struct Rows {
  /// Begins with the allowances that the rows' own terms give.
  Rows(Mapping& mapping, ConvexSet& domain, Vec point, Vec value, Tolerance forgiven);

  /// Gives the variables at least these margins, and these extents in place of their sizes.
  void widen(const std::vector<double>& extents, const std::vector<double>& least_margins);
  /// Finds the imbalances and the errors again, after a change of margins or allowances.
  void compare();
  bool hold() const { return greatest_excess <= 1; }
  /// |v|/size for imbalances v. Rows that a curved boundary mixes share their greatest size.
  Handle<Vec> ratios(Vec v, Vec of_rows) const;
  /// For each row, whether no bound takes it up, so that it determines its variables.
  std::vector<char> equations() const;

  Mapping& function;
  ConvexSet& set;
  Vec x, f;
  Tolerance tolerance;
  double share;  ///< Of its own terms, that any row may miss by.
  Terms terms;
  Handle<Vec> own_sizes;  ///< |J||x| + |F|
  Handle<Vec> sizes;  ///< The same, or what stands in for it. Rounding errors are a share of it.
  Handle<Vec> margins, allowances, imbalances, excesses;
  double row_error = 1, greatest_excess = HUGE_VAL;
};

/// Variables that a strong diagonal links, as on a mesh, get one margin in the units √Jᵢᵢ·xᵢ. An
/// iterative solver leaves them all the same error, however small some of them are.
void widen_in_blocks(Rows& rows);

/// A small variable keeps the rounding error of the larger equations that it appears in. So a row
/// may miss by what no right equation would notice.
void borrow_from_neighbours(Rows& rows);

/// Interior steps resolve many coupled cones only to a share of their tails and of the forces on
/// their boundaries. Neither depends on the origin.
void widen_on_cones(Rows& rows);

/// At a kink, or if it is wrong, J may be far steeper than F is. This lowers the allowances of the
/// rows in which F does not move as J says when x moves by its margins.
void confirm_slopes(Rows& rows);

/// Constants that cancel within F leave errors of which J and x show nothing. This measures them.
void allow_for_noise(Rows& rows);

/// Assessment::drift, for rows that hold.
Handle<Vec> find_drift(const Rows& rows);

/// Whether rows that hold all miss to one side, so that their sum is wrong. So it is when a long
/// chain of constraints shares out a shortfall.
bool misses_add_up(const Rows& rows);

}  // namespace arevi::accept
