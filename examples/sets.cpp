// A tour of the sets. With F(x) = x − (1, 2, 3, 4), each solution is the nearest point of the set.
// Run it with: mpirun -n 2 build/examples/sets
#include <arevi/arevi.hpp>
#include <vector>

using arevi::check;
using arevi::Set;

namespace {

// Vectors, index sets and matrices of a few entries, spread over the ranks as PETSc likes.
Vec vector_of(const std::vector<PetscScalar>& entries) {
  Vec v = nullptr;
  PetscInt i = 0, last = 0;
  check(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, static_cast<PetscInt>(entries.size()), &v));
  for (check(VecGetOwnershipRange(v, &i, &last)); i < last; ++i)
    check(VecSetValue(v, i, entries[i], INSERT_VALUES));
  check(VecAssemblyBegin(v));
  check(VecAssemblyEnd(v));
  check(PetscObjectRegisterDestroy(reinterpret_cast<PetscObject>(v)));
  return v;
}

IS indices_of(const std::vector<PetscInt>& entries) {
  IS indices = nullptr;
  PetscInt first = 0, last = 0;
  check(VecGetOwnershipRange(vector_of(std::vector<PetscScalar>(entries.size())), &first, &last));
  check(ISCreateGeneral(PETSC_COMM_WORLD, last - first, entries.data() + first, PETSC_COPY_VALUES,
                        &indices));
  check(PetscObjectRegisterDestroy(reinterpret_cast<PetscObject>(indices)));
  return indices;
}

/// It has four columns, and room for every entry.
Mat zero_matrix(PetscInt rows) {
  Mat matrix = nullptr;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, rows, 4, 4, nullptr, 4, nullptr,
                     &matrix));
  check(PetscObjectRegisterDestroy(reinterpret_cast<PetscObject>(matrix)));
  return matrix;
}

/// Makes v the first row.
Mat fill_row(Mat matrix, Vec v) {
  PetscInt first = 0, last = 0;
  const PetscScalar* entries = nullptr;
  check(VecGetOwnershipRange(v, &first, &last));
  check(VecGetArrayRead(v, &entries));
  for (PetscInt j = first; j < last; ++j)
    check(MatSetValue(matrix, 0, j, entries[j - first], INSERT_VALUES));
  check(VecRestoreArrayRead(v, &entries));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

Mat fill_diagonal(Mat matrix, PetscScalar entry) {
  check(MatDiagonalSet(matrix, vector_of({entry, entry, entry, entry}), INSERT_VALUES));
  return matrix;
}

bool gives(const char* name, const Set& set, const std::vector<PetscScalar>& expected) {
  Vec x = vector_of({0, 0, 0, 0});
  const auto F =
      arevi::Operator::affine(fill_diagonal(zero_matrix(4), 1), vector_of({-1, -2, -3, -4}));
  arevi::Solver solver(arevi::Problem(F, set));
  solver.set_from_options();
  const arevi::Result result = solver.solve(x);

  PetscReal error = 0;
  check(VecAXPY(x, -1, vector_of(expected)));
  check(VecNorm(x, NORM_INFINITY, &error));
  check(PetscPrintf(PETSC_COMM_WORLD, "%-12s %s, error %.0e\n", name, to_string(result.reason),
                    error));
  return result.converged() && error < 1e-6;
}

bool tour() {
  // x₀ + x₂ = 1 and x₁ + x₃ = 4, with x ≥ 0.
  const Set pairs = Set::simplices(indices_of({0, 1, 0, 1}), vector_of({1, 4}));

  // |x₁| ≤ x₀ and x₂² + x₃² ≤ 1.
  const Set mixed = Set::product(
      {{indices_of({0, 1}), Set::second_order_cones()}, {indices_of({2, 3}), Set::ball(1)}});

  // x ≥ 0 and x₀ + x₁ + x₂ + x₃ ≤ 4. The solve leaves y = −5/3.
  Mat A = fill_row(zero_matrix(1), vector_of({1, 1, 1, 1}));
  Vec y = vector_of({0});
  const Set budget = Set::uniform_box(0).subject_to(A, nullptr, vector_of({4}), y);

  // g(x) = ‖x‖²/2 − 3.75 ≤ 0, whose gradient is x and whose Hessian is the identity.
  const auto g = [](Vec x, Vec values) {
    PetscScalar square = 0;
    check(VecDot(x, x, &square));
    check(VecSet(values, square / 2 - 3.75));
  };
  const auto jacobian = [](Vec x, Mat matrix) { fill_row(matrix, x); };
  const auto hessian = [](Vec, Vec mu, Mat matrix) {
    PetscScalar multiplier = 0;
    check(VecSum(mu, &multiplier));
    fill_diagonal(matrix, multiplier);
  };
  const Set round =
      Set::whole_space().subject_to(g, zero_matrix(1), jacobian, zero_matrix(4), hessian);

  // The points whose entries are all equal. The projection replaces each by their mean.
  const Set level = Set::custom([](Vec x) {
    PetscScalar total = 0;
    check(VecSum(x, &total));
    check(VecSet(x, total / 4));
  });

  return gives("simplices", pairs, {0, 1, 1, 3}) && gives("product", mixed, {1.5, 1.5, 0.6, 0.8}) &&
         gives("polyhedron", budget, {0, 1.0 / 3, 4.0 / 3, 7.0 / 3}) &&
         gives("inequality", round, {0.5, 1, 1.5, 2}) &&
         gives("custom", level, {2.5, 2.5, 2.5, 2.5});
}

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  const bool all_are_right = tour();
  check(PetscFinalize());
  return all_are_right ? 0 : 1;
}
