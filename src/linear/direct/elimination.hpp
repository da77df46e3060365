// What eliminating the variables in some order will cost, from the pattern alone.
#pragma once

#include <petscsys.h>

#include <vector>

#include "petsc/sparse_rows.hpp"

namespace arevi::frontal {

using Indices = std::vector<PetscInt>;
inline constexpr PetscInt none = -1;

/// The pattern of A + Aᵀ without its diagonal, and where in A's rows each entry is stored.
struct Graph {
  explicit Graph(const SparseRows& rows);

  struct Edge {
    PetscInt neighbour;
    PetscInt outward, inward;  ///< The places of A(own, neighbour) and A(neighbour, own), or none.
  };

  PetscInt size() const { return static_cast<PetscInt>(diagonal.size()); }

  Indices starts;
  std::vector<Edge> edges;
  Indices diagonal;  ///< The place of each diagonal entry, which must be stored.
};

/// An order of elimination in which every subtree is contiguous. Its arrays are indexed by step.
struct Elimination {
  /// Rearranges `order` without changing its fill.
  Elimination(const Graph& graph, const Indices& order);

  Indices variable;  ///< The one eliminated at each step.
  Indices step;      ///< The inverse of that.
  Indices parent;    ///< The first later step that each one updates, or none.
  Indices height;    ///< Entries in the factor's column, the diagonal included.
  double work = 0;   ///< Σ height², the flops of Cholesky's method.

  /// By variable: whether it goes first with its side of a saddle point, and has a diagonal.
  std::vector<char> is_early;
};

}  // namespace arevi::frontal
