#pragma once

#include <petscmat.h>

#include <functional>
#include <memory>

#include "arevi/export.h"
#include "arevi/solver.hpp"

namespace arevi {

class SaddleMapping;

/// min over x, max over y of L(x, y), where L is convex in x and concave in y. All derivatives are
/// those of L itself, with no sign changed. Copies are cheap, and share the matrices.
class AREVI_EXPORT Saddle {
 public:
  using Gradients = std::function<void(Vec x, Vec y, Vec gradient_x, Vec gradient_y)>;
  using Hessians = std::function<void(Vec x, Vec y, Mat xx, Mat xy, Mat yy)>;

  /// The matrices are the storage that `hessians` fills; without it, they are constant. The rows of
  /// `xy` are laid out as x, and its columns as y. A null `xx` or `yy` is zero.
  Saddle(Gradients gradients, Mat xx, Mat xy, Mat yy, Hessians hessians = nullptr);

  /// L = xᵀAy.
  static Saddle bilinear(Mat matrix);

  /// The variational inequality in z = (x, y). Each rank holds its part of x, then its part of y.
  Problem problem(const Set& x_set, const Set& y_set) const;

  /// Runs a solver of problem() from x and y, and leaves in them the best point found.
  Result solve(Solver& solver, Vec x, Vec y) const;

  /// Copies a z, such as a monitor sees, into x and y.
  void split(Vec z, Vec x, Vec y) const;

 private:
  std::shared_ptr<SaddleMapping> mapping_;
};

}  // namespace arevi
