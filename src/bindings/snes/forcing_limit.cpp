#include "bindings/snes/forcing_limit.hpp"

#include <algorithm>

#include "bindings/compat.hpp"

namespace arevi {
namespace {

constexpr PetscReal first_cap = 1e-2;
constexpr PetscReal lowest_cap = 1e-8;

}  // namespace

ForcingLimit::ForcingLimit(SNES owner) {
  if (!owner || !owner->ksp_ewconv) return;
  cap_ = &static_cast<SNESKSPEW*>(owner->kspconvctx)->rtol_max;
  users_cap_ = *cap_;
  *cap_ = std::min(users_cap_, first_cap);
}

ForcingLimit::~ForcingLimit() {
  if (cap_) *cap_ = users_cap_;
}

void ForcingLimit::learn(const Iterate& iterate) {
  if (cap_ && *cap_ > lowest_cap && iterate.residual >= last_residual_) *cap_ /= 10;
  last_residual_ = iterate.residual;
}

}  // namespace arevi
