#pragma once

#include <petscksp.h>

#include <functional>
#include <memory>
#include <string>

#include "arevi/export.h"
#include "arevi/problem.hpp"
#include "arevi/result.hpp"

namespace arevi {

/// The library's version, as "major.minor.patch".
AREVI_EXPORT const char* version();

/// Solves one Problem, any number of times.
class AREVI_EXPORT Solver {
 public:
  using Monitor = std::function<void(const Iterate&)>;
  using StopRequest = std::function<bool(const Iterate&)>;

  explicit Solver(Problem problem);
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  ~Solver();

  /// Makes this solver read -PREFIXare_rtol, -PREFIXksp_type and so on.
  void set_options_prefix(const std::string& prefix);

  /// Reads -are_*, -ksp_* and -pc_* from PETSc's options database.
  void set_from_options();

  /// Sets one -are_* option from code: `set_option("max_it", "50")`.
  void set_option(const std::string& name, const std::string& value);

  /// Converged means residual ≤ max(atol, rtol × the residual at the start), and that each row is
  /// right on its own scale: docs/answers.md.
  void set_tolerances(PetscReal rtol, PetscReal atol);

  void add_monitor(Monitor monitor);

  /// Ends the solve with Reason::interrupted once `request` returns true on any rank.
  void stop_when(StopRequest request);

  /// The solver of the shifted systems. A type that is set on it, or on its PC, is kept.
  KSP ksp();

  /// Starts from the projection of x, and leaves in x the best point found.
  Result solve(Vec x);

  /// The average of the trial points since the last restart, with weights 1/λ, as of the last
  /// iteration. Read-only, and valid until the next one. Null under the default method, and before
  /// the first extra step.
  Vec average() const;

  /// For each variable of the last answer: −1 on its lower bound or at a cone's apex, 1 on its
  /// upper bound or on the boundary of its ball or cone, and else 0. Read-only, and valid until the
  /// next solve. Null before the first.
  Vec active_set() const;

  /// Describes the method and the last solve, by default on standard output.
  void view(PetscViewer viewer = nullptr) const;

 private:
  friend struct Access;
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace arevi
