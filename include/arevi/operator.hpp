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
  /// Writes the derivative of ∇F at x along `direction` into the matrix and assembles it.
  using SecondDerivative = std::function<void(Vec x, Vec direction, Mat derivative)>;
  /// Overwrites x with the z for which x ∈ z + step·(G(z) + N_X(z)). Note that X is part of it.
  using Resolvent = std::function<void(PetscReal step, Vec x)>;
  /// Tells a model the point around which it approximates F from now on.
  using Recentre = std::function<void(Vec anchor)>;

  /// F from callbacks. `matrix` is the storage that `jacobian` fills. Without `jacobian`, the
  /// entries that the assembled matrix stores now are ∇F's pattern, and coloured differences of F
  /// fill them. Differences may step just outside X.
  Operator(Function function, Mat matrix, Jacobian jacobian = nullptr);

  /// F alone. Differences give ∇F for up to 500 variables, and for more only its products.
  Operator(MPI_Comm comm, Function function);

  /// F(x) = Mx + q.
  static Operator affine(Mat matrix, Vec offset);

  /// F(x) = H(x) + G(x). `-are_model split` approximates H, and keeps G exact.
  static Operator sum(const Operator& h, const Operator& g);

  /// F(x) = H(G(x)). `-are_model outer` approximates H alone, and `inner` G alone.
  static Operator composition(const Operator& h, const Operator& g);

  /// This operator with what `-are_order 3` needs. `matrix` is the storage that `derivative` fills.
  Operator with_second_derivative(Mat matrix, SecondDerivative derivative) const;

  /// This operator with the approximation that `-are_model user` solves in its place.
  Operator with_model(const Operator& model, Recentre recentre) const;

  /// This operator plus a set-valued, maximal monotone G. The natural residual is then
  /// ‖x − R(x − F(x))‖, where R is the resolvent at step 1.
  Operator plus_set_valued(Resolvent resolvent) const;

  /// This operator plus the subdifferential of weight·Σ factorsᵢ·|xᵢ|. Null factors are all 1.
  /// X must be a box or the whole space.
  Operator plus_l1(PetscReal weight, Vec factors = nullptr) const;

 private:
  friend struct Access;
  explicit Operator(std::shared_ptr<Mapping> mapping);

  std::shared_ptr<Mapping> mapping_;
};

}  // namespace arevi
