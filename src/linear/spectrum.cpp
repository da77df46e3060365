#include "linear/spectrum.hpp"

#include <slepceps.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "petsc/errors.hpp"
#include "petsc/log_event.hpp"
#include "petsc/noise.hpp"
#include "petsc/vector_algebra.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {
namespace {

using Product = std::function<void(Vec x, Vec y)>;

/// Lanczos works on A + I, so that A = 0 is no special case. A's entries should be about 1.
constexpr double offset = 1;

/// A plug-in's host has started PETSc alone.
void start_slepc() {
  PetscBool started = PETSC_FALSE;
  check(SlepcInitialized(&started));
  if (!started) check(SlepcInitializeNoArguments());
}

Handle<Vec> noise_for(Mat matrix) {
  Handle<Vec> v;
  check(MatCreateVecs(matrix, v.out(), nullptr));
  fill_with_noise(v);
  return v;
}

/// ‖Jᵀv‖/‖v‖, or nothing if SLEPc cannot work with J.
std::optional<double> typical_gain(Mat jacobian, Vec v, Vec work) {
  if (global_size(v) == 0) return std::nullopt;
  const QuietErrors quiet;
  const PetscErrorCode code = MatMultTranspose(jacobian, v, work);
  if (code == PETSC_ERR_SUP) return std::nullopt;
  check(code);
  const double gain = norm(work) / norm(v);
  return std::isfinite(gain) ? std::optional(gain) : std::nullopt;
}

Handle<Mat> offset_shell(Vec like, Product& product) {
  Handle<Mat> shell;
  check(MatCreateShell(comm_of(like), local_size(like), local_size(like), PETSC_DETERMINE,
                       PETSC_DETERMINE, &product, shell.out()));
  adopt_vector_type(shell, like);
  check(compat::set_shell_operation(
      shell, MATOP_MULT, +[](Mat self, Vec x, Vec y) {
        return guarded([&] {
          Product* apply = nullptr;
          check(MatShellGetContext(self, &apply));
          (*apply)(x, y);
          check(VecAXPY(y, offset, x));
        });
      }));
  return shell;
}

/// The error relative to A's own eigenvalue. The last iteration passes whatever it has.
PetscErrorCode relative_error(EPS eps, PetscScalar value, PetscScalar /*imaginary*/,
                              PetscReal residual, PetscReal* error, void* /*context*/) {
  return guarded([&] {
    PetscInt done = 0, most = 0;
    check(EPSGetIterationNumber(eps, &done));
    check(EPSGetTolerances(eps, nullptr, &most));
    *error = done >= most ? 0 : residual / std::max(std::abs(value - offset), 1e-7);
  });
}

/// One end of the spectrum of a symmetric A. `vector` is the start, and becomes the eigenvector.
std::optional<Eigenvalue> extreme_eigenvalue(Product product, EPSWhich end, double tolerance,
                                             Vec vector) {
  start_slepc();
  const Logged logged(Event::spectrum);
  const Handle<Mat> shell = offset_shell(vector, product);
  Handle<EPS> eps;
  check(EPSCreate(comm_of(vector), eps.out()));
  check(EPSSetOptionsPrefix(eps, "are_"));
  check(EPSSetOperators(eps, shell, nullptr));
  check(EPSSetProblemType(eps, EPS_HEP));
  check(EPSSetWhichEigenpairs(eps, end));
  check(EPSSetTolerances(eps, tolerance, 180));
  check(EPSSetConvergenceTestFunction(eps, relative_error, nullptr, nullptr));
  check(EPSSetInitialSpace(eps, 1, &vector));
  check(EPSSetFromOptions(eps));
  check(EPSSolve(eps));
  PetscInt found = 0;
  check(EPSGetConverged(eps, &found));
  if (found == 0) return std::nullopt;

  check(EPSGetEigenvector(eps, 0, vector, nullptr));
  const Handle<Vec> image = vector_like(vector);
  product(vector, image);
  const double value = dot(vector, image);
  check(VecAXPY(image, -value, vector));
  return Eigenvalue{value, norm(image), 1};
}

}  // namespace

std::optional<Eigenvalue> least_symmetric_eigenvalue(Mat jacobian, Vec eigenvector) {
  const Handle<Vec> vector = noise_for(jacobian), work = vector_like(vector);
  const std::optional<double> gain = typical_gain(jacobian, vector, work);
  if (!gain) return std::nullopt;
  const double scale = *gain > 0 ? *gain : 1;
  const auto symmetric_part = [&](Vec x, Vec y) {
    check(MatMult(jacobian, x, y));
    check(MatMultTranspose(jacobian, x, work));
    check(VecAXPBY(y, 0.5 / scale, 0.5 / scale, work));
  };
  const auto least = extreme_eigenvalue(symmetric_part, EPS_SMALLEST_REAL, 1e-4, vector);
  if (!least) return std::nullopt;
  if (eigenvector) check(VecCopy(vector, eigenvector));
  return Eigenvalue{least->value * scale, least->error * scale, *gain};
}

std::optional<double> spectral_norm(Mat jacobian) {
  const Handle<Vec> vector = noise_for(jacobian), work = vector_like(vector);
  const std::optional<double> gain = typical_gain(jacobian, vector, work);
  if (!gain || *gain == 0) return gain;
  const auto gram = [&](Vec x, Vec y) {
    check(MatMult(jacobian, x, work));
    check(VecScale(work, 1 / *gain));
    check(MatMultTranspose(jacobian, work, y));
    check(VecScale(y, 1 / *gain));
  };
  const auto greatest = extreme_eigenvalue(gram, EPS_LARGEST_REAL, 1e-2, vector);
  if (!greatest) return std::nullopt;
  return std::sqrt(greatest->value) * *gain;
}

}  // namespace arevi
