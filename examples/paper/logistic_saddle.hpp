// The saddle problem of the paper's §7, for u = (x, y):
//
//   f = mean ln(1 + exp(−aᵢᵀx)) + λ‖x‖²/2 + xᵀAy − mean ln(1 + exp(−bⱼᵀy)) − λ‖y‖²/2
//
// With D = diag(a, b), which has a row for each sample, and K = [λI, A; −Aᵀ, λI],
// F(u) = (∇ₓf, −∇ᵧf) = Ku − Dᵀ(1 / (1 + exp(Du))) / samples.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "owned.hpp"

class LogisticSaddle {
 public:
  struct Shape {
    PetscInt n = 25, m = 50;
    PetscInt samples = 100;  ///< Of each kind.
    PetscInt nonzeros = 0;   ///< In each row of a, b and A, or 0 for dense data.
    PetscInt seed = 1;
    double lambda = 1;
  };

  explicit LogisticSaddle(const Shape& shape) : shape_(shape) {
    const PetscInt size = shape.n + shape.m;
    assemble(data_, 2 * shape.samples, [&](PetscInt i, Entries& entries) {
      const bool of_x = i < shape.samples;
      draw_row(i, of_x ? shape.n : shape.m,
               [&](PetscInt j, double value) { entries.add(i, of_x ? j : shape.n + j, value); });
    });
    assemble(coupling_, size, [&](PetscInt i, Entries& entries) {
      entries.add(i, i, shape.lambda);
      if (i >= shape.n) return;
      draw_row(2 * shape.samples + i, shape.m, [&](PetscInt j, double value) {
        entries.add(i, shape.n + j, value);
        entries.add(shape.n + j, i, -value);
      });
    });
    arevi::check(MatCreateVecs(data_, nullptr, margins_.out()));
    arevi::check(MatTranspose(data_, MAT_INITIAL_MATRIX, transposed_.out()));
    arevi::check(MatDuplicate(data_, MAT_COPY_VALUES, weighted_.out()));
    arevi::check(MatMatMult(transposed_, weighted_, MAT_INITIAL_MATRIX, 2.0, curvature_.out()));
    arevi::check(MatDuplicate(coupling_, MAT_COPY_VALUES, jacobian_.out()));
    arevi::check(MatAXPY(jacobian_, 1, curvature_, DIFFERENT_NONZERO_PATTERN));
  }

  Mat data() const { return data_; }
  Mat coupling() const { return coupling_; }

  void evaluate(Vec u, Vec f) {
    arevi::check(MatMult(data_, u, margins_));
    transform(margins_,
              [&](PetscInt, double t) { return -1 / (1 + std::exp(t)) / shape_.samples; });
    arevi::check(MatMult(transposed_, margins_, f));
    arevi::check(MatMultAdd(coupling_, u, f, f));
  }

  /// ∇F = K + Dᵀ·diag(1 / (2 cosh(Du/2))²)·D / samples
  Mat differentiate(Vec u) {
    arevi::check(MatMult(data_, u, margins_));
    transform(margins_, [&](PetscInt, double t) {
      return std::pow(2 * std::cosh(t / 2), -2) / shape_.samples;
    });
    arevi::check(MatCopy(data_, weighted_, SAME_NONZERO_PATTERN));
    arevi::check(MatDiagonalScale(weighted_, margins_, nullptr));
    arevi::check(MatMatMult(transposed_, weighted_, MAT_REUSE_MATRIX, 2.0, curvature_.out()));
    arevi::check(MatZeroEntries(jacobian_));
    for (Mat term : {Mat(coupling_), Mat(curvature_)})
      arevi::check(MatAXPY(jacobian_, 1, term, SUBSET_NONZERO_PATTERN));
    return jacobian_;
  }

  arevi::Operator as_operator() {
    return {[this](Vec u, Vec f) { evaluate(u, f); }, jacobian_,
            [this](Vec u, Mat) { differentiate(u); }};
  }

 private:
  struct Entries {
    void add(PetscInt row, PetscInt column, double value) {
      rows.push_back(row);
      columns.push_back(column);
      values.push_back(value);
    }
    std::vector<PetscInt> rows, columns;
    std::vector<PetscScalar> values;
  };

  /// Each rank draws its own share of the rows.
  template <class Fill>
  void assemble(Owned<Mat>& matrix, PetscInt rows, const Fill& fill) const {
    PetscInt own = PETSC_DECIDE, end = 0;
    arevi::check(PetscSplitOwnership(PETSC_COMM_WORLD, &own, &rows));
    MPI_Scan(&own, &end, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD);
    Entries entries;
    for (PetscInt i = end - own; i < end; ++i) fill(i, entries);
    arevi::check(MatCreate(PETSC_COMM_WORLD, matrix.out()));
    arevi::check(MatSetSizes(matrix, own, PETSC_DECIDE, rows, shape_.n + shape_.m));
    arevi::check(MatSetType(matrix, MATAIJ));
    arevi::check(MatSetPreallocationCOO(matrix, static_cast<PetscCount>(entries.values.size()),
                                        entries.rows.data(), entries.columns.data()));
    arevi::check(MatSetValuesCOO(matrix, entries.values.data(), ADD_VALUES));
  }

  /// Standard normal entries from a stream of the row's own, and so the same on any ranks.
  template <class Add>
  void draw_row(PetscInt row, PetscInt columns, const Add& add) const {
    std::uint64_t state =
        (static_cast<std::uint64_t>(shape_.seed) << 56U) + (static_cast<std::uint64_t>(row) << 24U);
    const auto uniform = [&state] {  // SplitMix64
      std::uint64_t bits = ++state * 0x9e3779b97f4a7c15U;
      bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
      bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
      return (static_cast<double>((bits ^ (bits >> 31U)) >> 12U) + 0.5) * 0x1p-52;
    };
    for (PetscInt k = 0; k < (shape_.nonzeros > 0 ? shape_.nonzeros : columns); ++k) {
      const auto j = shape_.nonzeros > 0 ? static_cast<PetscInt>(uniform() * columns) : k;
      const double radius = std::sqrt(-2 * std::log(uniform()));
      add(j, radius * std::cos(2 * PETSC_PI * uniform()));
    }
  }

  Shape shape_;
  Owned<Mat> data_, transposed_, weighted_, curvature_, coupling_, jacobian_;
  Owned<Vec> margins_;
};
