// What the opaque types of arevi.h point to, and the conversions that all of its calls share.
#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "arevi/arevi.h"
#include "arevi/arevi.hpp"
#include "petsc/errors.hpp"
#include "petsc/text.hpp"

struct AreviOperatorData {
  arevi::Operator object;
};

struct AreviSetData {
  arevi::Set object;
};

struct AreviSaddleData {
  arevi::Saddle object;
};

struct AreviSolverData {
  /// Keeps a result in both forms: the C one points into the other.
  void record(arevi::Result finished);

  arevi::Solver object;
  arevi::Result kept{};
  std::vector<AreviComponent> worst{};
  std::vector<AreviFinding> findings{};
  std::optional<AreviResult> result{};
  std::string description{};
};

namespace arevi::c {

/// What a pointer argument points to. Throws an Error that names it if it is null.
template <class T>
T& given(T* pointer, const char* name) {
  if (!pointer) throw Error(text("the argument \"", name, "\" is null"), PETSC_ERR_ARG_NULL);
  return *pointer;
}

inline Set set_of(AreviSet set) { return set ? set->object : Set::whole_space(); }

inline FrictionLaw law_of(AreviFrictionLaw law) {
  if (law != AREVI_LAW_COULOMB && law != AREVI_LAW_CONVEX)
    throw Error("the law must be AREVI_LAW_COULOMB or AREVI_LAW_CONVEX");
  return static_cast<FrictionLaw>(law);
}

inline void copy_states(const std::vector<ContactState>& states, AreviContactState copies[]) {
  for (const ContactState state : states)
    given(copies++, "states") = static_cast<AreviContactState>(state);
}

inline AreviCounts for_c(const Counts& counts) {
  return {counts.iterations,     counts.function_evaluations, counts.jacobian_evaluations,
          counts.factorizations, counts.linear_solves,        counts.linear_iterations,
          counts.linear_failures};
}

inline AreviAssessment for_c(const Assessment& found) {
  return {found.is_right ? PETSC_TRUE : PETSC_FALSE, found.row_error, found.worst,
          found.has_lost_loads ? PETSC_TRUE : PETSC_FALSE};
}

/// Puts what `make()` returns into a new C object. After an error, that is null.
template <class Data, class Make>
PetscErrorCode create(Data** created, const Make& make) {
  return guarded([&] {
    given(created, "created") = nullptr;
    *created = new Data{make()};
  });
}

template <class Data>
PetscErrorCode destroy(Data** object) {
  return guarded([&] { delete std::exchange(given(object, "object"), nullptr); });
}

/// A C callback as the C++ interface takes it. A null one gives an empty function.
template <class Function, class Callback>
Function bind(Callback* callback, void* context) {
  if (!callback) return nullptr;
  return [=](auto... arguments) { check(callback(arguments..., context)); };
}

}  // namespace arevi::c
