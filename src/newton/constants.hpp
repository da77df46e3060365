// The default method's constants, each with its reason. Sizes are in W's units, in which the
// entries of J are about 1. The guarantee needs only that factors of a fall are below 1, and those
// of a rise above it.
#pragma once

#include <array>

namespace arevi::constants {

// clang-format off

// The controller.
inline constexpr double local_factor       = 0.9;    // A fall of the merit that earns a local step.
inline constexpr double heavy_damping      = 0.125;  // Three halvings: F is too curved for this λ.
inline constexpr int    steps_before_rise  = 10;     // At one anchor. More mean a hard subproblem.
inline constexpr int    steps_before_forward = 40;   // At one anchor: Newton's method has failed.
inline constexpr int    allowance          = 300;    // Idle iterations; the default limit is 500 in all.

// The shift λ.
inline constexpr double first_shift        = 1e-8;   // √ε: Newton's step, unless J is singular.
inline constexpr double cautious_shift     = 0.1;    // After a restart, short steps come first.
inline constexpr double shift_factor       = 10;     // After a success, or a slow subproblem.
inline constexpr double rise_after_damping = 3;      // At least; the step says if more is needed.
inline constexpr double rise_after_failure = 100;    // Crosses all scales in 14 failures.
inline constexpr double usual_least_shift  = 1e-13;  // A smaller one costs digits if J is singular.
inline constexpr double least_shift        = 1e-16;  // For a far solution, while λ holds steps back,
inline constexpr double holding_back       = 1e-3;   // which is when λ‖z − c‖ is this much of the error.
inline constexpr double hopeless_shift     = 1e10;   // J no longer matters to the step.
inline constexpr double greatest_shift     = 1e20;   // Steps no longer change x.
inline constexpr double share_of_shift     = 0.01;   // Of ‖F‖/‖step‖: J itself holds back the rest.

// The weights W, and the secant shift.
inline constexpr double weight_fall        = 3;      // At most, a step: a vanishing J tells no scale.
inline constexpr double hinted_weight_fall = 1.5;    // After a restart, J has misled once already.
inline constexpr double secant_fade        = 5;      // A step. It is gone when Newton's rate sets in.
inline constexpr double hinted_secant_fade = 2;      // After a restart, as above.
inline constexpr double least_share_of_step = 0.1;   // Who moved less missed through its neighbours.
inline constexpr double spoilt_damping     = 0.1;    // A step this short is blamed on the secant shift
inline constexpr int    most_spoilt_steps  = 3;      // so many times in a row, and then on λ.
inline constexpr double affine_miss        = 1e-13;  // Rounding, in F(x + d) − F(x) − Jd.

// Line searches.
inline constexpr double sufficient_decrease = 1e-4;  // Armijo's usual constant.
inline constexpr int    most_backtracks    = 12;     // They speed up, and so reach 2⁻³⁰.
inline constexpr double most_overshoot     = 0.7;    // Beyond it, the step has crossed a saturation.
inline constexpr double rounding_squared   = 1e-30;  // (5ε)², the relative noise in F.

// Interior steps.
inline constexpr double least_margin       = 1e-75;  // Products of its square do not underflow.
inline constexpr int    most_margins       = 30;     // Each is a tenth of the last.
inline constexpr double first_reach        = 0.05;   // A first predictor this short: enter further in.
inline constexpr double blocked_reach      = 0.1;    // A later one counts towards a jam,
inline constexpr int    steps_in_a_jam     = 4;      // which takes so many more with each entry.
inline constexpr int    most_entries       = 8;      // Each throws the multipliers away.
inline constexpr double least_margin_growth = 3;     // Less would jam in the same place.
inline constexpr double most_margin_growth = 100;    // A nonlinear F's predictor is not trusted further.
inline constexpr double gap_per_residual   = 0.1;    // A gap below it lets the boundary block all steps.
inline constexpr int    most_correctors    = 2;      // Gondzio's. Each costs a solve.
inline constexpr double long_step          = 0.9;    // It needs no corrector.
inline constexpr double centre_spread      = 10;     // Products within this of the centre are left alone.
inline constexpr double interior_forcing   = 0.01;   // What a linear solve may leave of the residual,
inline constexpr double krylov_gap_share   = 0.01;   // counting this much of the gap if Krylov work is dear,
inline constexpr double direct_gap_share   = 1e-16;  // and this much if accuracy is free.
inline constexpr double suspect_growth     = 10;     // A step this many times x may be a solve's error,
inline constexpr double second_forcing     = 1e-6;   // and is then solved for this much better.
inline constexpr double step_for_alignment = 0.5;    // After a shorter one, the normals are not yet known.

// Projected steps.
inline constexpr double loose_forcing      = 0.03;   // While the set changes, accuracy is wasted.
inline constexpr double tight_forcing      = 1e-4;   // Two such solves reach the default tolerance.
inline constexpr double slight_change      = 1e-3;   // Of the rows: a multigrid hierarchy still serves.
inline constexpr double slope_left         = 0.3;    // Wolfe's condition on the energy's slope.
inline constexpr double shortest_step      = 1e-8;   // Beyond it, λ must rise instead.
inline constexpr double hopeless_damping   = 0.01;   // In the opening, only this raises λ.

// The opening.
inline constexpr int    opening_patience   = 12;     // A free boundary may move so long without gain.
inline constexpr double steady_fall        = 0.8;    // A gain, if F is not affine; else it is a half.
inline constexpr double restless_changes   = 0.75;   // Of the last step's: the set is not settling,
inline constexpr int    most_restless_steps = 4;     // and after so many it goes round in circles.
inline constexpr int    relaxation_sweeps  = 2;      // Each goes forward and back.
inline constexpr double few_rows           = 100;    // So few rows look elliptic by chance.
inline constexpr int    steps_before_crawl = 3;      // A boundary crawls if after so many steps
inline constexpr double crawling_changes   = 20;     // this many variables still change sides,
inline constexpr double crawling_fall      = 0.1;    // and the residual falls no faster than this.
inline constexpr double resting_share      = 0.95;   // Pressed on their bounds: such a start is nearly right.
inline constexpr double planar_cells       = 60;     // Across a mesh, from which a coarse guess pays,
inline constexpr double spatial_cells      = 200;    // and in 3-D, where coarse matrices fill in.

// The finish.
inline constexpr double settled_fall       = 1e-3;   // Of the merit: from here, steady faces are trusted.
inline constexpr double fall_to_retry      = 0.03;   // Of the merit, since an attempt that failed.
inline constexpr double finishing_shift    = 1e-8;   // Enough for factors without pivoting.
inline constexpr int    most_finishing_steps = 5;    // Newton's method from so near needs no more.
inline constexpr int    most_refinements   = 4;      // Each removes the shift's error, by the same factors.
inline constexpr double refined_enough     = 1e-14;  // Of the step's residual: the rest is rounding.

// Polishing.
inline constexpr std::array polishing_shifts{1e-8, 1e-12, 1e-5, 1e-15};  // Redundant rows want more, flat ones less.
inline constexpr double kept_excess        = 0.25;   // A row within so much of its allowance is left alone.
inline constexpr double simple_root_fall   = 1e-4;   // Of the score: such a step was long enough.
inline constexpr int    most_order         = 8;      // Of a root that longer steps are tried for.
inline constexpr double clear_load_share   = 1e-5;   // Of the terms, once a drift has been taken back.

// The opening with an operator's own relaxation.
inline constexpr double sweeping_fall      = 0.2;    // A batch that gains less yields to Newton's steps.
inline constexpr int    most_batches       = 2;      // After a step: together they cost about as much.
inline constexpr double tolerable_rise     = 2;      // The residual has local minima to climb out of.
inline constexpr int    most_mending_steps = 2;      // After a greater rise,
inline constexpr double mending_fall       = 0.7;    // while they gain this much.
inline constexpr double mending_shift      = 1e-3;   // At most. Their λ grows with the rise.
inline constexpr double level_fall         = 1.3;    // So slight a loss is the sweeps' noise,
inline constexpr double mild_jolt          = 1e3;    // unless the step itself raised the residual so much.
inline constexpr double diverging_sweeps   = 100;    // Such a rise is no passing jolt.
inline constexpr double relaxed_shift      = 1e-4;   // At first: the faces are often redundant.
inline constexpr double least_relaxed_shift = 1e-10; // It keeps their forces from running off.
inline constexpr double gentle_shift_factor = 3;     // After a slight gain or loss.
inline constexpr double idle_shift         = 0.05;   // A step does no more than sweeps, so λ starts over.
inline constexpr int    steps_in_a_circle  = 16;     // So many idle ones may repeat themselves: λ jumps.
inline constexpr int    first_patience     = 6;      // Interior steps are the safer bet,
inline constexpr int    interior_patience  = 8;      // until their merit has not halved for so long.
inline constexpr int    swept_patience     = 60;     // They are not, beside sweeps on the true law.
inline constexpr int    later_patience     = 100;    // After both, only projected steps are left.

// The coarse guess.
inline constexpr double coarse_shift       = 1e-10;  // A coarse matrix may be singular.
inline constexpr double coarse_forcing     = 0.02;   // Less than the error of interpolation.
inline constexpr double least_coarsening   = 0.8;    // A level that keeps more rows saves nothing.
inline constexpr int    coarsest_size      = 500;    // Its factors cost next to nothing.
inline constexpr int    coarsest_steps     = 20;     // Enough for a boundary to cross it.
inline constexpr int    steps_on_a_level   = 2;      // The boundary starts within two cells of its place.

// Restarts.
inline constexpr int    restart_patience   = 20;     // Steps in which the residual must halve,
inline constexpr int    affine_patience    = 60;     // but linear programs leave long plateaus unaided.
inline constexpr int    growth_of_patience = 5;      // With each restart.
inline constexpr int    most_failed_steps  = 4;      // In a row: λ has risen by 1e8 to no avail.
inline constexpr double far_start          = 1e3;    // F there, over F at P(0): too much for a mere guess.
inline constexpr int    long_descent       = 30;     // Steps after which an F that is still so large,
inline constexpr double steep_fall         = 1e-10;  // though it has fallen by this, is given up for it.
inline constexpr double warm_row_error     = 1e-2;   // A start this good is not far, whatever F is.
inline constexpr double long_way           = 1e-10;  // A fall of the residual not to be made twice.
inline constexpr double least_size         = 1e-12;  // A smaller variable tells nothing of its unit.

// clang-format on

}  // namespace arevi::constants
