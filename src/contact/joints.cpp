#include "contact/joints.hpp"

#include "contact/contacts.hpp"
#include "petsc/triplets.hpp"

namespace arevi {

Joints::Joints(Mat G, Vec b, Vec multipliers, Mat R, Vec rows, Vec reactions)
    : directions_(Handle<Mat>::share(G)),
      compliance_(Handle<Mat>::share(R)),
      offset_(Handle<Vec>::share(b)),
      multipliers_(zeros_like(Side::columns, G, "G")),
      rows_(vector_like(rows)),
      forces_(vector_of_size(reactions, local_size(reactions) + local_size(multipliers_))),
      of_reactions_(forces_, consecutive(first_index(forces_), local_size(reactions))),
      of_multipliers_(forces_, consecutive(first_index(forces_) + local_size(reactions),
                                           local_size(multipliers_))) {
  require_like(rows, "rows of H or W", zeros_like(Side::rows, G, "G"), "a column of G");
  if (b) require_like(multipliers_, "columns of G", b, "b");
  for (const Side side : {Side::rows, Side::columns})
    if (R) require_like(multipliers_, "columns of G", zeros_like(side, R, "R"), "a side of R");
  if (!multipliers) return;
  require_like(multipliers_, "columns of G", multipliers, "the vector of multipliers");
  multipliers_ = Handle<Vec>::share(multipliers);
}

Handle<Vec> Joints::new_forces() const { return vector_like(forces_); }

Handle<Mat> Joints::join(Mat coupling, bool is_local) const {
  require_finite(directions_, "G");
  if (compliance_) require_finite(compliance_, "R");
  Triplets all;
  const auto add = [&](Mat block, const Placement* rows, const Placement& columns,
                       bool is_mirrored) {
    Triplets own = triplets_of(block);
    if (rows) rows->translate(own.rows);
    columns.translate(own.columns);
    for (std::size_t k = 0; k < own.values.size(); ++k) {
      all.add(own.rows[k], own.columns[k], own.values[k]);
      if (is_mirrored) all.add(own.columns[k], own.rows[k], own.values[k]);
    }
  };
  const Placement* const rows = is_local ? &of_reactions_ : nullptr;
  add(coupling, rows, of_reactions_, false);
  add(directions_, rows, of_multipliers_, is_local);
  if (compliance_) add(compliance_, &of_multipliers_, of_multipliers_, false);
  return matrix_of(all, is_local ? forces_ : rows_, forces_);
}

Handle<Vec> Joints::join(Vec offset) const {
  require_finite(offset_, "b");
  Handle<Vec> both = new_forces();
  if (offset) of_reactions_.put(offset, both);
  if (offset_) of_multipliers_.put(offset_, both);
  return both;
}

}  // namespace arevi
