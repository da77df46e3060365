// Sensitivities of a TS under bounds. PETSc's steps know nothing of the active set, so while one of
// them runs, it is given a KSP that does.
//
// A backward Euler step is J·δu⁺ = M·δu/h − δF in the free rows, with J = M/h + ∂F/∂u, and δu⁺ = 0
// in the held ones.
#include "bindings/snes/time_steps.hpp"

#include <petsc/private/tsimpl.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "arevi/arevi.h"
#include "bindings/compat.hpp"
#include "bindings/scoped_value.hpp"
#include "linear/newton_system.hpp"
#include "petsc/attachment.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

constexpr const char* history_key = "arevi_time_steps";

bool is_backward_euler(TS ts) {
  if (!has_type(ts, TSBEULER) && !has_type(ts, TSTHETA)) return false;
  PetscReal theta = 0;
  PetscBool is_endpoint = PETSC_FALSE;
  check(TSThetaGetTheta(ts, &theta));
  check(TSThetaGetEndpoint(ts, &is_endpoint));
  return theta == 1 && !is_endpoint;
}

/// A KSP for one step of the sensitivities. The SNES's own KSP does its work.
class HoldingSolver {
 public:
  HoldingSolver(TS ts, Handle<Vec> mask, NewtonSystem& system)
      : ts_(ts), mask_(std::move(mask)), held_(vector_like(mask_, 1)), system_(system) {
    check(VecAXPY(held_, -1, mask_));
    check(SNESGetKSP(ts->snes, &worker_));
    check(KSPCreate(comm_of(ts), ksp_.out()));
    check(KSPSetType(ksp_, KSPPREONLY));
    check(KSPGetPC(ksp_, &pc_));
    check(PCSetType(pc_, PCSHELL));
    check(PCShellSetContext(pc_, this));
    check(PCShellSetSetUp(pc_, [](PC pc) { return guarded([&] { of(pc).set_up(); }); }));
    check(PCShellSetApply(pc_, [](PC pc, Vec rhs, Vec change) {
      return guarded([&] { of(pc).solve(rhs, change); });
    }));
    check(PCShellSetApplyTranspose(pc_, [](PC pc, Vec rhs, Vec lambda) {
      return guarded([&] { of(pc).solve_in_free_rows(KSPSolveTranspose, rhs, lambda); });
    }));
  }

  KSP ksp() const { return ksp_; }

  /// The adjoint step wants Mᵀλ, and takes it as h·(rhs − (∂F/∂u)ᵀλ). For that, rhs must be Jᵀλ in
  /// the held rows too.
  void complete_right_hand_sides() {
    const auto complete = [](KSP ksp, Vec rhs, Vec lambda, void* context) {
      return guarded([&] {
        if (rhs == lambda) return;
        const auto& self = *static_cast<HoldingSolver*>(context);
        const Handle<Vec> product = vector_like(rhs);
        Mat jacobian = nullptr;
        check(KSPGetOperators(ksp, &jacobian, nullptr));
        check(MatMultTranspose(jacobian, lambda, product));
        const ReadView is_free(self.mask_), whole(product);
        const WriteView entries(rhs);
        for (PetscInt i = 0; i < entries.size(); ++i)
          if (is_free[i] == 0) entries[i] = whole[i];
      });
    };
    check(KSPSetPostSolve(ksp_, complete, this));
  }

 private:
  static HoldingSolver& of(PC pc) {
    HoldingSolver* self = nullptr;
    check(PCShellGetContext(pc, &self));
    return *self;
  }

  void set_up() {
    Linearisation given;
    check(PCGetOperators(pc_, &given.jacobian, &given.preconditioning));
    PC pc = nullptr;
    check(KSPGetPC(worker_, &pc));
    system_.set_jacobian(given, pc);
    system_.form(held_, mask_, vector_like(mask_, 1));
    check(KSPSetOperators(worker_, system_.multiplier(), system_.preconditioning()));
  }

  void solve_in_free_rows(PetscErrorCode (*method)(KSP, Vec, Vec), Vec rhs, Vec solution) {
    const Handle<Vec> load = vector_like(rhs);
    check(VecPointwiseMult(load, rhs, mask_));
    check(method(worker_, load, solution));
    check(VecPointwiseMult(solution, solution, mask_));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(worker_, &reason));
    if (reason < 0) check(PCSetFailedReason(pc_, PC_SUBPC_ERROR));
  }

  /// The forward step solves for the change δu⁺ − δu of one column after another.
  void solve(Vec rhs, Vec change) {
    const Handle<Vec> held_part = vector_like(rhs), load = vector_like(rhs);
    check(MatGetColumnVector(ts_->mat_sensip, held_part, column_++));
    check(VecPointwiseMult(held_part, held_part, held_));
    check(MatMultAdd(system_.jacobian(), held_part, rhs, load));
    solve_in_free_rows(KSPSolve, load, change);
    check(VecAXPY(change, -1, held_part));
  }

  TS ts_;
  Handle<Vec> mask_, held_;
  NewtonSystem& system_;
  Handle<KSP> ksp_;
  PC pc_ = nullptr;
  KSP worker_ = nullptr;
  PetscInt column_ = 0;
};

/// The variables that were held in each time step, at a bit each. The TS owns this.
class History {
 public:
  static History* find(TS ts) { return attachment<History>(ts, history_key); }

  void record(TS ts, Vec mask) {
    if (ts->ops->adjointstep && ts->ops->adjointstep != step_back)
      petscs_step_back_ = std::exchange(ts->ops->adjointstep, step_back);
    if (ts->ops->forwardstep && ts->ops->forwardstep != step_forward)
      petscs_step_forward_ = std::exchange(ts->ops->forwardstep, step_forward);

    // A step that is solved again replaces itself. Other schemes have several stages to a step.
    const bool continues = !is_backward_euler(ts) && std::exchange(last_, ts->steps) == ts->steps;
    if (!continues && !ts->trajectory) held_.clear();
    if (!continues) held_.erase(ts->steps);
    if (!mask) return;
    const ReadView is_free(mask);
    std::vector<bool> held(is_free.size());
    std::transform(is_free.begin(), is_free.end(), held.begin(), [](double m) { return m == 0; });
    if (on_any_rank(comm_of(mask), std::find(held.begin(), held.end(), true) != held.end()))
      held_[ts->steps] = std::move(held);
  }

 private:
  static PetscErrorCode step_back(TS ts) {
    return guarded([&] { find(ts)->run(ts, true); });
  }
  static PetscErrorCode step_forward(TS ts) {
    return guarded([&] { find(ts)->run(ts, false); });
  }

  void run(TS ts, bool is_adjoint) {
    const auto petscs_step = is_adjoint ? petscs_step_back_ : petscs_step_forward_;
    const auto held = held_.find(ts->steps);
    if (held == held_.end() || !has_type(ts->snes, SNESARE)) return check(petscs_step(ts));
    require_support(ts, is_adjoint ? "TSAdjointSolve" : "a forward sensitivity");

    Handle<Vec> mask = vector_like(ts->vec_sol);
    std::transform(held->second.begin(), held->second.end(), WriteView(mask).begin(),
                   [](bool is_held) { return is_held ? 0 : 1; });
    HoldingSolver solver(ts, std::move(mask), system_);
    if (is_adjoint) solver.complete_right_hand_sides();
    const ScopedValue replaced(ts->snes->ksp, solver.ksp());
    check(petscs_step(ts));
  }

  static void require_support(TS ts, const char* what) {
    TSType type = nullptr;
    check(TSGetType(ts, &type));
    if (!is_backward_euler(ts)) {
      throw Error(text(what, " would be wrong under -ts_type ", type, ", as a bound is active in ",
                       "step ", ts->steps, ": use -ts_type beuler"),
                  PETSC_ERR_SUP);
    }
    if (ts->vecs_sensi2)
      throw Error("second-order adjoints are not supported while a bound is active", PETSC_ERR_SUP);
  }

  std::map<PetscInt, std::vector<bool>> held_;
  PetscInt last_ = -1;
  NewtonSystem system_;
  PetscErrorCode (*petscs_step_back_)(TS) = nullptr;
  PetscErrorCode (*petscs_step_forward_)(TS) = nullptr;
};

/// The bounds of each time step, for a trajectory that takes steps again during the adjoint. It
/// does so without the hooks in which a program moves them. The trajectory owns this.
class PastBounds {
 public:
  static BoundVectors of_step(TS ts, const BoundVectors& present) {
    TSTrajectory trajectory = ts->trajectory;
    if (!trajectory || !has_type(trajectory, TSTRAJECTORYMEMORY)) return present;
    if (!attachment<PastBounds>(trajectory, key))
      hand_over(trajectory, key, std::make_unique<PastBounds>());
    PastBounds& self = *attachment<PastBounds>(trajectory, key);
    if (trajectory->ops->get != recall)
      self.petscs_recall_ = std::exchange(trajectory->ops->get, recall);
    return {self.follow(self.lower_, ts->steps, present.lower),
            self.follow(self.upper_, ts->steps, present.upper)};
  }

 private:
  using Changes = std::map<PetscInt, Handle<Vec>>;  // By the first step that has them.
  static constexpr const char* key = "arevi_past_bounds";

  static PetscErrorCode recall(TSTrajectory trajectory, TS ts, PetscInt step, PetscReal* time) {
    return guarded([&] {
      PastBounds& self = *attachment<PastBounds>(trajectory, key);
      const ScopedValue recalling(self.is_recalling_, true);
      check(self.petscs_recall_(trajectory, ts, step, time));
    });
  }

  Vec follow(Changes& changes, PetscInt step, Vec present) const {
    if (is_recalling_) {
      const auto later = changes.upper_bound(step);
      return later == changes.begin() ? present : std::prev(later)->second.get();
    }
    changes.erase(changes.lower_bound(step), changes.end());
    Vec last = changes.empty() ? nullptr : changes.rbegin()->second.get();
    if (changes.empty() || (last && present ? !are_equal(last, present) : last != present))
      changes[step] = present ? copy_of(present) : Handle<Vec>();
    return present;
  }

  Changes lower_, upper_;
  bool is_recalling_ = false;
  PetscErrorCode (*petscs_recall_)(TSTrajectory, TS, PetscInt, PetscReal*) = nullptr;
};

/// The TS whose equations the SNES solves, or null.
TS owner_of(SNES snes) {
  PetscErrorCode (*function)(SNES, Vec, Vec, void*) = nullptr;
  void* context = nullptr;
  check(SNESGetFunction(snes, nullptr, &function, &context));
  return function == SNESTSFormFunction ? static_cast<TS>(context) : nullptr;
}

}  // namespace

TS time_stepper_of(SNES snes) { return owner_of(snes); }

bool can_cut_time_step(SNES snes) {
  TS ts = owner_of(snes);
  return ts && (ts->max_snes_failures <= 0 || ts->num_snes_failures + 1 < ts->max_snes_failures);
}

void require_implicit_stages(SNES snes) {
  TS ts = owner_of(snes);
  if (!ts || !has_type(ts, TSROSW)) return;
  throw Error(
      "-snes_type are does not serve -ts_type rosw, whose stages are single linear solves: "
      "use an implicit scheme, such as bdf or arkimex",
      PETSC_ERR_SUP);
}

BoundVectors bounds_of_solve(SNES snes) {
  TS ts = owner_of(snes);
  const BoundVectors present{snes->xl, snes->xu};
  return ts ? PastBounds::of_step(ts, present) : present;
}

void record_time_step(SNES snes, Vec mask) {
  TS ts = owner_of(snes);
  if (!ts) return;
  if (!History::find(ts)) {
    if (!mask || !(ts->trajectory || ts->forward_solve)) return;
    hand_over(ts, history_key, std::make_unique<History>());
  }
  History::find(ts)->record(ts, mask);
}

}  // namespace arevi
