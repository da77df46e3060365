#include "operators/differences.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "petsc/entries.hpp"
#include "petsc/layout.hpp"
#include "petsc/matrix.hpp"
#include "petsc/placement.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// Two columns are neighbours in the graph of PᵀP if they share a row of P.
void colour_columns(Mat pattern, Vec colours) {
  Handle<Mat> graph;
  check(MatTransposeMatMult(pattern, pattern, MAT_INITIAL_MATRIX, 2.0, graph.out()));
  Handle<MatColoring> method;
  check(MatColoringCreate(graph, method.out()));
  check(MatColoringSetType(method, MATCOLORINGGREEDY));
  check(MatColoringSetDistance(method, 1));
  check(MatColoringSetWeightType(method, MAT_COLORING_WEIGHT_LEXICAL));
  ISColoring colouring = nullptr;
  check(MatColoringApply(method, &colouring));
  const ISColoringValue* found = nullptr;
  check(ISColoringGetColors(colouring, nullptr, nullptr, &found));
  std::copy_n(found, local_size(colours), WriteView(colours).begin());
  check(ISColoringDestroy(&colouring));
}

PetscInt longest_row(const Triplets& entries, Vec rows) {
  std::vector<double> lengths(local_size(rows) + 1);
  const PetscInt first = first_index(rows);
  for (const PetscInt row : entries.rows) ++lengths[row - first];
  return static_cast<PetscInt>(
      maximum(comm_of(rows), *std::max_element(lengths.begin(), lengths.end())));
}

}  // namespace

Differences::Differences(Mat pattern, Kind kind, const std::string& name)
    : matrix_(Handle<Mat>::share(pattern)), kind_(kind) {
  PetscBool is_assembled = PETSC_FALSE;
  check(MatAssembled(pattern, &is_assembled));
  if (on_any_rank(comm_of(pattern), !is_assembled) || !shows_entries(pattern)) {
    throw Error(name + " has no callback, so its matrix must be assembled with its pattern",
                PETSC_ERR_ARG_WRONG);
  }
  check(MatCreateVecs(pattern, colours_.out(), rows_.out()));
  const Triplets entries = triplets_of(pattern);
  const PetscInt longest = longest_row(entries, rows_);
  colour_count_ = global_size(colours_);
  if (longest == 0 || longest > colour_count_ / 2) {  // PᵀP would be dense, and save little.
    const WriteView colour(colours_);
    std::iota(colour.begin(), colour.end(), first_index(colours_));
  } else {
    colour_columns(matrix_of(entries, rows_, colours_), colours_);
    colour_count_ = static_cast<PetscInt>(largest_entry(colours_)) + 1;
  }
  if (longest == 0) return;

  const Placement columns(colours_, entries.columns);
  const Handle<Vec> of_entries = columns.new_part();
  columns.take(colours_, of_entries);
  const ReadView colour(of_entries);
  places_.resize(colour_count_);
  for (PetscInt k = 0; k < colour.size(); ++k)
    places_[static_cast<std::size_t>(colour[k])].push_back({entries.rows[k], entries.columns[k]});
}

Mat Differences::at(const Function& function, Vec x) {
  const Handle<Vec> value = vector_like(rows_), steps = steps_at(x), step = vector_like(x);
  function(x, value);
  const PetscInt first = first_index(rows_);
  Triplets found;
  for (PetscInt colour = 0; colour < colour_count_; ++colour) {
    {
      const ReadView colours(colours_), all(steps);
      const WriteView own(step);
      for (PetscInt j = 0; j < own.size(); ++j) own[j] = colours[j] == colour ? all[j] : 0;
    }
    const Handle<Vec> rises = rise(function, x, value, step);
    const ReadView change(rises);
    if (places_.empty()) {
      for (PetscInt i = 0; i < change.size(); ++i)
        if (change[i] != 0) found.add(first + i, colour, change[i]);
    } else {
      for (const auto [row, column] : places_[colour])
        check(MatSetValue(matrix_, row, column, change[row - first], INSERT_VALUES));
    }
  }
  if (places_.empty()) matrix_ = matrix_of(found, rows_, x);
  assemble_matrix(matrix_);
  check(VecReciprocal(steps));
  check(MatDiagonalScale(matrix_, nullptr, steps));
  return matrix_;
}

/// Powers of two, which are added exactly. A large x may be large by an offset, and vary on a
/// smaller scale. So a forward step grows more slowly than x, at the cost of up to four digits.
Handle<Vec> Differences::steps_at(Vec x) const {
  Handle<Vec> steps = copy_of(x);
  for (double& step : WriteView(steps)) {
    const int size = std::ilogb(std::max(std::abs(step), 1.0));
    step = std::exp2(kind_ == Kind::central ? size - 17 : std::max(size / 3 * 2 - 26, size - 40));
  }
  return steps;
}

/// The function's change over a step from x, where it has this value.
Handle<Vec> Differences::rise(const Function& function, Vec x, Vec value, Vec step) const {
  const auto value_at = [&](double length) {
    const Handle<Vec> point = vector_like(x);
    Handle<Vec> there = vector_like(value);
    check(VecWAXPY(point, length, step, x));
    function(point, there);
    return there;
  };
  Handle<Vec> rises = value_at(1);
  if (kind_ == Kind::forward && !first_non_finite(rises)) return difference(rises, value);
  const Handle<Vec> values_behind = value_at(-1);
  const ReadView here(value), behind(values_behind);
  const WriteView ahead(rises);
  for (PetscInt i = 0; i < here.size(); ++i) {
    const bool is_central = kind_ == Kind::central && std::isfinite(ahead[i] - behind[i]);
    ahead[i] = is_central                 ? (ahead[i] - behind[i]) / 2
               : std::isfinite(behind[i]) ? here[i] - behind[i]
                                          : ahead[i] - here[i];
  }
  return rises;
}

}  // namespace arevi
