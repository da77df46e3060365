#include "petsc/log_event.hpp"

#include <array>

#include "arevi/error.hpp"
#include "petsc/compat.hpp"

namespace arevi {
namespace {

constexpr std::array names{"ARESolve",    "AREFunction", "AREJacobian", "AREModel",
                           "ARESubsolve", "AREStep",     "ARESpectrum"};

bool are_registered = false;

/// All are registered at once, because ranks must agree on their order.
PetscLogEvent id_of(Event event) {
  static std::array<PetscLogEvent, names.size()> ids{};
  if (!are_registered) {
    PetscClassId owner = 0;
    check(PetscClassIdRegister("ARE", &owner));
    for (std::size_t k = 0; k < names.size(); ++k)
      check(PetscLogEventRegister(names.at(k), owner, &ids.at(k)));
    check(PetscRegisterFinalize([] {
      are_registered = false;
      return compat::success;
    }));
    are_registered = true;
  }
  return ids.at(static_cast<std::size_t>(event));
}

}  // namespace

Logged::Logged(Event event) : id_(id_of(event)) {
  check(PetscLogEventBegin(id_, nullptr, nullptr, nullptr, nullptr));
}

Logged::~Logged() { static_cast<void>(PetscLogEventEnd(id_, nullptr, nullptr, nullptr, nullptr)); }

}  // namespace arevi
