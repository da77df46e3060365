#include "operators/structure.hpp"

namespace arevi {

const Structure& Mapping::structure() const {
  static const Structure nothing;
  return nothing;
}

}  // namespace arevi
