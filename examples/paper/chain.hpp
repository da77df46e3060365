// What the examples of structured operators share: problems on a chain of n points.
#pragma once

#include <functional>
#include <initializer_list>
#include <utility>

#include "owned.hpp"

using arevi::check;

/// F(x) = Tx + φ(i, xᵢ) with T tridiagonal. It counts its own evaluations.
class Chain {
 public:
  using Pointwise = std::function<double(PetscInt i, double x)>;

  Chain(PetscInt n, double left, double middle, double right, Pointwise value, Pointwise slope)
      : value_(std::move(value)), slope_(std::move(slope)) {
    check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, nullptr, 2, nullptr,
                       coupling_.out()));
    PetscInt first = 0, last = 0;
    check(MatGetOwnershipRange(coupling_, &first, &last));
    for (PetscInt i = first; i < last; ++i) {
      for (const auto& [j, entry] : {std::pair{i - 1, left}, {i, middle}, {i + 1, right}})
        if (j >= 0 && j < n) check(MatSetValue(coupling_, i, j, entry, INSERT_VALUES));
    }
    check(MatAssemblyBegin(coupling_, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(coupling_, MAT_FINAL_ASSEMBLY));
    check(MatDuplicate(coupling_, MAT_COPY_VALUES, jacobian_.out()));
    check(MatCreateVecs(coupling_, work_.out(), nullptr));
  }

  Mat coupling() const { return coupling_; }

  void evaluate(Vec x, Vec f) {
    ++evaluations;
    check(VecCopy(x, f));
    transform(f, value_);
    check(MatMultAdd(coupling_, x, f, f));
  }

  void differentiate(Vec x, Mat jacobian) {
    ++jacobians;
    check(VecCopy(x, work_));
    transform(work_, slope_);
    check(MatCopy(coupling_, jacobian, SAME_NONZERO_PATTERN));
    check(MatDiagonalSet(jacobian, work_, ADD_VALUES));
  }

  arevi::Operator as_operator() {
    return {[this](Vec x, Vec f) { evaluate(x, f); }, jacobian_,
            [this](Vec x, Mat jacobian) { differentiate(x, jacobian); }};
  }

  /// Solves from zero, with options as pairs of name and value, and prints this chain's counts.
  arevi::Result race(const char* label, const arevi::Operator& function, Vec x,
                     std::initializer_list<std::pair<const char*, const char*>> options) {
    arevi::Solver solver{arevi::Problem(function)};
    for (const auto& [name, value] : options) solver.set_option(name, value);
    solver.set_from_options();
    check(VecSet(x, 0));
    evaluations = jacobians = 0;
    arevi::Result result = solver.solve(x);
    check(PetscPrintf(PETSC_COMM_WORLD, "%-26s %s: %6d values, %3d Jacobians, %4d factorisations\n",
                      label, to_string(result.reason), evaluations, jacobians,
                      static_cast<int>(result.factorizations)));
    return result;
  }

  int evaluations = 0, jacobians = 0;

 private:
  Pointwise value_, slope_;
  Owned<Mat> coupling_, jacobian_;
  Owned<Vec> work_;
};

/// ‖a − b‖∞. It overwrites b.
inline double difference(Vec a, Vec b) {
  double largest = 0;
  check(VecAXPY(b, -1, a));
  check(VecNorm(b, NORM_INFINITY, &largest));
  return largest;
}
