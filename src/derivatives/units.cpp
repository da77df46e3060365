#include "derivatives/units.hpp"

#include <algorithm>
#include <cmath>

#include "accept/terms.hpp"
#include "linear/body/border.hpp"
#include "linear/matrix_traits.hpp"
#include "linear/scaling/equilibration.hpp"
#include "linear/scaling/row_factors.hpp"
#include "petsc/components.hpp"
#include "petsc/entries.hpp"
#include "petsc/noise.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// Scales rows and columns of the free part, whose held unknowns have a size of zero.
class Balance {
 public:
  Balance(Mat matrix, const Units& start, Vec mask) : entries_(matrix), mask_(mask) {
    const ReadView is_free(mask), row(start.rows);
    const Handle<Vec> sizes = vector_like(mask);
    check(VecPointwiseMult(sizes, start.columns, mask));
    sizes_ = entries_.with_ghosts(sizes);
    for (PetscInt i = 0; i < row.size(); ++i) factors_.push_back(is_free[i] / row[i]);
  }

  /// Ruiz's iteration: until the largest entry of each row and column is near 1.
  void level() {
    constexpr int most_passes = 30;
    constexpr double near = 4;
    std::vector<double> in_rows(factors_.size());
    for (int pass = 0; pass < most_passes; ++pass) {
      std::vector<double> in_columns(sizes_.size());
      bool is_off = false;
      for (PetscInt i = 0; i < entries_.size(); ++i) {
        in_rows[i] = 0;
        entries_.for_each(i, [&](PetscInt j, double entry) {
          const double size = std::abs(entry * sizes_[j]) * factors_[i];
          in_rows[i] = std::max(in_rows[i], size);
          in_columns[j] = std::max(in_columns[j], size);
        });
      }
      entries_.raise_to_ghosts(in_columns);
      for (PetscInt i = 0; i < entries_.size(); ++i) {
        for (double* largest : {&in_rows[i], &in_columns[i]}) {
          if (!std::isnormal(*largest)) *largest = 1;
          is_off = is_off || *largest > near || *largest < 1 / near;
        }
      }
      if (!on_any_rank(entries_.comm(), is_off)) return;
      for (PetscInt i = 0; i < entries_.size(); ++i) scale(i, in_rows[i], in_columns[i]);
      entries_.update_ghosts(sizes_);
    }
  }

  /// The constraints' entries stay as they are if their variables' scales rise while their
  /// multipliers' fall. This brings those variables' own diagonal up to 1, whatever F's unit is.
  void lift_diagonal(PetscInt own_variables) {
    constexpr double negligible = 1e-40;
    Components coupled(entries_, mask_);
    std::vector<double> diagonal(sizes_.size());
    for (PetscInt i = 0; i < entries_.size(); ++i) {
      if (i < own_variables)
        diagonal[i] = std::abs(entries_.diagonal(i) * sizes_[i]) * factors_[i];
      else if (factors_[i] > 0)
        entries_.for_each(i, [&](PetscInt j, double entry) {
          if (entry != 0 && sizes_[j] > 0) coupled.join(i, j);
        });
    }
    coupled.finish();
    coupled.maximise(diagonal);
    for (PetscInt i = 0; i < entries_.size(); ++i) {
      const double excess = i < own_variables ? diagonal[i] : 1 / diagonal[i];
      if (diagonal[i] > negligible) scale(i, excess, excess);
    }
    entries_.update_ghosts(sizes_);
  }

  void store(const Units& units) const {
    const WriteView row(units.rows), column(units.columns);
    for (PetscInt i = 0; i < row.size(); ++i) {
      if (factors_[i] == 0) continue;
      row[i] = 1 / factors_[i];
      column[i] = sizes_[i];
    }
  }

 private:
  void scale(PetscInt i, double excess_of_row, double excess_of_column) {
    factors_[i] /= std::sqrt(excess_of_row);
    sizes_[i] /= std::sqrt(excess_of_column);
  }

  SparseRows entries_;
  Vec mask_;
  std::vector<double> factors_, sizes_;  // Of the rows, and of the unknowns with their ghosts.
};

/// A body that multigrid suits has natural units, and gives them to its constraints.
bool is_scaled_by_body(Mat matrix) { return Bordered::of(matrix) && shows_entries(matrix); }

/// (|RA| + |RA|ᵀ)/2 for the row factors R. One scale for a row and its column can balance only
/// such a matrix.
Handle<Mat> mirrored_magnitudes(Mat matrix, Vec factors) {
  Triplets entries;
  const SparseRows rows(matrix);
  const std::vector<double> factor = rows.with_ghosts(factors);
  for (PetscInt i = 0; i < rows.size(); ++i) {
    rows.for_each(i, [&](PetscInt j, double entry) {
      const double half = std::abs(factor[i] * entry) / 2;
      entries.add(rows.global_column(i), rows.global_column(j), half);
      entries.add(rows.global_column(j), rows.global_column(i), half);
    });
  }
  return matrix_of(entries, factors, factors);
}

Handle<Vec> reciprocals(Vec v) {
  Handle<Vec> result = copy_of(v);
  check(VecReciprocal(result));
  return result;
}

}  // namespace

Units Units::of(Mat matrix, PetscInt own_variables) {
  Handle<Vec> weights, factors;
  check(MatCreateVecs(matrix, weights.out(), nullptr));
  if (is_scaled_by_body(matrix))
    body::Border::weigh(*Bordered::of(matrix), weights);
  else
    shows_entries(matrix) ? equilibrate(matrix, weights) : weigh_uniformly(matrix, weights);
  if (is_aij(matrix) && !traits_of(matrix, weights).has_strong_diagonal)
    factors = row_factors_of(matrix);
  if (factors) equilibrate(mirrored_magnitudes(matrix, factors), weights);
  check(VecSqrtAbs(weights));
  Units units{copy_of(weights), reciprocals(weights)};
  if (factors) check(VecPointwiseDivide(units.rows, units.rows, factors));
  return units.within(matrix, vector_like(weights, 1), own_variables);
}

Units Units::within(Mat matrix, Vec mask, PetscInt own_variables) const {
  Units units{copy_of(rows), copy_of(columns)};
  if (!is_aij(matrix)) return units;
  Balance balance(matrix, units, mask);
  balance.level();
  if (on_any_rank(comm_of(mask), own_variables < local_size(mask))) {
    balance.lift_diagonal(own_variables);
    balance.level();
  }
  balance.store(units);
  return units;
}

Units Units::transposed() const { return {reciprocals(columns), reciprocals(rows)}; }

Handle<Vec> Units::weights() const {
  Handle<Vec> result = vector_like(rows);
  check(VecPointwiseDivide(result, rows, columns));
  return result;
}

Handle<Vec> Units::terms(Mat matrix, Vec v) const {
  if (shows_entries(matrix)) return accept::magnitudes(matrix, v);
  Handle<Vec> result = weights();
  check(VecPointwiseMult(result, result, v));
  check(VecAbs(result));
  return result;
}

Handle<Vec> Units::product(Mat matrix, Vec v) const {
  Handle<Vec> result = vector_like(v);
  check(MatMult(matrix, v, result));
  clear_below(dust * largest_in(v, columns), result, rows);
  return result;
}

double largest_in(Vec v, Vec units) {
  const Handle<Vec> ratios = copy_of(v);
  {
    const ReadView unit(units);
    const WriteView ratio(ratios);
    for (PetscInt i = 0; i < ratio.size(); ++i)
      if (ratio[i] != 0) ratio[i] /= unit[i];
  }
  return largest_entry(ratios);
}

double norm_in(Vec v, Vec units) {
  const Handle<Vec> ratios = vector_like(v);
  check(VecPointwiseDivide(ratios, v, units));
  return norm(ratios);
}

Handle<Vec> noise_in(Vec units) {
  Handle<Vec> result = vector_like(units);
  fill_with_noise(result);
  check(VecPointwiseMult(result, result, units));
  return result;
}

void clear_below(double least, Vec v, Vec units) {
  const ReadView unit(units);
  const WriteView entries(v);
  for (PetscInt i = 0; i < entries.size(); ++i)
    if (std::abs(entries[i]) < least * unit[i]) entries[i] = 0;
}

void add_marks(Vec marks, Vec v, Vec units) {
  if (!v) return;
  const Handle<Vec> cleared = copy_of(v);
  clear_below(dust * largest_in(v, units), cleared, units);
  check(VecPointwiseMaxAbs(marks, marks, cleared));
}

void negate_marks(Vec marks) {
  if (!marks) return;
  for (double& mark : WriteView(marks)) mark = mark == 0 ? 1 : 0;
}

}  // namespace arevi
