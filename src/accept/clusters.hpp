#pragma once

#include <optional>
#include <vector>

#include "petsc/components.hpp"

namespace arevi::accept {

/// A row ties together the sizes of the variables in its large terms. A cluster is a set of
/// variables that such ties connect, with those rows. All calls are collective.
class Clusters {
 public:
  /// Of the rows that `ties`, at x. A term is large above this share of its row's largest. Without
  /// entries, there is one cluster.
  Clusters(Mat entries, Vec x, const std::vector<char>& ties, double large = 1e-3);

  /// For each variable, the greatest value of any row or variable in its cluster. None is negative.
  std::vector<double> greatest(const std::vector<double>& of_rows,
                               Vec of_variables = nullptr) const;
  /// Gives each row that is in a cluster its value from greatest().
  std::vector<double> of_rows(const std::vector<double>& greatest, std::vector<double> rows) const;

 private:
  Vec x_;
  std::optional<SparseRows> entries_;
  std::optional<Components> components_;
  std::vector<PetscInt> largest_;  // For each row the variable of its largest term, or −1.
};

}  // namespace arevi::accept
