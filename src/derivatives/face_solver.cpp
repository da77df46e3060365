#include "derivatives/face_solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "derivatives/matrices.hpp"
#include "linear/matrix_traits.hpp"
#include "petsc/bordered.hpp"
#include "petsc/entries.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// Shifts, in S's units. The least only keeps pivots from being zero. Elimination without pivoting
/// needs the greatest for a zero block, and so does a singular S, if rounding is to stay small.
constexpr double least_shift = 1e-14, middle_shift = 1e-10, greatest_shift = 1e-6;

[[noreturn]] void throw_unsolved() {
  throw Error("the linear solver failed on the derivative's system", PETSC_ERR_NOT_CONVERGED);
}

}  // namespace

FaceSolver::FaceSolver(std::string options_prefix, PetscInt own_variables, Counts& counts)
    : prefix_(std::move(options_prefix)), own_variables_(own_variables), counts_(counts) {}

void FaceSolver::set_system(Mat matrix, Vec mask, const Units& units) {
  const auto kept = Handle<Mat>::share(matrix);  // The arguments may be those of the last system.
  Units within = units.within(matrix, mask, own_variables_);
  transposed_.reset();
  system_.reset();
  is_symmetric_ = false;
  system_ = std::make_unique<FaceSystem>(matrix, mask, std::move(within), solver_for(matrix));
  choose_shift();
}

/// Multigrid on a body is dear to build and cheap to give another border, so it is shared.
std::shared_ptr<SharedSolver> FaceSolver::solver_for(Mat matrix) {
  if (Bordered::of(matrix) && of_body_) return of_body_;
  auto solver = std::make_shared<SharedSolver>(comm_of(matrix), prefix_, counts_);
  if (Bordered::of(matrix)) of_body_ = solver;
  return solver;
}

/// A shift suits S if it lies well below every singular value that is not zero. If none does, the
/// directions that S hardly resists count as null vectors.
void FaceSolver::choose_shift() {
  Mat matrix = system_->matrix();
  std::array shifts{greatest_shift, middle_shift, least_shift};
  if (Bordered::of(matrix))
    shifts = {middle_shift, greatest_shift, least_shift};
  else if (!shows_entries(matrix) ||
           traits_of(matrix, system_->units().weights()).has_strong_diagonal)
    shifts = {least_shift, greatest_shift, middle_shift};
  null_vector_.reset();
  for (const double shift : shifts) {
    system_->set_shift(shift);
    FaceSystem::Remnant remnant = system_->filter_noise();
    // Beside multigrid another shift is cheap, and spares each solve a refinement.
    if (remnant.has_vanished && Bordered::of(matrix)) system_->set_shift(least_shift);
    if (remnant.has_vanished) return null_vector_.reset();
    const bool suits = remnant.is_null_vector && shift > least_shift;
    if (suits || shift == greatest_shift) null_vector_ = std::move(remnant.vector);
    if (suits) return;
  }
  if (!null_vector_) throw_unsolved();
  system_->set_shift(greatest_shift);
}

FaceSystem& FaceSolver::transposed() {
  Mat matrix = system_->matrix();
  is_symmetric_ = is_symmetric_ || (!transposed_ && shows_entries(matrix) && is_symmetric(matrix));
  if (is_symmetric_) return *system_;
  if (!transposed_) {
    transposed_ = std::make_unique<FaceSystem>(transpose_of(matrix), system_->mask(),
                                               system_->units().transposed(), solver_for(matrix));
    transposed_->set_shift(system_->shift());
  }
  return *transposed_;
}

Handle<Vec> FaceSolver::transposed_null_vector() {
  Handle<Vec> found = transposed().filter_noise().vector;
  return found ? std::move(found) : noise_in(transposed().units().columns);
}

// With M = S + shift, M⁻¹SM⁻¹ is zero on the null space, and elsewhere all but S⁻¹.
Handle<Vec> FaceSolver::response(FaceSystem& system, Vec load, double tolerance) const {
  Handle<Vec> result = system.response(load, tolerance);
  if (result && null_vector_) result = system.response(system.residual(result), tolerance);
  if (!result) throw_unsolved();
  return result;
}

}  // namespace arevi
