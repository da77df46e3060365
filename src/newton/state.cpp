#include "newton/state.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/scaling/equilibration.hpp"
#include "newton/constants.hpp"
#include "petsc/bordered.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/wide.hpp"
#include "sets/box.hpp"

namespace arevi {

using namespace constants;

namespace {

/// The sum and the largest of the w·entry², which are infinite if an entry is not finite.
template <class Entry>
NewtonState::Residual squares_of(PetscInt size, const double* w, Entry entry) {
  double squares = 0, largest = 0;
#pragma omp simd reduction(+ : squares) reduction(max : largest)
  for (PetscInt i = 0; i < size; ++i) {
    const double r = entry(i), square = w[i] * r * r;
    squares += square;
    largest = square > largest ? square : largest;
  }
  if (std::isnan(squares)) return {HUGE_VAL, HUGE_VAL};
  return {squares, std::max(largest, 0.0)};
}

AREVI_WIDE NewtonState::Residual squares_on_box(PetscInt size, const double* x, const double* f,
                                                const double* w, const double* l, const double* u) {
  return squares_of(size, w, [=](PetscInt i) {
    const double push = f[i] / w[i];
    return natural_entry(x[i], push, l[i], u[i]) + 0 * push;
  });
}

}  // namespace

NewtonState::NewtonState(Candidates& function, ConvexSet& set, LinearSolver& linear,
                         const Heuristics& heuristics, Vec x, Vec f)
    : function_(function),
      set_(set),
      linear_(linear),
      heuristics_(heuristics),
      x_(copy_of(x)),
      f_(copy_of(f)),
      next_x_(vector_like(x)),
      next_f_(vector_like(x)),
      weights_(vector_like(x, 1)),
      scratch_(weights_),
      secant_(x, secant_fade) {}

void NewtonState::linearise() {
  const bool is_first = !jacobian_;
  if (is_first || (has_moved_ && !is_affine_) || linearisations_ != function_.linearisations()) {
    const Linearisation linearisation = function_.linearise(x_);
    linearisations_ = function_.linearisations();
    jacobian_ = linearisation.jacobian;
    const bool has_second = Bordered::of(jacobian_) && shows_entries(linearisation.preconditioning);
    approximation_ = has_second ? linearisation.preconditioning : jacobian_;
    // On other sets the linear solver gets a matrix that is made from J.
    has_entries_ = set_.as_box() ? has_rows(jacobian_) && jacobian_ == linearisation.preconditioning
                                 : shows_entries(jacobian_);
    // On cones, set_system hands J over with their curvature. W needs to know of a body earlier.
    if (set_.as_box() || (is_first && Bordered::of(jacobian_))) linear_.set_jacobian(linearisation);
    has_moved_ = false;
  }
  if (is_first) {
    // The systems that cones give are too ill-conditioned to solve with no preconditioner.
    if (barriers_.empty() && (set_.as_box() || shows_entries(approximation_)))
      barriers_ = set_.barriers();
    announce_barriers();
    weigh(hints_.least_weights, true);
  }
  if (!std::exchange(weights_are_due_, false) || is_affine_) return;
  // Where the secant shift has found F steeper than J said, W is at least that slope.
  const Scratch::Loan least = scratch_.borrow_copy(secant_.values());
  check(VecAXPY(least, 1 / (hints_.loads ? hinted_weight_fall : weight_fall), weights_));
  weigh(least, false);
}

void NewtonState::announce_barriers() {
  const Scratch::Loan marks = scratch_.borrow();
  check(VecSet(marks, 0));
  for (const auto& barrier : barriers_) barrier->mark_curvature(marks);
  const ReadView signs(marks);
  linear_.expect_barriers({signs.begin(), signs.end()});
}

void NewtonState::weigh(Vec least_weights, bool finds_loads) {
  residual_.reset();
  Mat entries = set_.as_box() ? linear_.entries() : barriers_.empty() ? nullptr : approximation_;
  if (!entries) {
    weigh_uniformly(jacobian_, weights_);
  } else if (linear_.system().border()) {
    // A contact's matrix brings its own W.
    if (!take_carried_weights(approximation_, weights_)) linear_.weigh(weights_);
  } else if (finds_loads && !hints_.loads) {
    equilibrate(entries, weights_, set_, x_, f_);
  } else {
    equilibrate(entries, weights_, hints_.loads);
  }
  if (least_weights) check(VecPointwiseMax(weights_, weights_, least_weights));
  // The extra step needs P to project in the norm of W. A step by ∇P needs one weight for all.
  if (barriers_.empty())
    set_.ConvexSet::level(weights_);
  else
    set_.level(weights_);
  linear_.set_weights(weights_);
}

void NewtonState::free_inner_weights() {
  if (set_.as_box() || barriers_.empty()) return;
  const Scratch::Loan own = scratch_.borrow(), marks = scratch_.borrow();
  equilibrate(approximation_, own);
  set_.mark_active(x_, f_, marks);
  {
    const ReadView own_weight(own), mark(marks);
    const WriteView w(weights_);
    for (PetscInt i = 0; i < w.size(); ++i)
      if (mark[i] == 0) w[i] = std::min(w[i], own_weight[i]);
  }
  residual_.reset();
  linear_.set_weights(weights_);
}

void NewtonState::set_system(const Curvature& curvature, bool is_masked, bool slight) {
  if (!set_.as_box()) {
    Mat rest = rest_of(jacobian_);
    if (rest == uncurved_) {
      check(MatCopy(rest, curved_, SAME_NONZERO_PATTERN));
    } else {
      uncurved_ = Handle<Mat>::share(rest);
      check(MatDuplicate(rest, MAT_COPY_VALUES, curved_.out()));
    }
    const auto& [rows, columns, values] = curvature.spare_entries;
    for (std::size_t k = 0; k < values.size(); ++k)
      check(MatSetValue(curved_, rows[k], columns[k], values[k], ADD_VALUES));
    assemble_matrix(curved_);
    Mat whole = with_rest(jacobian_, curved_, curved_whole_);
    linear_.set_jacobian({whole, approximation_ == jacobian_
                                     ? whole
                                     : with_rest(approximation_, curved_, curved_approximation_)});
  }
  linear_.set_shift(curvature.diagonal, is_masked ? curvature.mask : nullptr, slight);
}

NewtonState::Residual NewtonState::residual(Vec x, Vec f) {
  const ReadView w(weights_);
  Residual own;
  if (const Box* box = set_.as_box()) {  // One pass in place of three.
    const ReadView point(x), value(f), l(box->lower()), u(box->upper());
    own = squares_on_box(w.size(), point.begin(), value.begin(), w.begin(), l.begin(), u.begin());
  } else {
    const Scratch::Loan entries = scratch_.borrow();
    check(VecPointwiseDivide(entries, f, weights_));
    set_.natural_map(x, entries);
    const ReadView r(entries);
    own = squares_of(w.size(), w.begin(), [&](PetscInt i) { return r[i]; });
  }
  return {std::sqrt(sum(comm(), own.norm)), std::sqrt(maximum(comm(), own.largest))};
}

NewtonState::Residual NewtonState::residual() {
  if (!residual_) residual_ = residual(x_, f_);
  return *residual_;
}

void NewtonState::go_to(Vec x, Vec f) {
  residual_.reset();
  check(VecCopy(x, x_));
  check(VecCopy(f, f_));
  has_moved_ = true;
}

void NewtonState::restart(Vec x, Vec f, ScaleHints hints) {
  go_to(x, f);
  secant_ = SecantShift(x, hints.loads ? hinted_secant_fade : secant_fade);
  hints_ = std::move(hints);
  jacobian_ = nullptr;
  linearise();
}

void NewtonState::reclaim_linear_solver() {
  const Linearisation linearisation = function_.linearise(x_);
  linearisations_ = function_.linearisations();
  jacobian_ = linearisation.jacobian;
  linear_.set_jacobian(linearisation);
  linear_.set_weights(weights_);
}

void NewtonState::evaluate_next() {
  function_.evaluate(next_x_, next_f_);
  miss_.reset();
  is_affine_ = is_affine_ && (function_.is_affine() || next_is_as_predicted());
}

void NewtonState::move_to_next() {
  std::swap(x_, next_x_);
  std::swap(f_, next_f_);
  residual_.reset();
  miss_.reset();
  step_.reset();
  has_moved_ = true;
}

bool NewtonState::next_is_as_predicted() {
  // A Jacobian without entries may go on reading the x that it was taken at.
  if (!has_entries_) return false;
  const ReadView missed(miss()), x(x_), step(*step_), f(f_), w(weights_);
  double excess = 0;
#pragma omp simd reduction(+ : excess)
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double inverse = 1 / w[i];
    const double terms = w[i] * (x[i] * x[i] + step[i] * step[i]) + f[i] * f[i] * inverse;
    excess += missed[i] * missed[i] * inverse - affine_miss * affine_miss * terms;
  }
  return sum(comm(), excess) <= 0;
}

Vec NewtonState::miss() {
  if (miss_) return *miss_;
  if (!step_) step_ = scratch_.borrow();
  miss_ = scratch_.borrow();
  check(VecWAXPY(*step_, -1, x_, next_x_));
  check(MatMult(jacobian_, *step_, *miss_));
  check(VecAXPBYPCZ(*miss_, 1, -1, -1, next_f_, f_));
  return *miss_;
}

double NewtonState::overshoot(Vec residual, double slack) {
  if (is_affine_) return 0;
  const ReadView missed(miss()), step(*step_), r(residual);
  double against = 0, along = 0;
  for (PetscInt i = 0; i < step.size(); ++i) {
    against += missed[i] * step[i];
    along += std::abs(r[i] * step[i]);
  }
  const auto [all_against, all_along] = sums(comm(), against, along);
  return all_against <= 0 ? 0 : all_against / (all_along + slack);
}

double NewtonState::shift_for_next(double residual) const {
  const ReadView x(x_), next(next_x_), w(weights_);
  double squares = 0;
  for (PetscInt i = 0; i < x.size(); ++i) squares += w[i] * (next[i] - x[i]) * (next[i] - x[i]);
  squares = sum(comm(), squares);
  return squares > 0 ? share_of_shift * std::min(residual / std::sqrt(squares), 1.0) : 0;
}

void NewtonState::refuse_next(Vec residual) {
  if (is_affine_ || barriers_.empty() || !allows(Heuristic::secant_shift)) return;
  Vec missed = miss();
  secant_.observe(*step_, missed, residual, weights_);
}

bool NewtonState::conclude_search(bool was_spoilt, double fall) {
  const bool has_grown = !is_affine_ && secant_.conclude(was_spoilt, fall);
  if (has_grown) renew_weights();
  return has_grown;
}

}  // namespace arevi
