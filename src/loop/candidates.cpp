#include "loop/candidates.hpp"

#include "petsc/vector.hpp"

namespace arevi {

Candidates::Candidates(Mapping& function, ConvexSet& set, Vec start, Counts& counts)
    : function_(function),
      set_(set),
      counts_(counts),
      point_(copy_of(start)),
      value_(vector_like(start)) {
  function_.evaluate(point_, value_);
  ++counts_.function_evaluations;
  residual_ = set_.natural_residual(point_, value_);
}

void Candidates::evaluate(Vec x, Vec f) {
  function_.evaluate(x, f);
  ++counts_.function_evaluations;
  const double residual = set_.natural_residual(x, f);
  if (!(residual < residual_)) return;
  residual_ = residual;
  check(VecCopy(x, point_));
  check(VecCopy(f, value_));
}

Linearisation Candidates::linearise(Vec x) {
  ++counts_.jacobian_evaluations;
  return function_.linearise(x);
}

}  // namespace arevi
