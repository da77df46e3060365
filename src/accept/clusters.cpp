#include "accept/clusters.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::accept {

Clusters::Clusters(Mat entries, Vec x, const std::vector<char>& ties, double large)
    : x_(x), largest_(ties.size(), -1) {
  if (!entries) {
    std::iota(largest_.begin(), largest_.end(), 0);
    return;
  }
  const SparseRows& rows = entries_.emplace(entries);
  Components& components = components_.emplace(rows, x);
  const std::vector<double> point = rows.with_ghosts(x);
  for (PetscInt i = 0; i < rows.size(); ++i) {
    if (!ties[i]) continue;
    double greatest = 0;
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (!(std::abs(entry * point[j]) > greatest)) return;
      greatest = std::abs(entry * point[j]);
      largest_[i] = j;
    });
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (std::abs(entry * point[j]) > large * greatest) components.join(largest_[i], j);
    });
  }
  components.finish();
}

std::vector<double> Clusters::greatest(const std::vector<double>& of_rows, Vec of_variables) const {
  std::vector<double> values(entries_ ? entries_->size_with_ghosts() : largest_.size());
  if (of_variables) std::copy_n(ReadView(of_variables).begin(), largest_.size(), values.begin());
  for (std::size_t i = 0; i < largest_.size(); ++i)
    if (largest_[i] >= 0) values[largest_[i]] = std::max(values[largest_[i]], of_rows[i]);
  if (components_) {
    components_->maximise(values);
  } else {
    const double own = values.empty() ? 0 : *std::max_element(values.begin(), values.end());
    std::fill(values.begin(), values.end(), maximum(comm_of(x_), own));
  }
  return values;
}

std::vector<double> Clusters::of_rows(const std::vector<double>& greatest,
                                      std::vector<double> rows) const {
  for (std::size_t i = 0; i < largest_.size(); ++i)
    if (largest_[i] >= 0) rows[i] = greatest[largest_[i]];
  return rows;
}

}  // namespace arevi::accept
