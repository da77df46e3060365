#include "sets/standard_form.hpp"

#include <algorithm>
#include <utility>

#include "petsc/vector.hpp"

namespace arevi {

StandardForm::StandardForm(Vec model)
    : lower(vector_like(model, PETSC_NINFINITY)),
      upper(vector_like(model, PETSC_INFINITY)),
      cone(vector_like(model, -1)),
      radius(vector_like(model)),
      centre(vector_like(model)),
      is_first(vector_like(model)) {}

void StandardForm::embed(StandardForm part, const Placement& placement) {
  for (double& number : WriteView(part.cone))
    if (number >= 0) number += static_cast<double>(cones);
  cones += part.cones;
  for (const auto field : {&StandardForm::lower, &StandardForm::upper, &StandardForm::cone,
                           &StandardForm::radius, &StandardForm::centre, &StandardForm::is_first})
    placement.put(part.*field, this->*field);
  for (Block& block : part.blocks) {
    placement.translate(block.variables);
    blocks.push_back(std::move(block));
  }
}

std::vector<PetscInt> StandardForm::cone_labels() const {
  std::vector<PetscInt> labels;
  for (const double number : ReadView(cone)) labels.push_back(static_cast<PetscInt>(number));
  return labels;
}

void StandardForm::set_cone_labels(const std::vector<PetscInt>& labels) const {
  const WriteView numbers(cone);
  std::copy(labels.begin(), labels.end(), numbers.begin());
}

}  // namespace arevi
