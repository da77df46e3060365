#include "paper/structured_models.hpp"

#include <utility>

namespace arevi {

PartialModel::PartialModel(Form form, const Structure::Pair& parts, int order, Counts& counts)
    : form_(form),
      approximated_(form == Form::inner ? *parts.g : *parts.h, counts),
      kept_(form == Form::inner ? *parts.h : *parts.g),
      taylor_(approximated_, approximated_.structure(), order) {
  if (form == Form::split) whole_ = std::make_unique<SumMapping>(taylor_, kept_);
  if (form == Form::outer) whole_ = std::make_unique<ComposedMapping>(taylor_, kept_);
  if (form == Form::inner) whole_ = std::make_unique<ComposedMapping>(kept_, taylor_);
}

void PartialModel::prepare(Vec anchor) {
  if (form_ != Form::outer) return taylor_.prepare(anchor);
  if (!inner_value_) inner_value_ = vector_like(anchor);
  kept_.evaluate(anchor, inner_value_);
  taylor_.prepare(inner_value_);
}

bool PartialModel::jacobian_outlasts_anchor() const {
  return kept_.is_affine() && taylor_.jacobian_outlasts_anchor();
}

std::string PartialModel::description() const {
  const char* name = form_ == Form::split   ? "split H + G, with H by "
                     : form_ == Form::outer ? "outer approximation of H(G(x)), with H by "
                                            : "inner approximation of H(G(x)), with G by ";
  return name + taylor_.description();
}

void UserModel::prepare(Vec anchor) {
  model_.recentre(anchor);
  // Its matrices and vectors may have had no values until now.
  if (!std::exchange(is_validated_, true)) model_.mapping->validate(anchor);
}

}  // namespace arevi
