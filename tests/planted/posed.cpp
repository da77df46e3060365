#include "planted/posed.hpp"

#include <utility>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

using Vector = PlantedProblem::Vector;

/// Each rank sets its own rows.
void fill(Mat matrix, const std::vector<PlantedProblem::Entry>& entries) {
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  check(MatZeroEntries(matrix));
  for (const auto& [i, j, value] : entries)
    if (first <= i && i < end) check(MatSetValue(matrix, i, j, value, ADD_VALUES));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

/// This rank's share of a list.
Handle<IS> index_set(const std::vector<int>& entries, Layout layout) {
  const Handle<Vec> model = make_vector(Vector(entries.size()), layout);
  const auto first = entries.begin() + first_index(model);
  const std::vector<PetscInt> own(first, first + local_size(model));
  Handle<IS> indices;
  check(ISCreateGeneral(PETSC_COMM_WORLD, local_size(model), own.data(), PETSC_COPY_VALUES,
                        indices.out()));
  return indices;
}

}  // namespace

Vector whole(Vec x) {
  Vector entries(global_size(x));
  const ReadView own(x);
  std::copy(own.begin(), own.end(), entries.begin() + first_index(x));
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, entries.data(), static_cast<int>(entries.size()),
                          MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  return entries;
}

Operator operator_of(const PlantedProblem& problem, Layout layout, int wrong_row) {
  const PetscInt n = problem.size(), rows = local_rows(n, layout);
  Handle<Mat> matrix;
  check(MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, n, n, rows, nullptr, n - rows, nullptr,
                     matrix.out()));
  fill(matrix, problem.jacobian(problem.solution));
  if (problem.terms.empty() && wrong_row < 0)
    return Operator::affine(matrix, make_vector(problem.offset, layout));
  const auto function = [&problem](Vec x, Vec f) {
    const Vector values = problem.value(whole(x));
    const WriteView own(f);
    std::copy_n(values.begin() + first_index(f), own.size(), own.begin());
  };
  const auto jacobian = [&problem, wrong_row](Vec x, Mat storage) {
    std::vector<PlantedProblem::Entry> entries = problem.jacobian(whole(x));
    for (auto& entry : entries)
      if (entry.row == wrong_row) entry.value = -entry.value;
    fill(storage, entries);
  };
  return {function, matrix, jacobian};
}

Set set_of(const PlantedProblem& problem, Layout layout) {
  constexpr int bounded = -1, in_ball = -2;
  std::vector<std::pair<std::vector<int>, Set>> factors;
  std::vector<int> label(problem.size(), bounded);
  int cones = 0;
  for (const Block& block : problem.blocks) {
    for (const int i : block.indices) label[i] = block.is_ball ? in_ball : cones;
    cones += !block.is_ball;
    if (block.is_ball)
      factors.emplace_back(block.indices,
                           Set::ball(block.radius, make_vector(block.centre, layout)));
  }
  std::vector<int> in_box, in_cones, labels;
  Vector lower, upper;
  for (int i = 0; i < problem.size(); ++i) {
    if (label[i] == bounded) {
      in_box.push_back(i);
      lower.push_back(problem.lower[i]);
      upper.push_back(problem.upper[i]);
    } else if (label[i] != in_ball) {
      in_cones.push_back(i);
      labels.push_back(label[i]);
    }
  }
  if (!in_box.empty())
    factors.emplace_back(in_box, Set::box(make_vector(lower, layout), make_vector(upper, layout)));
  if (cones > 0) factors.emplace_back(in_cones, Set::second_order_cones(index_set(labels, layout)));
  if (factors.size() == 1) return factors[0].second;

  std::vector<Handle<IS>> owners;
  std::vector<std::pair<IS, Set>> product;
  product.reserve(factors.size());
  product.reserve(factors.size());
  for (const auto& [indices, set] : factors)
    product.emplace_back(owners.emplace_back(index_set(indices, layout)), set);
  return Set::product(product);
}

}  // namespace arevi::test
