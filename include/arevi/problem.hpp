#pragma once

#include <utility>

#include "arevi/operator.hpp"
#include "arevi/set.hpp"

namespace arevi {

/// Find x in X with F(x)ᵀ(y − x) ≥ 0 for all y in X.
class Problem {
 public:
  explicit Problem(Operator function, Set set = Set::whole_space())
      : function_(std::move(function)), set_(std::move(set)) {}

  const Operator& function() const { return function_; }
  const Set& set() const { return set_; }

 private:
  Operator function_;
  Set set_;
};

}  // namespace arevi
