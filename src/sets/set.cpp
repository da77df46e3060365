#include "arevi/set.hpp"

#include <utility>

#include "sets/box.hpp"

namespace arevi {
namespace {

class BoxDefinition final : public SetDefinition {
 public:
  BoxDefinition(Vec lower, Vec upper)
      : lower_(Handle<Vec>::share(lower)), upper_(Handle<Vec>::share(upper)) {}

  std::unique_ptr<ConvexSet> lay_out(Vec x) const override {
    return std::make_unique<Box>(x, lower_, upper_);
  }

 private:
  Handle<Vec> lower_, upper_;
};

class UniformBoxDefinition final : public SetDefinition {
 public:
  UniformBoxDefinition(double lower, double upper) : lower_(lower), upper_(upper) {}

  std::unique_ptr<ConvexSet> lay_out(Vec x) const override {
    return std::make_unique<Box>(x, filled(x, lower_), filled(x, upper_));
  }

 private:
  /// Unlike VecSet, this takes an infinity or a NaN.
  static Handle<Vec> filled(Vec x, double bound) {
    Handle<Vec> bounds = vector_like(x);
    for (double& entry : WriteView(bounds)) entry = bound;
    return bounds;
  }

  double lower_, upper_;
};

}  // namespace

Set::Set(std::shared_ptr<const SetDefinition> definition) : definition_(std::move(definition)) {}

Set Set::whole_space() { return box(nullptr, nullptr); }

Set Set::box(Vec lower, Vec upper) { return Set(std::make_shared<BoxDefinition>(lower, upper)); }

Set Set::uniform_box(PetscReal lower, PetscReal upper) {
  return Set(std::make_shared<UniformBoxDefinition>(lower, upper));
}

}  // namespace arevi
