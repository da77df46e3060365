#pragma once

#include <petscmat.h>

#include <vector>

#include "apps/traffic/network.hpp"
#include "petsc/handle.hpp"

namespace arevi::traffic {

/// The cost c(v) of each link under the flows v. A link is slowed by its load, (v + Gv)ₐ, where
/// the interactions G need not be symmetric. All calls are collective.
class LinkCosts {
 public:
  /// G is `interactions`, which may be null, plus `opposing_weight` for each link and its reverse.
  LinkCosts(MPI_Comm comm, const Network& network, Mat interactions, double opposing_weight);

  /// I + G, whose layout is that of all vectors over links.
  Mat loading() const { return loading_; }

  /// A vector over links, from all its entries.
  Handle<Vec> distribute(const std::vector<double>& values) const;

  /// c(v), from and to all entries.
  std::vector<double> at(const std::vector<double>& flows) const;

  /// These replace each load by the link's cost, or by its derivative with respect to the load.
  void loads_to_costs(Vec loads) const;
  void loads_to_slopes(Vec loads) const;

 private:
  const Network& network_;
  Handle<Mat> loading_;
};

/// Beckmann's Σ ∫c, which an equilibrium minimises if links do not interact.
double beckmann_objective(const Network& network, const std::vector<double>& flows);

}  // namespace arevi::traffic
