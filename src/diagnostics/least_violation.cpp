#include "diagnostics/least_violation.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linear/linear_solver.hpp"
#include "loop/loop.hpp"
#include "newton/box_newton.hpp"
#include "operators/affine_mapping.hpp"

namespace arevi {
namespace {

/// [W M; −Mᵀ 0]. Each rank has its rows of d, then its rows of x.
Handle<Mat> optimality_matrix(const AffineOnBox& problem) {
  const PetscInt rows = local_size(problem.weights);
  MPI_Comm comm = comm_of(problem.weights.get());
  Handle<Mat> diagonal, matrix, adjoint, nest, whole;
  check(MatCreateAIJ(comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 1, nullptr, 0, nullptr,
                     diagonal.out()));
  check(MatDiagonalSet(diagonal, problem.weights, INSERT_VALUES));
  check(MatTranspose(problem.transpose, MAT_INITIAL_MATRIX, matrix.out()));
  check(MatDuplicate(problem.transpose, MAT_COPY_VALUES, adjoint.out()));
  check(MatScale(adjoint, -1));
  const std::array<Mat, 4> blocks{diagonal, matrix, adjoint, nullptr};
  check(MatCreateNest(comm, 2, nullptr, 2, nullptr, blocks.data(), nest.out()));
  check(MatConvert(nest, MATAIJ, MAT_INITIAL_MATRIX, whole.out()));
  return whole;
}

/// The unknowns are d and x − origin.
void fill_data(const AffineOnBox& problem, Vec offset, Vec lower, Vec upper) {
  const ReadView l(problem.box.lower()), u(problem.box.upper());
  const ReadView origin(problem.origin), value(problem.value);
  const WriteView q(offset), low(lower), high(upper);
  for (PetscInt i = 0, n = l.size(); i < n; ++i) {
    q[i] = value[i];
    low[i] = std::isinf(l[i]) ? l[i] : 0;
    high[i] = std::isinf(u[i]) ? u[i] : 0;
    low[n + i] = l[i] - origin[i];
    high[n + i] = u[i] - origin[i];
  }
}

class UntilAccepted final : public Stopping, public Watchdog {
 public:
  UntilAccepted(const std::function<bool(Vec)>& accept, Vec like)
      : accept_(accept), direction_(vector_like(like)) {}

  Reason test(const Iterate& iterate) override {
    const double progress = iterate.residual / iterate.initial_residual;
    if (progress < threshold_) {
      threshold_ = progress / 10;
      std::copy_n(ReadView(iterate.x).begin(), local_size(direction_),
                  WriteView(direction_).begin());
      if (accept_(direction_)) return Reason::interrupted;
    }
    return progress > 1e-15 && iterate.iterations < 100 ? Reason::iterating : Reason::interrupted;
  }

  Reason inspect(const Iterate& /*iterate*/, const Step& step) override {
    return step.shift_is_exhausted ? Reason::stalled : Reason::iterating;
  }

 private:
  const std::function<bool(Vec)>& accept_;
  Handle<Vec> direction_;
  double threshold_ = 1e-3;
};

}  // namespace

void minimise_violation(const AffineOnBox& problem, const std::function<bool(Vec d)>& accept,
                        Counts& counts) {
  const Handle<Mat> matrix = optimality_matrix(problem);
  Handle<Vec> start;
  check(MatCreateVecs(matrix, start.out(), nullptr));
  check(VecSet(start, 0));
  const Handle<Vec> offset = copy_of(start), lower = copy_of(start), upper = copy_of(start);
  fill_data(problem, offset, lower, upper);
  AffineMapping function(matrix, offset);
  Box box(start, lower, upper);

  Iterate iterate;
  const std::unique_ptr<LinearSolver> linear = linear_solver_for_proofs(start, counts);
  Candidates candidates(function, box, start, iterate);
  Parts parts;
  parts.model = std::make_unique<ExactModel>(candidates);
  parts.subsolver = std::make_unique<BoxNewtonSubsolver>(*parts.model, box, *linear, start, offset);
  parts.regularisation = std::make_unique<AdaptiveRegularisation>();
  parts.schedule = std::make_unique<AdaptiveSchedule>();
  UntilAccepted judge(accept, problem.weights);
  Loop(parts, candidates, box, iterate).run(judge, judge);
}

}  // namespace arevi
