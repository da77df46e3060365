#pragma once

#include "derivatives/face.hpp"
#include "derivatives/face_solver.hpp"

namespace arevi {

/// How z leaves a solution as the data change. A null motion means that there is none.
class Motion {
 public:
  /// It refers to what it is given.
  Motion(const Conditions& conditions, Face& face, FaceSolver& solver, double tolerance,
         Counts& counts)
      : conditions_(conditions),
        face_(face),
        solver_(solver),
        tolerance_(tolerance),
        counts_(counts) {}

  /// A solution on the edge of the set of solutions has kinks that its neighbours lack. This gives
  /// the face and its system those of the neighbours.
  void leave_edges();

  /// A direction in which other solutions lie beyond kinks, or null.
  Vec beyond_kinks() const { return beyond_kinks_; }

  /// Adds enough of the way from the edges that the motion breaks none of their constraints.
  void respect_edges(Vec motion, const Conditions::Data& change) const;

  /// A linear solve, in which the constraints at kinks stay active.
  Handle<Vec> on_face(const Conditions::Data& change);

  /// That, or at kinks an affine problem over the critical cone. If z `may_jump`, that may well
  /// have no solution, and is given up early.
  Handle<Vec> along(const Conditions::Data& change, bool may_jump);

 private:
  Handle<Vec> direction_of_solutions();
  Handle<Vec> solve_over(StandardForm cone, Mat matrix, Vec offset, bool is_doubtful = false);
  Handle<Vec> forces_of(Vec motion) const;

  const Conditions& conditions_;
  Face& face_;
  FaceSolver& solver_;
  double tolerance_;
  Counts& counts_;
  Handle<Vec> inward_, beyond_kinks_;  // The first opens every kink that has been opened.
};

}  // namespace arevi
