#pragma once

#include <vector>

#include "apps/ampl/formulation.hpp"
#include "arevi/problem.hpp"
#include "petsc/handle.hpp"

namespace arevi::ampl {

/// A Formulation on distributed vectors and matrices. All calls are collective, and the problems
/// that it gives refer to it.
class System {
 public:
  System(MPI_Comm comm, Formulation& formulation, bool is_affine);

  Handle<Vec> distribute(const std::vector<double>& all) const;
  std::vector<double> gather(Vec z) const;

  bool is_defined_at(Vec z);

  Problem problem(const std::vector<Interval>& box);

  /// F(z) + shift × W(z − centre), where W holds the sums of the magnitudes in the rows of the
  /// Jacobian at the centre. So a shift above 1 makes that Jacobian diagonally dominant.
  Problem shifted_problem(const std::vector<Interval>& box, Vec centre, double shift);

 private:
  void evaluate(Vec z, Vec f);
  void differentiate(Vec z);
  Set set_of(const std::vector<Interval>& box) const;

  MPI_Comm comm_;
  Formulation& formulation_;
  bool is_affine_;
  std::vector<int> counts_, offsets_;  // Of each rank's unknowns.
  Handle<Mat> jacobian_;
  Handle<Vec> centre_, pull_, work_;
};

}  // namespace arevi::ampl
