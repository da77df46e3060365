#pragma once

#include <vector>

#include "apps/traffic/cycles.hpp"
#include "apps/traffic/link_costs.hpp"
#include "arevi/problem.hpp"

namespace arevi::traffic {

/// How much flow s to move round each cycle: F(s) = Z c(v + Zᵀs) over the box of their room, where
/// a row of Z is +1 on the way to take and −1 on the way to leave. F is monotone if c is. Cycles
/// are linearly dependent, so its Jacobian is singular. All calls are collective.
class CycleProblem {
 public:
  /// `chosen` lists the cycles of this rank's pool that may move.
  CycleProblem(const LinkCosts& costs, const std::vector<double>& flows, const CyclePool& pool,
               std::vector<int> chosen);

  /// It refers to this object.
  Problem problem();

  /// The unknowns s, which start at zero.
  Vec moves() const { return moves_; }

  /// The moves as signed fractions of the room, for each cycle of the pool.
  std::vector<double> fractions();

 private:
  void load_links(Vec moves);
  void evaluate(Vec moves, Vec differences);
  void differentiate(Vec moves);

  const LinkCosts& costs_;
  int pool_size_;
  std::vector<int> chosen_;
  Handle<Mat> cycles_;        // Z
  Handle<Mat> load_changes_;  // (I + G)Zᵀ
  Handle<Mat> cost_changes_;  // diag(c′)(I + G)Zᵀ
  Handle<Mat> jacobian_;
  Handle<Vec> moves_, lower_, upper_, first_loads_, on_links_;
};

}  // namespace arevi::traffic
