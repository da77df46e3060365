#pragma once

#include <petscmat.h>

#include "petsc/handle.hpp"

namespace arevi::shifted {

/// K·B·K + diag(d) for a symmetric AIJ matrix B, whose entries it reads where they are. The shell
/// serves products and MatSOR.
class View {
 public:
  /// The arguments must stay unchanged while the shell is in use.
  void form(Mat entries, Vec scale, Vec diagonal);

  /// Gives up the shell's memory, even if a KSP still refers to it.
  void clear();

  /// Null unless it is formed.
  Mat matrix() const { return is_formed_ ? shell_.get() : nullptr; }

 private:
  Handle<Mat> shell_;
  bool is_formed_ = false;
};

}  // namespace arevi::shifted
