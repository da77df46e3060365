// MUMPS, called directly: PETSc's interface cannot give it an order of elimination on several
// ranks.
#pragma once

#include <petscpc.h>

#include <memory>
#include <vector>

#include "linear/direct/factors.hpp"

namespace arevi::mumps {

/// Factors with no pivoting, of AIJ matrices that share one pattern. Calls are collective.
class Instance {
 public:
  /// Whether PETSc has loaded a MUMPS whose header was at hand when arevi was built.
  static bool is_available();

  /// `steps` gives each variable's place in the order, on the first rank. If it is empty there,
  /// MUMPS finds one. The `-mat_mumps_` options under the owner's prefix apply.
  Instance(PC owner, Mat matrix, frontal::Factors::Kind kind, const std::vector<PetscInt>& steps);
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance();

  PCFailedReason factor(Mat matrix);
  void solve(Vec rhs, Vec x);

  /// In the lower factor.
  double entries() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace arevi::mumps
