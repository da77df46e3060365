// The same operator as another, with its calls logged, counted or remembered.
#pragma once

#include "arevi/result.hpp"
#include "operators/structure.hpp"
#include "petsc/log_event.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

class LoggedMapping final : public ForwardingMapping {
 public:
  using ForwardingMapping::ForwardingMapping;

  void evaluate(Vec x, Vec f) override {
    const Logged logged(Event::function);
    ForwardingMapping::evaluate(x, f);
  }
  Linearisation linearise(Vec x) override {
    const Logged logged(Event::jacobian);
    return ForwardingMapping::linearise(x);
  }
};

class CountedMapping final : public ForwardingMapping {
 public:
  CountedMapping(Mapping& target, Counts& counts) : ForwardingMapping(target), counts_(counts) {}

  void evaluate(Vec x, Vec f) override {
    ++counts_.function_evaluations;
    ForwardingMapping::evaluate(x, f);
  }
  Linearisation linearise(Vec x) override {
    ++counts_.jacobian_evaluations;
    return ForwardingMapping::linearise(x);
  }

 private:
  Counts& counts_;
};

/// Spares a second evaluation at the same point, as when a trial point becomes the anchor.
class RememberingMapping final : public ForwardingMapping {
 public:
  /// f is the target's value at x.
  RememberingMapping(Mapping& target, Vec x, Vec f)
      : ForwardingMapping(target), point_(copy_of(x)), value_(copy_of(f)) {}

  void evaluate(Vec x, Vec f) override {
    if (!are_equal(x, point_)) {
      ForwardingMapping::evaluate(x, value_);
      check(VecCopy(x, point_));
    }
    check(VecCopy(value_, f));
  }

 private:
  Handle<Vec> point_, value_;
};

}  // namespace arevi
