#include "diagnostics/finding.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi {

std::string brief(double value) { return text(std::setprecision(3), value); }

std::vector<PetscInt> weightiest(Vec v) {
  constexpr std::size_t few = 5;
  std::vector<double> sizes;
  for (const double entry : ReadView(v))
    sizes.push_back(std::isnan(entry) ? HUGE_VAL : std::abs(entry));

  std::vector<PetscInt> indices;
  while (indices.size() < few) {
    const auto own = std::max_element(sizes.begin(), sizes.end());
    const double own_size = own == sizes.end() ? 0 : *own;
    const double largest = maximum(comm_of(v), own_size);
    if (largest == 0) break;
    const auto place = static_cast<PetscInt>(own - sizes.begin());
    const auto index = lowest_index(v, own_size == largest ? std::optional(place) : std::nullopt);
    indices.push_back(index.value_or(0));
    if (own_size == largest && indices.back() == first_index(v) + place) *own = 0;
  }
  return indices;
}

std::vector<Component> worst_components(Vec x, Vec f, Vec residual) {
  std::vector<Component> components;
  for (const PetscInt index : weightiest(residual)) {
    const PetscInt i = index - first_index(x);
    const auto own = [i](Vec v) { return 0 <= i && i < local_size(v) ? ReadView(v)[i] : 0.0; };
    const auto [point, value, entry] = sums(comm_of(x), own(x), own(f), own(residual));
    components.push_back({index, point, value, entry});
  }
  return components;
}

void record_findings(Result& result, std::vector<Finding> findings) {
  result.findings = std::move(findings);
  result.culprits.clear();
  for (const Finding& finding : result.findings)
    if (result.culprits.empty() && finding.subject == Subject::variable)
      result.culprits = finding.culprits;
  result.message = describe(result);
}

}  // namespace arevi
