#pragma once

#include <petscmat.h>

namespace arevi {

/// ∇F at a point. The matrices belong to whoever made them, and are never changed.
struct Linearisation {
  Mat jacobian = nullptr;
  Mat preconditioning = nullptr;  ///< The same matrix, or an assembled approximation of it.
};

struct Structure;

/// A single-valued operator, as the method sees it.
class Mapping {
 public:
  virtual ~Mapping() = default;

  virtual MPI_Comm comm() const = 0;

  /// Throws an Error on all ranks if x does not fit this operator, or if its data are invalid.
  virtual void validate(Vec /*x*/) const {}

  /// f = F(x). Outside F's domain, f has a non-finite entry on some rank.
  virtual void evaluate(Vec x, Vec f) = 0;

  /// ∇F(x), valid until the next call. x must stay unchanged for as long as it is used.
  virtual Linearisation linearise(Vec x) = 0;

  /// True if ∇F is known to be constant during a solve.
  virtual bool is_affine() const { return false; }

  /// How often the user's own F has been called, for whatever purpose. Zero if that is not known.
  virtual PetscInt calls() const { return 0; }

  /// What else is known of the operator. By default, nothing.
  virtual const Structure& structure() const;
};

}  // namespace arevi
