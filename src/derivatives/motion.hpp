#pragma once

#include <string>

#include "derivatives/face.hpp"
#include "derivatives/face_solver.hpp"

namespace arevi {

/// Adds the iterations and the linear algebra of an inner solve.
void add_work(Counts& total, const Counts& more);

/// How z leaves a solution as the data change. A null motion means that there is none.
class Motion {
 public:
  /// It refers to what it is given.
  Motion(const Conditions& conditions, const Face& face, FaceSolver& solver,
         const std::string& options_prefix, double tolerance, Counts& counts)
      : conditions_(conditions),
        face_(face),
        solver_(solver),
        prefix_(options_prefix),
        tolerance_(tolerance),
        counts_(counts) {}

  /// A linear solve on the face, or at kinks an affine problem over the critical cone.
  Handle<Vec> along(const Conditions::Data& change);

  /// Redundant constraints that are pulled apart shift their forces at once, until some let go. On
  /// a polyhedron x still moves at a finite rate. The multipliers' entries mean nothing.
  Handle<Vec> as_multipliers_jump(const Conditions::Data& change);

  /// Whether the critical cone has a direction in which x moves with no change of the data.
  bool has_unresisted_direction();

 private:
  Handle<Vec> solve_over(StandardForm cone, Vec offset, double rtol);
  double size_of(const Conditions::Data& change) const;

  const Conditions& conditions_;
  const Face& face_;
  FaceSolver& solver_;
  const std::string& prefix_;
  double tolerance_;
  Counts& counts_;
};

}  // namespace arevi
