#pragma once

#include <optional>
#include <string>

#include "derivatives/face_system.hpp"

namespace arevi {

/// The system S on a face and its transpose, with a shift that suits them. All calls are
/// collective.
class FaceSolver {
 public:
  /// Each rank's unknowns begin with `own_variables` variables. The others are multipliers.
  FaceSolver(std::string options_prefix, PetscInt own_variables, Counts& counts);

  /// Factors S or builds its preconditioner, and looks for a null vector. The units are a first
  /// guess at those on the face.
  void set_system(Mat matrix, Vec mask, const Units& units);

  const std::string& options_prefix() const { return prefix_; }
  FaceSystem& system() { return *system_; }
  FaceSystem& transposed();

  /// A random one, which is negligible just where all are zero. Null if S is regular.
  Vec null_vector() const { return null_vector_; }

  /// The same for Sᵀ, once S is known to be singular.
  Handle<Vec> transposed_null_vector();

  /// What a load does to one of the two, outside its null space. The tolerance is relative.
  Handle<Vec> response(FaceSystem& system, Vec load, double tolerance) const;

 private:
  std::shared_ptr<SharedSolver> solver_for(Mat matrix);
  void choose_shift();

  std::string prefix_;
  PetscInt own_variables_;
  Counts& counts_;
  std::shared_ptr<SharedSolver> of_body_;
  std::unique_ptr<FaceSystem> system_, transposed_;
  Handle<Vec> null_vector_;
  bool is_symmetric_ = false;
};

}  // namespace arevi
