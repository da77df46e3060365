#include "bindings/planted_snes.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "bindings/registration.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

constexpr PetscInt size = PlantedSnes::size;

using Kind = PlantedSnes::Kind;

double linear_part(Kind kind, PetscInt i, PetscInt j) {
  if (kind == Kind::saddle && i == j) return i % 2 == 0 ? 3 : 0;
  if (kind != Kind::definite) return std::abs(i - j) == 1 ? static_cast<double>(j - i) : 0;
  if (j == i - 1) return -1.5;
  if (j == i + 1) return -0.5;
  return j == i ? 3 : 0;
}

double solution(PetscInt i) {
  if (i % 3 == 0) return PlantedSnes::lower;
  return i % 3 == 1 ? 0.5 + static_cast<double>(i) / size : PlantedSnes::upper;
}

double function(Kind kind, const std::vector<double>& x, PetscInt i) {
  const auto at = [&](PetscInt j) { return x[static_cast<std::size_t>(j)]; };
  const auto at_solution = static_cast<double>(1 - i % 3);
  double value = at_solution;
  if (kind == Kind::definite) value += std::pow(at(i), 3) - std::pow(solution(i), 3);
  for (PetscInt j = 0; j < size; ++j) value += linear_part(kind, i, j) * (at(j) - solution(j));
  return value;
}

void assemble(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace

PlantedSnes::PlantedSnes(Layout rows, Kind problem)
    : layout(rows),
      kind(problem),
      x(constant(1)),
      jacobian(make_matrix(
          size, [&](PetscInt i, PetscInt j) { return linear_part(problem, i, j); }, rows)) {
  check(PetscDLLibraryRegister_arevi());
  check(SNESCreate(PETSC_COMM_WORLD, snes.out()));
  check(SNESSetFunction(snes, constant(0), form_function, this));
  present_jacobian_as(jacobian, jacobian);
}

void PlantedSnes::present_jacobian_as(Mat matrix, Mat preconditioning) {
  check(SNESSetJacobian(snes, matrix, preconditioning, form_jacobian, this));
}

Handle<Vec> PlantedSnes::constant(double value) const {
  return make_vector(std::vector<double>(size, value), layout);
}

void PlantedSnes::set_bound_vectors() const {
  check(SNESVISetVariableBounds(snes, constant(lower), constant(upper)));
}

void PlantedSnes::configure(const std::string& options) {
  options_.reset();
  options_ = std::make_unique<ScopedOptions>("-snes_type are " + options);
  check(SNESSetFromOptions(snes));
}

SNESConvergedReason PlantedSnes::solve(Vec right_hand_side) const {
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  check(SNESSolve(snes, right_hand_side, x));
  check(SNESGetConvergedReason(snes, &reason));
  return reason;
}

PetscInt PlantedSnes::count(PetscErrorCode (*getter)(SNES, PetscInt*)) const {
  PetscInt value = 0;
  check(getter(snes, &value));
  return value;
}

double PlantedSnes::error() const { return max_difference(x, make_vector(size, solution, layout)); }

Handle<Vec> PlantedSnes::function_value() const {
  const std::vector<double> whole = gather(x);
  const auto entry = [&](PetscInt i) { return function(kind, whole, i); };
  return make_vector(size, entry, layout);
}

double PlantedSnes::natural_residual() const {
  const std::vector<double> point = gather(x);
  const std::vector<double> f = gather(function_value());
  double norm = 0;
  for (std::size_t i = 0; i < point.size(); ++i)
    norm = std::hypot(norm, point[i] - std::clamp(point[i] - f[i], lower, upper));
  return norm;
}

std::string PlantedSnes::view() const {
  char* buffer = nullptr;
  std::size_t length = 0;
  std::FILE* stream = open_memstream(&buffer, &length);
  Handle<PetscViewer> viewer;
  check(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, stream, viewer.out()));
  check(SNESView(snes, viewer));
  viewer.reset();
  if (std::fclose(stream) != 0) throw Error("cannot close a stream in memory");
  const std::unique_ptr<char, void (*)(void*)> owner(buffer, std::free);
  return {buffer, length};
}

PetscErrorCode PlantedSnes::form_function(SNES /*snes*/, Vec point, Vec f, void* self) {
  return guarded([&] {
    const auto& program = *static_cast<PlantedSnes*>(self);
    const std::vector<double> whole = gather(point);
    PetscInt i = first_index(f);
    for (PetscScalar& value : WriteView(f)) value = function(program.kind, whole, i++);
    if (program.on_function) program.on_function(whole);
  });
}

PetscErrorCode PlantedSnes::form_jacobian(SNES /*snes*/, Vec point, Mat J, Mat P, void* self) {
  return guarded([&] {
    const auto& program = *static_cast<PlantedSnes*>(self);
    const std::vector<double> whole = gather(point);
    PetscInt i = first_index(point);
    for (const PetscScalar value : ReadView(point)) {
      const PetscScalar diagonal = linear_part(program.kind, i, i) + 3 * value * value;
      if (program.kind == Kind::definite)
        check(MatSetValues(program.jacobian, 1, &i, 1, &i, &diagonal, INSERT_VALUES));
      ++i;
    }
    assemble(program.jacobian);
    if (program.fill_matrices) program.fill_matrices();
    assemble(P);
    assemble(J);
    if (program.on_jacobian) program.on_jacobian(whole);
  });
}

}  // namespace arevi::test
