#include "newton/opening.hpp"

#include <algorithm>
#include <cmath>

#include "linear/product_traits.hpp"
#include "newton/constants.hpp"
#include "newton/guess/multilevel.hpp"
#include "petsc/reduction.hpp"
#include "sets/box.hpp"

namespace arevi {

using namespace constants;

Opening::Opening(NewtonState& state, const Candidates& candidates)
    : state_(state),
      candidates_(candidates),
      projected_(state),
      plateau_(0.5, state.residual().norm),
      standstill_(steady_fall) {
  if (state.set().as_box() && state.linear().system().border())
    traits_.has_strong_diagonal = true;  // The body's makes up for the rows' lack of one.
  else if (state.set().as_box() && state.linear().entries())
    traits_ = state.linear().system().traits(state.weights());
  else if (state.set().as_box())
    traits_.has_strong_diagonal =
        product_traits_of(state.jacobian(), state.x()).has_strong_diagonal;
  is_over_ = is_hopeless();
}

/// A cold start tells nothing of a linear program's basis, and any other face is singular.
bool Opening::is_hopeless() const {
  const Box* box = state_.set().as_box();
  if (!box || traits_.has_any_diagonal || !candidates_.is_affine() || !box->is_origin(state_.x()))
    return false;
  const std::vector<char> is_bounded = box->mark_bounded();
  const auto bounded = static_cast<double>(std::count(is_bounded.begin(), is_bounded.end(), 1));
  return sum(state_.comm(), bounded) > traits_.rows / 2;
}

Step Opening::take(double shift) {
  using Search = ProjectedStep::Search;
  if (!traits_.has_strong_diagonal) {
    const Step step = projected_.take(nullptr, shift, Search::halving);
    is_over_ = step.has_failed();
    return step;
  }
  const bool has_guess = state_.linear().system().border()
                             ? projected_.guess_last_target()
                             : guess_solution(projected_.guess(), projected_.value_at_guess());
  // Whole steps settle an affine problem fastest, unless they go round in circles.
  const Search search = restless_steps_ == 0 ? Search::whole : Search::slope;
  const Step step = projected_.take(nullptr, shift, search, has_guess);
  keep_score(step);
  return step;
}

/// Works on the linearised problem, whose value at the guess it also gives. Returns whether the
/// guess is of use.
bool Opening::guess_solution(Vec guess, Vec value) {
  if (!state_.linear().entries()) return false;
  const Box& box = *state_.set().as_box();
  const int sweeps = state_.allows(Heuristic::relaxation) ? relaxation_sweeps : 0;
  const Scratch::Loan work = state_.scratch().borrow();
  guess::AffineProblem linearised{state_.linear().entries(), state_.f(), box.lower(), box.upper()};
  if (wants_coarse_guess()) {
    has_guessed_coarsely_ = true;
    check(MatMult(linearised.matrix, state_.x(), work));
    check(VecAYPX(work, -1, state_.f()));
    linearised.offset = work;
    check(VecCopy(state_.x(), guess));
    guess::solve_coarsely(linearised, guess);
    guess::relax(linearised, guess, sweeps);
  } else {
    guess::relax_from(state_.x(), linearised, guess, sweeps);
  }
  check(VecWAXPY(work, -1, state_.x(), guess));
  check(MatMultAdd(state_.jacobian(), work, state_.f(), value));
  // Relaxation can circle or diverge where the skew part is as strong as the diagonal.
  const bool is_sure = traits_.is_elliptic && traits_.rows > few_rows;
  return state_.residual(guess, value).norm < (is_sure ? HUGE_VAL : state_.residual().norm / 2);
}

/// A coarse guess replaces the point, so it is for a start that knows nothing, or a free boundary
/// that crawls. Relaxation is enough if what moves is only a few dozen cells across.
bool Opening::wants_coarse_guess() const {
  if (!traits_.is_elliptic || !state_.allows(Heuristic::coarse_guess)) return false;
  if (has_guessed_coarsely_ && state_.is_affine()) return false;
  const double moving = projected_.steps() == 0 ? share_moving_from_origin() : 0;
  const bool crawls =
      projected_.steps() >= steps_before_crawl && projected_.last_fall() > crawling_fall &&
      projected_.changes() > std::max(crawling_changes, projected_.earlier_changes() / 3);
  if (moving <= 1 - resting_share && !crawls) return false;
  const double separator = state_.linear().system().separator();
  const bool is_planar = separator * separator < 10 * traits_.rows;
  const double width = crawls ? 1 : is_planar ? std::sqrt(moving) : std::cbrt(moving);
  return width * traits_.rows / separator > (is_planar ? planar_cells : spatial_cells);
}

/// The share of the variables that F does not press on a bound, or zero unless the point is P(0).
double Opening::share_moving_from_origin() const {
  const Box& box = *state_.set().as_box();
  if (!box.is_origin(state_.x())) return 0;
  const ReadView x(state_.x()), f(state_.f()), l(box.lower()), u(box.upper());
  double resting = 0;
  for (PetscInt i = 0; i < x.size(); ++i)
    resting += (x[i] == l[i] && f[i] > 0) || (x[i] == u[i] && f[i] < 0) ? 1 : 0;
  return 1 - sum(state_.comm(), resting) / traits_.rows;
}

void Opening::keep_score(const Step& step) {
  standstill_.record(step.merit);
  if (plateau_.record(step.merit) == 0) {
    restless_steps_ = 0;
    return;
  }
  // One failure is forgiven if the secant shift has learnt from it.
  const bool is_stuck = step.has_failed() && (++failed_steps_ > 1 || !step.has_stiffened);
  const bool is_restless = state_.is_affine() && projected_.steps() > 1 &&
                           projected_.changes() > restless_changes * projected_.earlier_changes();
  restless_steps_ += is_restless ? 1 : 0;
  // On a nonlinear F the steps follow a front, which interior steps would move no faster.
  const PetscInt idle_steps = (state_.is_affine() ? plateau_ : standstill_).length();
  is_over_ = is_stuck || idle_steps > opening_patience || restless_steps_ >= most_restless_steps;
  if (is_over_) state_.linear().doubt_traits();
  if (is_over_ && !(step.merit <= plateau_.level()))
    state_.go_to(candidates_.best_point(), candidates_.best_value());
}

}  // namespace arevi
