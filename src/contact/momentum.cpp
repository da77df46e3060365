#include "contact/momentum.hpp"

#include <utility>

#include "petsc/reduction.hpp"

namespace arevi {

Momentum::Momentum(MPI_Comm comm, const std::vector<double>& weights, std::vector<double> start)
    : comm_(comm), weights_(weights), swept_from_(std::move(start)), last_push_(weights.size()) {}

void Momentum::push(std::vector<double>& point) {
  double own_change = 0, own_agreement = 0;
  for (std::size_t i = 0; i < weights_.size(); ++i) {
    const double d = point[i] - swept_from_[i];
    own_change += weights_[i] * d * d;
    own_agreement += weights_[i] * d * last_push_[i];
  }
  const auto [change, agreement] = sums(comm_, own_change, own_agreement);
  // It starts over when a sweep opposes the push, or has more to do than the last.
  age_ = agreement < 0 || change > last_change_ ? 0 : age_ + 1;
  last_change_ = change;
  const double share = age_ / (age_ + 3);
  for (std::size_t i = 0; i < weights_.size(); ++i) {
    last_push_[i] = share * (point[i] - swept_from_[i] + last_push_[i]);
    swept_from_[i] = point[i] += last_push_[i];
  }
}

}  // namespace arevi
