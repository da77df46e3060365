#pragma once

#include <petscmat.h>

#include <functional>
#include <memory>

#include "arevi/export.h"

namespace arevi {

class Mapping;

/// The operator F. Copies are cheap, and share the vectors and matrices they were made from.
class AREVI_EXPORT Operator {
 public:
  /// Writes F(x) into f. Where F is undefined, it writes a NaN or an infinity.
  using Function = std::function<void(Vec x, Vec f)>;
  /// Writes ∇F(x) into the matrix and assembles it.
  using Jacobian = std::function<void(Vec x, Mat jacobian)>;

  /// F from callbacks. `matrix` is the storage that `jacobian` fills.
  Operator(Function function, Mat matrix, Jacobian jacobian);

  /// F(x) = Mx + q.
  static Operator affine(Mat matrix, Vec offset);

 private:
  friend struct Access;
  explicit Operator(std::shared_ptr<Mapping> mapping);

  std::shared_ptr<Mapping> mapping_;
};

}  // namespace arevi
