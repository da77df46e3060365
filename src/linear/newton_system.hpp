#pragma once

#include <petscpc.h>
#include <array>
#include <cstdint>
#include <memory>

#include <optional>

#include "linear/body/border.hpp"
#include "linear/matrix_traits.hpp"
#include "linear/shifted/block.hpp"
#include "linear/shifted/view.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// S = K·J·K + diag(d), where the diagonal K scales, and has zeros for the variables held.
/// J may be Bordered. It is then flattened, unless its body is to be preconditioned by itself.
/// J itself is never changed. S keeps one pattern, with a full diagonal, for as long as J does.
class NewtonSystem {
 public:
  /// S is AIJ if it can be, unless the user's preconditioner depends on J's type. Returns whether
  /// the matrices below are new objects.
  bool set_jacobian(const Linearisation& linearisation, PC users = nullptr);

  /// A null mask is K = I. The vectors must stay unchanged while S is in use. W stands in for
  /// the diagonal of a J that does not tell it.
  void form(Vec diagonal, Vec mask, Vec weights, bool keeps_null_space = false);

  /// The same without a copy, for a symmetric J with entries. S then serves only products and SSOR.
  void view(Vec diagonal, Vec scale) {
    shell_.clear();
    view_.form(entries_, scale, diagonal);
  }
  bool can_view() const { return entries_ && jacobian_ == approximation_.get(); }

  /// The same as a shell, for a preconditioner of the body.
  void form_products(Vec diagonal, Vec scale, Vec weights);
  const shifted::Shift& shift() const { return shift_; }

  /// The user's own matrix to precondition, and its entries as AIJ.
  std::pair<Mat, Mat> body() const;
  /// What lies around it. Null if nothing does, or if the system has been flattened.
  const std::shared_ptr<body::Border>& border() const { return border_; }
  /// Whether it has a block size or near-null modes, as multigrid needs of a system of PDEs.
  bool has_blocks() const;
  /// For good, as a factorisation needs.
  void flatten();

  /// These are kept with J's pattern, until `doubt_traits`.
  const MatrixTraits& traits(Vec weights) const;
  double separator() const;
  void doubt_traits() { traits_.reset(); }

  Mat jacobian() const { return jacobian_; }
  Linearisation linearisation() const { return {jacobian_, approximation_}; }

  /// J's entries, or those of its approximation: AIJ, or Bordered if there is a border(). Null if J
  /// can only be multiplied.
  Mat entries() const { return entries_; }

  /// S, to multiply by, and to build a preconditioner from. The second is the user's own matrix if
  /// that has no entries to shift, and the user's preconditioner may know what to do with it.
  Mat multiplier() const;
  Mat preconditioning() const;

 private:
  bool follow_border(Mat approximation, PC users);

  Handle<Mat> jacobian_, approximation_, entries_;
  std::shared_ptr<body::Border> border_;
  std::array<std::uint64_t, 2> border_pattern_{};  // With the kind of preconditioner.
  shifted::Shift shift_;
  shifted::Follower stored_, product_, shell_;
  shifted::View view_;
  bool is_left_unshifted_ = false, has_formed_ = false;
  mutable std::optional<MatrixTraits> traits_;
  mutable std::optional<double> separator_;
};

}  // namespace arevi
