// A nonlinear preconditioner solves equations, and knows nothing of the set. So the forces of the
// boundary, the constraints and the contacts go into its right-hand side, as they are now. A
// solution is then a fixed point of it.
#include "bindings/snes/preconditioner.hpp"

#include <algorithm>
#include <functional>

#include "bindings/compat.hpp"
#include "bindings/flat_vectors.hpp"

namespace arevi {
namespace {

/// On each rank, the method's unknowns z begin with the SNES's own.
bool precondition(SNES snes, SnesMapping& function, Vec z, Vec imbalance) {
  const Handle<Vec> x = vector_like(snes->vec_sol), rhs = vector_like(x);
  std::copy_n(ReadView(z).begin(), local_size(x), WriteView(x).begin());
  {
    const ReadView f(function.revisit(flat(x)));
    std::transform(f.begin(), f.end(), ReadView(imbalance).begin(), WriteView(rhs).begin(),
                   std::minus<>());
  }
  if (snes->vec_rhs) check(VecAXPY(rhs, 1, snes->vec_rhs));
  function.lend([&] { check(SNESSolve(snes->npc, rhs, x)); });
  std::copy_n(ReadView(x).begin(), local_size(x), WriteView(z).begin());
  return snes->npc->reason > 0 || snes->npc->reason == SNES_DIVERGED_MAX_IT;
}

}  // namespace

NonlinearPreconditioner preconditioner_of(SNES snes, SnesMapping& function) {
  if (!snes->npc) return nullptr;
  return [snes, &function](Vec z, Vec imbalance) {
    return precondition(snes, function, z, imbalance);
  };
}

void share_matrices_with_preconditioner(SNES snes) {
  Mat matrix = snes->jacobian_pre;
  if (snes->npc && !snes->npc->jacobian_pre && !has_type(matrix, MATMFFD))
    check(SNESSetJacobian(snes->npc, matrix, matrix, nullptr, nullptr));
}

}  // namespace arevi
