#include "arevi/operator.hpp"

#include <utility>

#include "operators/affine_mapping.hpp"
#include "operators/callback_mapping.hpp"

namespace arevi {

Operator::Operator(std::shared_ptr<Mapping> mapping) : mapping_(std::move(mapping)) {}

Operator::Operator(Function function, Mat matrix, Jacobian jacobian)
    : Operator(
          std::make_shared<CallbackMapping>(std::move(function), matrix, std::move(jacobian))) {}

Operator Operator::affine(Mat matrix, Vec offset) {
  return Operator(std::make_shared<AffineMapping>(matrix, offset));
}

}  // namespace arevi
