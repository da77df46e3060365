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

std::string compose_message(const std::vector<Finding>& findings,
                            const std::vector<Component>& worst) {
  std::string causes, details;
  for (const Finding& finding : findings) {
    causes += (causes.empty() ? "" : "; ") + finding.cause;
    if (finding.culprits.empty()) continue;
    details += text("\n", finding.role, finding.culprits.size() == 1 ? " index" : " indices");
    for (const PetscInt& index : finding.culprits)
      details += text(&index == finding.culprits.data() ? " " : ", ", index);
    details += " (counted from 0)";
  }
  if (!worst.empty()) details += "\nworst components (counted from 0):";
  for (const Component& component : worst) {
    details += text("\n  index ", component.index, ": residual ", brief(component.residual),
                    ", x = ", component.x, ", F = ", component.f);
  }
  return causes + details;
}

}  // namespace arevi
