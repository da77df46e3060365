#pragma once

#include <petsctao.h>

#include "bindings/host_stopping.hpp"
#include "bindings/snes/forcing_limit.hpp"
#include "bindings/tao/mapping.hpp"

namespace arevi {

/// Reports each iterate to a Tao, and lets its convergence test decide. The gradient norm that Tao
/// sees is the natural residual r. The objective of a complementarity problem is r²/2.
class TaoStopping final : public HostStopping {
 public:
  TaoStopping(Tao tao, TaoMapping& function);

  Goal goal(double initial_residual) const override;
  Reason test(const Iterate& iterate) override;
  bool conclude(const Result& result) override;
  bool has_default_test() const;

 private:
  void publish_point(const Iterate& iterate);
  void publish_counts(const Counts& counts);
  void ask_for_verdict(const Iterate& iterate);

  Tao tao_;
  TaoMapping& function_;
  ForcingLimit forcing_;
  Handle<Vec> reported_point_;
  PetscReal objective_ = 0, first_objective_ = 0, step_ = 0, violation_ = 0;
};

}  // namespace arevi
