#pragma once

#include <memory>

#include "paper/half_step.hpp"
#include "paper/schedules.hpp"
#include "petsc/log_event.hpp"

namespace arevi {

/// One of the printed schemes: a model (§2, §4), a solver of its subproblem (§5), a rule for M, and
/// a schedule (§3).
struct PaperScheme final : Scheme {
  Trial advance(Vec anchor) override {
    if (anchor_has_moved) {
      const Logged logged(Event::model);
      model->prepare(anchor);
    }
    HalfTrial trial = half_step->take(anchor, anchor_has_moved, regularisation->coefficient());
    trial.verdict = schedule->judge(trial);
    regularisation->learn(trial);
    anchor_has_moved = trial.verdict != Verdict::reject;
    return static_cast<Trial&>(trial);
  }

  void restore_jacobian(Vec anchor) override {
    if (!anchor_has_moved) model->prepare(anchor);
  }
  bool is_exhausted() const override { return regularisation->is_exhausted(); }
  bool keeps_average() const override { return is_averaged; }
  PetscInt usual_iterations() const override { return iterations; }

  std::string description() const override {
    return "model: " + model->description() + "\nsubsolver: " + half_step->description() +
           "\nregularisation: " + regularisation->description() +
           "\nschedule: " + schedule->description() + "\n";
  }

  std::shared_ptr<void> support;  ///< Whatever else the parts refer to. It is destroyed last.
  std::unique_ptr<Model> model;
  std::unique_ptr<HalfStep> half_step;
  std::unique_ptr<PowerRegularisation> regularisation;
  std::unique_ptr<Schedule> schedule;
  PetscInt iterations = 0;
  bool is_averaged = false, anchor_has_moved = true;
};

}  // namespace arevi
