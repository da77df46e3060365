// A matrix B of the user's, or one block of it, turned into L·B·R + diag(d).
#pragma once

#include <petscmat.h>

#include <memory>

#include "petsc/handle.hpp"

namespace arevi::shifted {

/// The vectors must stay unchanged while the block is in use.
struct Shift {
  Vec left = nullptr, right = nullptr;  ///< Both null for the identity.
  Vec diagonal = nullptr;               ///< Null for a block off the diagonal.
  Vec weights = nullptr;  ///< Stands in for the diagonal of a B that does not tell it.
  bool keeps_null_space = false;
};

enum class Storage {
  aij,       ///< A copy as AIJ, with a full diagonal.
  own_type,  ///< A copy of B's type. Of a nest, a nest of such blocks.
  shell,     ///< Products with B.
};

class Block {
 public:
  virtual ~Block() = default;

  /// Takes the next B, and its `entries` as AIJ if it has any. Returns false on all ranks if they
  /// do not fit this block's storage.
  virtual bool follow(Mat source, Mat entries) = 0;

  virtual void form(const Shift& shift) = 0;
  virtual Mat matrix() const = 0;
};

/// A Block that is made anew when B no longer fits it, and carries what B carries.
class Follower {
 public:
  /// Returns whether the matrix is a new object.
  bool follow(Mat source, Mat entries, Storage storage, bool is_on_diagonal = true);

  /// Returns whether there was a matrix.
  bool clear();

  void form(const Shift& shift);
  Mat matrix() const { return block_ ? block_->matrix() : nullptr; }

 private:
  std::unique_ptr<Block> block_;
  Handle<Mat> source_;
  Storage storage_ = Storage::aij;
};

std::unique_ptr<Block> make_copy(Mat source, Mat entries, Storage storage, bool is_on_diagonal);
std::unique_ptr<Block> make_shell(Mat source);
std::unique_ptr<Block> make_nest(Mat source);

/// Hands on what preconditioners read from a matrix besides its entries.
void carry_hints(Mat from, Mat to, bool keeps_null_space);

/// Whether this is a nest whose diagonal lies in its diagonal blocks.
bool is_square_nest(Mat matrix);

}  // namespace arevi::shifted
