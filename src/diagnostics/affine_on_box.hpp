// What the searches for a proof of infeasibility share.
#pragma once

#include <memory>

#include "linear/linear_solver.hpp"
#include "sets/box.hpp"

namespace arevi {

/// F(x) = value + M·(x − origin) on a box that contains the origin, and the W that suits M.
struct AffineOnBox {
  Handle<Mat> transpose;  ///< Mᵀ, as AIJ.
  Handle<Vec> origin, value, weights;
  const Box& box;
};

/// Apart from the method's, which must go on undisturbed, and deaf to the options meant for that.
inline std::unique_ptr<LinearSolver> linear_solver_for_proofs(Vec like, Counts& counts) {
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(like), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "are_proof_"));
  auto linear = std::make_unique<LinearSolver>(ksp);
  linear->begin_solve(like, counts);
  return linear;
}

}  // namespace arevi
