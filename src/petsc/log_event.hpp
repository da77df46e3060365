// arevi's own rows in -log_view.
#pragma once

#include <petscsys.h>

namespace arevi {

enum class Event { solve, function, jacobian, model, subsolve, step, spectrum };

/// Charges the time for which it lives to an event.
class Logged {
 public:
  explicit Logged(Event event);
  Logged(const Logged&) = delete;
  Logged& operator=(const Logged&) = delete;
  ~Logged();

 private:
  PetscLogEvent id_;
};

}  // namespace arevi
