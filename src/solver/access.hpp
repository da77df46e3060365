#pragma once

#include "arevi/operator.hpp"
#include "arevi/set.hpp"

namespace arevi {

/// The library's way into its opaque public types.
struct Access {
  static Mapping& mapping(const Operator& function) { return *function.mapping_; }
  static const SetDefinition& definition(const Set& set) { return *set.definition_; }
  static Operator operator_of(const std::shared_ptr<Mapping>& mapping) { return Operator(mapping); }
};

}  // namespace arevi
