// KSPSetType and PCSetType do nothing if the object has that type already. So a user who asks for
// the type that arevi last chose would go unnoticed, unless it has another name in the meantime.
#pragma once

#include <string>
#include <string_view>

#include "petsc/compat.hpp"
#include "petsc/handle.hpp"
#include "petsc/options.hpp"

namespace arevi {

/// The type of a PC that is left to arevi, and has not been chosen yet.
inline constexpr const char* undecided = "arevi";

inline constexpr std::string_view automatic_mark = " (automatic)";

template <class Object>
std::string type_name_of(Object object) {
  const char* name = nullptr;
  check(PetscObjectGetType(as_object(object), &name));
  return name ? name : "";
}

/// The object goes on working as its type does.
template <class Object>
void mark_as_automatic(Object object) {
  const std::string marked = type_name_of(object).append(automatic_mark);
  check(PetscObjectChangeTypeName(as_object(object), marked.c_str()));
}

/// Returns whether the mark was there.
template <class Object>
bool remove_automatic_mark(Object object) {
  const std::string name = type_name_of(object);
  const std::size_t place = name.find(automatic_mark);
  if (place == std::string::npos) return false;
  check(PetscObjectChangeTypeName(as_object(object), name.substr(0, place).c_str()));
  return true;
}

inline void register_automatic_type() {
  check(PCRegister(undecided, [](PC) { return compat::success; }));
}

/// Whether the options name another type.
inline bool has_type_option(PC pc) {
  return option_of(pc, "-pc_type").value_or(undecided) != undecided;
}

}  // namespace arevi
