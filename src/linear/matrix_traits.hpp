// What a matrix's entries and pattern say about the solvers that suit it. All are collective, and
// take AIJ matrices.
#pragma once

#include <petscmat.h>

namespace arevi {

/// Whether J = Jᵀ up to rounding, judged by their products with one random vector.
bool is_symmetric(Mat matrix);

struct MatrixTraits {
  double rows = 0;

  /// In nearly all rows it is over 1e-4 of the largest entry, in W's units. There is no zero block.
  bool has_positive_diagonal = false;

  /// The diagonal is positive and, in nearly all rows, no less than any other entry in W's units.
  /// Relaxation and incomplete factors can work.
  bool has_strong_diagonal = false;

  /// Besides, the other entries are mostly negative, and nearly cancel it, as in a discretised
  /// diffusion. Classical multigrid can work.
  bool is_elliptic = false;

  /// The mean over those rows of their sum over their diagonal entry. It bounds the least
  /// eigenvalue that Jacobi's scaling leaves, whatever the boundary adds.
  double dominance = 1;

  bool has_any_diagonal = true;
};

MatrixTraits traits_of(Mat matrix, Vec weights);

/// Whether the diagonal outweighs the other entries so clearly, as in a short time step, that
/// multigrid has nothing to add.
bool has_dominant_diagonal(Mat matrix);

/// About how many variables must be removed to cut the matrix's graph in two.
double separator_size(Mat matrix);

/// The size of a complete factorisation.
struct Fill {
  double entries = 0, flops = 0;
};

struct Pattern {
  double rows = 0, entries = 0, separator = 0;
  bool has_dense_row = false;

  /// The entries that ILU(0) looks at. A dense row that comes early makes them n².
  double incomplete_work = 0;

  /// As on a mesh with this separator. Any other graph may have far less.
  Fill fill;

  /// The same if the ranks' borders were separators. A rank's own rows may hide how wide a graph
  /// is.
  Fill fill_by_borders;
};

Pattern pattern_of(Mat matrix, double separator);
inline Pattern pattern_of(Mat matrix) { return pattern_of(matrix, separator_size(matrix)); }

}  // namespace arevi
