#pragma once

#include "derivatives/face.hpp"
#include "derivatives/face_solver.hpp"

namespace arevi {

/// Finds the face of the solution near a solve's answer z, and leaves its system in the solver.
///
/// No threshold says what is zero. A Newton step on the face estimates the error of every gap and
/// force, rounding included. While one of them is within its error, the step is taken and another
/// follows. What is still within its error in the end is a kink. These steps never release a
/// constraint, so if they end on a face that does not fit, the solver itself polishes z first.
/// z moves to where the system was taken. Throws an Error if the steps have left the solutions.
Face settle(Conditions& conditions, Vec z, FaceSolver& solver, Counts& counts);

}  // namespace arevi
