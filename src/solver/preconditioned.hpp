#pragma once

#include <functional>
#include <memory>

#include "loop/candidates.hpp"
#include "loop/scheme.hpp"

namespace arevi {

/// Moves x so as to remove an imbalance, which is the part of F(x) that no boundary takes up.
/// Returns false if it has failed. It must leave the last Jacobian as it was.
using NonlinearPreconditioner = std::function<bool(Vec x, Vec imbalance)>;

/// A scheme, with the user's own improvement of each new best point. That counts as a local step if
/// it halves the least residual, and the scheme then starts afresh from there. So either the
/// residual goes to zero, or the scheme is at last left alone, with its guarantee.
class Preconditioned final : public Scheme {
 public:
  /// Makes a scheme that starts from the best of the candidates.
  using Assemble = std::function<std::unique_ptr<Scheme>()>;

  Preconditioned(Assemble assemble, NonlinearPreconditioner improve, Candidates& candidates,
                 ConvexSet& set);

  Trial advance(Vec anchor) override;
  void restore_jacobian(Vec anchor) override { scheme_->restore_jacobian(anchor); }
  bool is_exhausted() const override { return scheme_->is_exhausted(); }
  std::string description() const override;
  bool keeps_average() const override { return scheme_->keeps_average(); }
  PetscInt usual_iterations() const override { return scheme_->usual_iterations(); }

 private:
  bool improves_best_point();

  Assemble assemble_;
  NonlinearPreconditioner improve_;
  Candidates& candidates_;
  ConvexSet& set_;
  std::unique_ptr<Scheme> scheme_;
  double tried_residual_ = HUGE_VAL;  // The least, after the last try.
  PetscInt tries_ = 0, steps_ = 0;
};

}  // namespace arevi
