#pragma once

#include <optional>
#include <vector>

#include "arevi/contact.hpp"
#include "bindings/host_mapping.hpp"
#include "solver/engine.hpp"

namespace arevi {

/// Contacts with friction, whose body is a host's function: F(x) = Hr and u = Hᵀx + w.
struct HostContacts {
  /// Runs the engine from x and r. `stopping` sees x and F(x), and r follows them.
  Result solve(HostMapping& body, Vec x, Engine& engine, Stopping& stopping);

  Handle<Mat> H;
  Handle<Vec> w, mu, r, u;
  FrictionLaw law = FrictionLaw::coulomb;
  Handle<Mat> G;  ///< Of the joints, or null.
  Handle<Vec> b, multipliers;
  std::optional<std::vector<ContactState>> states;  ///< After a solve.
};

}  // namespace arevi
