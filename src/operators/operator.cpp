#include "arevi/operator.hpp"

#include <cmath>
#include <utility>

#include "operators/affine_mapping.hpp"
#include "operators/callback_mappings.hpp"
#include "operators/combined_mappings.hpp"
#include "operators/structure.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

/// An operator of which more is known.
class StructuredMapping final : public ForwardingMapping {
 public:
  StructuredMapping(std::shared_ptr<Mapping> target, Structure structure)
      : ForwardingMapping(*target), owned_(std::move(target)), structure_(std::move(structure)) {}

  const Structure& structure() const override { return structure_; }

 private:
  std::shared_ptr<Mapping> owned_;
  Structure structure_;
};

std::shared_ptr<Mapping> with(std::shared_ptr<Mapping> mapping, Structure structure) {
  return std::make_shared<StructuredMapping>(std::move(mapping), std::move(structure));
}

/// The same callback, with a failure on any rank thrown on all.
template <class... Arguments>
std::function<void(Arguments...)> guarded_on(MPI_Comm comm,
                                             std::function<void(Arguments...)> callback) {
  return [guard = std::make_shared<CallbackGuard>(comm), call = std::move(callback)](
             Arguments... arguments) { guard->run([&] { call(arguments...); }); };
}

void require_single_valued(const Mapping& mapping, const char* caller) {
  if (mapping.structure().is_set_valued())
    throw Error(text(caller, ": an operator can have one set-valued part, and it is added last"));
}

/// Empty unless each term has a second derivative or is affine.
std::function<Mat(Vec, Vec)> second_derivative_of_sum(const Mapping& h, const Mapping& g) {
  const auto &of_h = h.structure().second_derivative, &of_g = g.structure().second_derivative;
  if (h.is_affine()) return of_g;
  if (g.is_affine()) return of_h;
  if (!of_h || !of_g) return {};
  return [of_h, of_g, sum = std::make_shared<Handle<Mat>>()](Vec x, Vec direction) {
    *sum = matrix_sum(of_h(x, direction), of_g(x, direction));
    return sum->get();
  };
}

}  // namespace

const Structure& Mapping::structure() const {
  static const Structure nothing;
  return nothing;
}

Operator::Operator(std::shared_ptr<Mapping> mapping) : mapping_(std::move(mapping)) {}

Operator::Operator(Function function, Mat matrix, Jacobian jacobian)
    : Operator(
          std::make_shared<CallbackMapping>(std::move(function), matrix, std::move(jacobian))) {}

Operator::Operator(MPI_Comm comm, Function function)
    : Operator(std::make_shared<DifferencedMapping>(comm, std::move(function))) {}

Operator Operator::affine(Mat matrix, Vec offset) {
  return Operator(std::make_shared<AffineMapping>(matrix, offset));
}

Operator Operator::sum(const Operator& h, const Operator& g) {
  for (const Operator& term : {h, g}) require_single_valued(*term.mapping_, "Operator::sum");
  Structure structure;
  structure.sum = {h.mapping_, g.mapping_};
  structure.second_derivative = second_derivative_of_sum(*h.mapping_, *g.mapping_);
  return Operator(with(std::make_shared<SumMapping>(*h.mapping_, *g.mapping_), structure));
}

Operator Operator::composition(const Operator& h, const Operator& g) {
  for (const Operator& part : {h, g})
    require_single_valued(*part.mapping_, "Operator::composition");
  Structure structure;
  structure.composition = {h.mapping_, g.mapping_};
  return Operator(with(std::make_shared<ComposedMapping>(*h.mapping_, *g.mapping_), structure));
}

Operator Operator::with_second_derivative(Mat matrix, SecondDerivative derivative) const {
  if (!matrix || !derivative) {
    throw Error("Operator::with_second_derivative: the matrix or the callback is null",
                PETSC_ERR_ARG_NULL);
  }
  Structure structure = mapping_->structure();
  const auto storage = std::make_shared<Handle<Mat>>(Handle<Mat>::share(matrix));
  structure.second_derivative =
      [storage, fill = guarded_on(mapping_->comm(), std::move(derivative))](Vec x, Vec direction) {
        require_same_layout(x, storage->get(), "the second derivative");
        fill(x, direction, *storage);
        finish_assembly(*storage);
        return storage->get();
      };
  return Operator(with(mapping_, structure));
}

Operator Operator::with_model(const Operator& model, Recentre recentre) const {
  if (!recentre) throw Error("Operator::with_model: the callback is empty", PETSC_ERR_ARG_NULL);
  require_single_valued(*model.mapping_, "Operator::with_model");
  Structure structure = mapping_->structure();
  structure.model = {model.mapping_, guarded_on(mapping_->comm(), std::move(recentre))};
  return Operator(with(mapping_, structure));
}

Operator Operator::plus_set_valued(Resolvent resolvent) const {
  if (!resolvent)
    throw Error("Operator::plus_set_valued: the resolvent is empty", PETSC_ERR_ARG_NULL);
  require_single_valued(*mapping_, "Operator::plus_set_valued");
  Structure structure = mapping_->structure();
  structure.resolvent = guarded_on(mapping_->comm(), std::move(resolvent));
  return Operator(with(mapping_, structure));
}

Operator Operator::plus_l1(PetscReal weight, Vec factors) const {
  if (!(weight >= 0 && std::isfinite(weight)))
    throw Error(text("Operator::plus_l1: the weight must be finite and 0 or more, not ", weight));
  require_single_valued(*mapping_, "Operator::plus_l1");
  Structure structure = mapping_->structure();
  structure.l1 = {weight, std::make_shared<Handle<Vec>>(Handle<Vec>::share(factors))};
  return Operator(with(mapping_, structure));
}

}  // namespace arevi
