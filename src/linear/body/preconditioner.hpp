// Preconditions a Newton system by an inverse of its body alone, whatever holds that body.
#pragma once

#include "linear/body/inverse.hpp"
#include "linear/newton_system.hpp"

namespace arevi::body {

inline constexpr const char* pc_type = "arevi_body";

/// Gives a PC this type, around that inverse.
void install(PC pc, std::unique_ptr<Inverse> inverse);

/// After the system has been formed as products, in W's units. The PC keeps what it needs.
void prepare(PC pc, const NewtonSystem& system);

Inverse& inverse_of(PC pc);

/// Notes that a PC was made for the body's unknowns, as that of a SNES is, and may know no others.
void reserve(PC pc);
/// Whether it is so, and of a type that may hold fields, grids or code. The PC may be null.
bool is_reserved(PC pc);

/// Readies a KSP for another number of unknowns. A reserved PC keeps its size, and all it was
/// given.
void reset_around_body(KSP ksp);

}  // namespace arevi::body
