// What a program asks of the solution of a SNES or a Tao, beside its bounds.
#pragma once

#include <memory>
#include <optional>

#include "arevi/set.hpp"
#include "bindings/host_contacts.hpp"

namespace arevi {

/// The host owns this, whatever its type.
struct Imposed {
  /// It is made on first use.
  static Imposed& on(PetscObject host);

  bool is_empty() const { return !set && !contacts; }

  /// The points of the set, if there is one, that lie within these bounds. They may be null.
  Set within(Vec lower, Vec upper) const;

  std::optional<Set> set;
  std::optional<HostContacts> contacts;
};

}  // namespace arevi
