#pragma once

#include <exception>
#include <functional>

#include "operators/callback_guard.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// The user's function, as a SNES or a Tao calls it.
///
/// Code written for PETSc counts on Newton's habits: F was last evaluated at the point where the
/// Jacobian is taken, and at the point that is returned. Finite element codes keep that point in
/// their own fields. The method also tries other points, so `revisit` restores the habit.
/// The method's vectors are flat. If the host's are nests, the callbacks get nests.
class HostMapping : public Mapping {
 public:
  MPI_Comm comm() const final { return comm_of(last_point_.get()); }
  void evaluate(Vec x, Vec f) final;
  Linearisation linearise(Vec x) final;

  /// Evaluates F at x, unless that was the last evaluation. Returns F(x), valid until the next.
  Vec revisit(Vec x);

  /// Runs another solver on the user's callbacks, and then puts the last Jacobian back.
  void lend(const std::function<void()>& solver);

 protected:
  explicit HostMapping(Vec x);

  /// Runs a callback of the user's, and throws on all ranks or on none.
  void call_user(const std::function<void()>& callback);

 private:
  virtual void compute(Vec x, Vec f) = 0;

  /// `f` is F(x), and was the last evaluation.
  virtual Linearisation differentiate(Vec x, Vec f) = 0;

  /// The host's own count, to which differencing adds behind our back.
  virtual PetscInt evaluations() const = 0;

  void compute_flat(Vec x, Vec f);
  Linearisation differentiate_nests(Vec x, Vec f);

  CallbackGuard guard_;
  std::exception_ptr python_failure_;
  Handle<Vec> last_point_, last_value_, linearised_at_;
  Handle<Vec> nest_point_, nest_value_, nest_base_;
  Handle<Mat> filled_, flat_product_;  // The first is the matrix that the user last filled.
  PetscInt last_evaluation_ = -1;
};

}  // namespace arevi
