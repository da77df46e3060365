#pragma once

#include <array>
#include <utility>
#include <vector>

#include "apps/ampl/formulation.hpp"
#include "arevi/problem.hpp"
#include "petsc/handle.hpp"
#include "petsc/triplets.hpp"

namespace arevi::ampl {

/// A Formulation on distributed vectors and matrices. All calls are collective, and the problems
/// that it gives refer to it.
class System {
 public:
  System(MPI_Comm comm, Formulation& formulation, bool is_affine);

  /// The unknowns, or the rows, as a vector that is spread as Share says.
  Handle<Vec> distribute(const std::vector<double>& all) const;
  std::vector<double> gather(Vec v) const;

  /// Of the formulation's rows. Each solve starts from them, and leaves its own.
  Vec multipliers() const { return multipliers_; }

  Problem problem(const std::vector<Interval>& box);

  /// F and its Jacobian, which holds until the next call and has a full diagonal.
  std::vector<double> value_at(const std::vector<double>& z);
  Mat jacobian_at(const std::vector<double>& z) { return differentiate(jacobian, distribute(z)); }

 private:
  using AddValues = void (Formulation::*)(const std::vector<double>&, std::vector<double>&);
  enum Derivative { jacobian, row_jacobian, row_hessian };

  bool is_defined_at(Vec z);
  void add_entries(Derivative which, const std::vector<double>& z, const Formulation::Entries& add);
  Mat differentiate(Derivative which, Vec z);
  void evaluate(AddValues add, Vec z, Vec values);
  std::pair<Handle<Vec>, Handle<Vec>> bounds_of(const std::vector<Interval>& intervals) const;
  Set set_of(const std::vector<Interval>& box);

  MPI_Comm comm_;
  Formulation& formulation_;
  bool is_affine_;
  Handle<Vec> work_, multipliers_;
  std::vector<double> weights_;            // Of the rows, in their Hessian.
  std::array<TripletMatrix, 3> matrices_;  // By Derivative.
};

}  // namespace arevi::ampl
