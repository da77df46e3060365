#pragma once

#include <petscmat.h>

namespace arevi::guess {

/// The problem with operator A·z + q over a box. A is an AIJ matrix with a strong diagonal.
struct AffineProblem {
  Mat matrix;
  Vec offset, lower, upper;
};

/// Projected Gauss–Seidel: each variable in turn solves its own problem, forwards and then back.
/// This finds the active set wherever it is within a few neighbours of z's.
void relax(const AffineProblem& problem, Vec z, int sweeps);

/// The same from z = x, for the operator A·(z − x) + q. It spends nothing on variables that q
/// presses onto their bounds.
void relax_from(Vec x, const AffineProblem& problem, Vec z, int sweeps);

}  // namespace arevi::guess
