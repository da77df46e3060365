#include "objective/tangents.hpp"

#include "petsc/bordered.hpp"
#include "petsc/noise.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::objective {
namespace {

/// The scaled entries of J that join a variable and a multiplier, and a diagonal of zeros.
Handle<Mat> scaled_rows(const ScaledJacobian& jacobian, const Face& face, Vec moving) {
  const SparseRows rows(jacobian.entries ? jacobian.matrix : rest_of(jacobian.matrix));
  const std::vector<double> counts = rows.with_ghosts(face.mask), moves = rows.with_ghosts(moving);
  const std::vector<double> w = rows.with_ghosts(jacobian.weights);
  Triplets entries;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    entries.add(rows.global_column(i), rows.global_column(i), 0);
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (counts[i] == 0 || counts[j] == 0 || moves[i] == moves[j]) return;
      entries.add(rows.global_column(i), rows.global_column(j),
                  entry / std::sqrt(w[i]) / std::sqrt(w[j]));
    });
  }
  return matrix_of(entries, moving, moving);
}

}  // namespace

Tangents::Tangents(const ScaledJacobian& jacobian, const Face& face)
    : jacobian_(jacobian),
      face_(face),
      scales_(face.moving_variables()),
      work_(vector_like(scales_)) {
  if (!are_equal(scales_, face.mask)) {
    // [I −Aᵀ; A δI](p, y) = (v, 0) gives the projection p. The δ allows for dependent rows.
    constexpr double delta = 1e-12;
    rows_ = scaled_rows(jacobian, face, scales_);
    solution_ = copy_of(scales_);
    check(VecShift(solution_, delta));
    Handle<KSP> ksp;
    check(KSPCreate(comm_of(rows_.get()), ksp.out()));
    LinearSolver& projector = projector_.emplace(ksp);
    projector.expect_accurate_solves();
    projector.begin_solve(work_, counts_);
    projector.set_jacobian({rows_, rows_});
    projector.set_weights(vector_like(work_, 1));
    projector.set_shift(solution_, face.mask);
  }
  const ReadView w(jacobian.weights);
  const WriteView scale(scales_);
  for (PetscInt i = 0; i < w.size(); ++i) scale[i] /= std::sqrt(w[i]);
}

void Tangents::project(Vec v) {
  if (!projector_) return;
  const bool is_solved = projector_->solve(v, solution_);
  const ReadView p(solution_), scale(scales_);
  const WriteView entry(v);
  for (PetscInt i = 0; i < p.size(); ++i) entry[i] = !is_solved ? NAN : scale[i] == 0 ? 0 : p[i];
}

Handle<Vec> Tangents::random_vector() {
  Handle<Vec> v = vector_like(scales_);
  fill_with_noise(v);
  {
    const ReadView scale(scales_), inward(face_.inward);
    const WriteView entry(v);
    for (PetscInt i = 0; i < entry.size(); ++i)
      entry[i] = scale[i] == 0 ? 0 : inward[i] == 0 ? entry[i] : inward[i] * std::abs(entry[i]);
  }
  project(v);
  return v;
}

// P(H − I)Pv + v, for the projection P and the scaled Hessian H.
void Tangents::multiply(Vec v, Vec image) {
  if (projector_) {
    check(VecCopy(v, image));
    project(image);
  }
  check(VecPointwiseMult(work_, scales_, projector_ ? image : v));
  check(MatMult(jacobian_.matrix, work_, image));
  {
    const ReadView scale(scales_);
    const WriteView entry(image);  // A held variable's row need not be finite.
    for (PetscInt i = 0; i < entry.size(); ++i) entry[i] = scale[i] == 0 ? 0 : scale[i] * entry[i];
  }
  if (!projector_) return;
  check(VecAXPY(image, -1, v));
  project(image);
  check(VecAXPY(image, 1, v));
}

Handle<Vec> Tangents::unscaled(Vec v) const {
  Handle<Vec> direction = vector_like(v);
  check(VecPointwiseMult(direction, scales_, v));
  return direction;
}

}  // namespace arevi::objective
