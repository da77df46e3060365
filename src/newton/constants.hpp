// The default method's constants, each with its reason. Sizes are in W's units, in which the
// entries of J are about 1. The guarantee needs only that factors of a fall are below 1, and those
// of a rise above it.
#pragma once

#include <array>

namespace arevi::constants {

// clang-format off

// The controller.
inline constexpr double local_factor       = 0.9;    // A step is local if the merit falls to this share.
inline constexpr double heavy_damping      = 0.125;  // A step this short means that F is too curved for this λ.
inline constexpr int    steps_before_rise  = 10;     // After so many steps at one anchor, λ rises with each.
inline constexpr int    steps_before_forward = 40;   // After so many at one anchor, extra-gradient takes over.
inline constexpr int    allowance          = 300;    // Iterations without a halving that heuristics may spend.

// The shift λ.
inline constexpr double first_shift        = 1e-8;   // √ε gives Newton's step, unless J is singular.
inline constexpr double cautious_shift     = 0.1;    // λ after a restart, so that short steps come first.
inline constexpr double shift_factor       = 10;     // λ falls by it after a success, and rises if steps are slow.
inline constexpr double rise_after_damping = 3;      // The least rise of λ after a heavily damped step.
inline constexpr double rise_after_failure = 100;    // The rise after a failed step; 14 of them cross all scales.
inline constexpr double usual_least_shift  = 1e-13;  // A smaller λ costs digits if J is singular.
inline constexpr double least_shift        = 1e-16;  // The floor while λ itself keeps steps from a far solution.
inline constexpr double holding_back       = 1e-3;   // λ limits a step if λ‖z − c‖ exceeds this share of the error.
inline constexpr double hopeless_shift     = 1e10;   // Above this λ, J no longer matters to the step.
inline constexpr double greatest_shift     = 1e20;   // Above this λ, steps no longer change x.
inline constexpr double share_of_shift     = 0.01;   // The λ that a damped step asks for, over ‖F‖/‖step‖.

// The weights W, and the secant shift.
inline constexpr double weight_fall        = 3;      // The most that W falls in a step, as a vanishing J has no scale.
inline constexpr double hinted_weight_fall = 1.5;    // The most that W falls after a restart, when J has misled.
inline constexpr double secant_fade        = 5;      // The secant shift falls by this in each step.
inline constexpr double hinted_secant_fade = 2;      // The secant shift falls by this in each step after a restart.
inline constexpr double least_share_of_step = 0.1;   // A variable that moved less than this gets no secant shift.
inline constexpr double spoilt_damping     = 0.1;    // A step this short is blamed on the secant shift, not on λ.
inline constexpr int    most_spoilt_steps  = 3;      // After so many such short steps in a row, λ rises too.
inline constexpr double affine_miss        = 1e-13;  // F counts as affine if F(x + d) − F(x) − Jd is this small.

// Line searches.
inline constexpr double sufficient_decrease = 1e-4;  // Armijo's usual constant.
inline constexpr int    most_backtracks    = 12;     // Backtracking speeds up, so that these reach 2⁻³⁰.
inline constexpr double most_overshoot     = 0.7;    // A greater slope at a step's end shows a saturation crossed.
inline constexpr double rounding_squared   = 1e-30;  // (5ε)², the relative noise in F.

// Interior steps.
inline constexpr double least_margin       = 1e-75;  // The least distance from a bound; its fourth power is normal.
inline constexpr int    most_margins       = 30;     // Tries of a first interior point, each ten times nearer.
inline constexpr double first_reach        = 0.05;   // If the first predictor is this short, start further inside.
inline constexpr double blocked_reach      = 0.1;    // A later predictor this short counts as blocked.
inline constexpr int    steps_in_a_jam     = 4;      // Blocked steps before a new entry, times the entries so far.
inline constexpr int    most_entries       = 8;      // Each new entry throws the multipliers away.
inline constexpr double least_margin_growth = 3;     // An entry that is less far inside would be blocked again.
inline constexpr double most_margin_growth = 100;    // The limit on that growth if F is not affine.
inline constexpr double gap_per_residual   = 0.1;    // With a smaller gap over residual, the boundary blocks all steps.
inline constexpr int    most_correctors    = 2;      // Each of Gondzio's correctors costs a solve.
inline constexpr double long_step          = 0.9;    // A step this long needs no corrector.
inline constexpr double centre_spread      = 10;     // Correctors leave products within this factor of the mean.
inline constexpr double interior_forcing   = 0.01;   // The share of the residual that a linear solve may leave.
inline constexpr double krylov_gap_share   = 0.01;   // The share of the gap that a Krylov solve may leave too.
inline constexpr double direct_gap_share   = 1e-16;  // The share of the gap that a direct solve may leave too.
inline constexpr double late_fall          = 0.1;    // Once √gap is this share of the first residual, it may leave more.
inline constexpr double suspect_growth     = 10;     // A step this many times x may be a linear solve's error.
inline constexpr double second_forcing     = 1e-6;   // Such a long step is solved for again, this much better.
inline constexpr double step_for_alignment = 0.5;    // After a shorter step, the cones' normals are not yet known.

// Projected steps.
inline constexpr double loose_forcing      = 0.03;   // The linear tolerance while the active set changes.
inline constexpr double tight_forcing      = 1e-4;   // The linear tolerance once the active set has settled.
inline constexpr double slight_change      = 1e-3;   // If a smaller share of rows changes, multigrid is not rebuilt.
inline constexpr double slope_left         = 0.3;    // Wolfe's condition on the energy's slope.
inline constexpr double shortest_step      = 1e-8;   // If a step must be shorter, λ rises instead.
inline constexpr double hopeless_damping   = 0.01;   // In the opening, only a step this short raises λ.

// The opening.
inline constexpr int    opening_patience   = 12;     // Steps without gain in which a free boundary may move.
inline constexpr double steady_fall        = 0.8;    // The fall that counts as a gain if F is not affine.
inline constexpr double restless_changes   = 0.75;   // A step is restless if its changes of side fall less than this.
inline constexpr int    most_restless_steps = 4;     // After so many restless steps, the active set is cycling.
inline constexpr int    relaxation_sweeps  = 2;      // Symmetric Gauss–Seidel sweeps that guess the active set.
inline constexpr double few_rows           = 100;    // A matrix with fewer rows may look elliptic by chance.
inline constexpr int    steps_before_crawl = 3;      // Steps before a free boundary can count as crawling.
inline constexpr double crawling_changes   = 20;     // A crawling boundary changes at least so many sides in a step.
inline constexpr double crawling_fall      = 0.1;    // With a crawling boundary, the residual falls no faster.
inline constexpr double resting_share      = 0.95;   // A start with this share pressed on its bounds is nearly right.
inline constexpr double planar_cells       = 60;     // Cells across a plane mesh, from which a coarse guess pays.
inline constexpr double spatial_cells      = 200;    // Cells across a 3-D mesh, from which a coarse guess pays.

// The finish.
inline constexpr double settled_fall       = 1e-3;   // After this fall of the merit, unchanged faces are trusted.
inline constexpr double fall_to_retry      = 0.03;   // The fall of the merit between a failed attempt and the next.
inline constexpr double finishing_shift    = 1e-8;   // Enough λ for factors without pivoting.
inline constexpr int    most_finishing_steps = 5;    // Newton's method needs no more from so near.
inline constexpr int    most_refinements   = 4;      // Each refinement removes the shift's error by the same factors.
inline constexpr double refined_enough     = 1e-14;  // Below this share of a step's residual, the rest is rounding.

// Polishing.
inline constexpr std::array polishing_shifts{1e-8, 1e-12, 1e-5, 1e-15};  // Tried in turn.
inline constexpr double kept_excess        = 0.25;   // A row within this share of its allowance is left alone.
inline constexpr double simple_root_fall   = 1e-4;   // A step that lowers the score so far is not lengthened.
inline constexpr int    most_order         = 8;      // The highest order of a root that longer steps are tried for.
inline constexpr double clear_load_share   = 1e-5;   // A drift is taken back until loads are this share of the terms.

// The opening with an operator's own relaxation.
inline constexpr int    most_batches       = 2;      // Batches of sweeps after a step; they cost about as much as it.
inline constexpr double tolerable_rise     = 2;      // A rise of the residual that is borne, to leave local minima.
inline constexpr int    most_mending_steps = 2;      // Further steps that may undo a greater rise.
inline constexpr double mending_fall       = 0.7;    // Such further steps go on while the residual falls to this.
inline constexpr double mending_shift      = 1e-3;   // The greatest λ of such steps. It grows with the rise.
inline constexpr double level_fall         = 1.3;    // A smaller rise of the residual is taken for the sweeps' noise.
inline constexpr double large_step_rise    = 1e3;    // No rise is noise if the step alone raised the residual by this.
inline constexpr double diverging_sweeps   = 100;    // Sweeps that raise the residual by this are given up.
inline constexpr double relaxed_shift      = 1e-4;   // The first λ here, larger as the faces are often redundant.
inline constexpr double least_relaxed_shift = 1e-10; // A smaller λ lets the forces on redundant faces run off.
inline constexpr double gentle_shift_factor = 3;     // The change of λ after a slight gain or loss.
inline constexpr double idle_shift         = 0.05;   // Above this λ a step does no more than sweeps, so λ starts over.
inline constexpr int    steps_in_a_circle  = 16;     // So many steps without gain may be a cycle, so λ jumps.
inline constexpr int    first_patience     = 6;      // Steps without a halving before interior steps take over.
inline constexpr int    interior_patience  = 8;      // Interior steps without a halving before sweeps return.
inline constexpr int    swept_patience     = 60;     // Steps without a halving that are borne if sweeps are at hand.
inline constexpr int    later_patience     = 100;    // Steps without a halving that are borne after interior steps.

// The coarse guess.
inline constexpr double coarse_shift       = 1e-10;  // A coarse matrix may be singular.
inline constexpr double coarse_forcing     = 0.02;   // A coarse solve need be no better than the interpolation.
inline constexpr double least_coarsening   = 0.8;    // A level that keeps more rows saves nothing.
inline constexpr int    coarsest_size      = 500;    // Factors of this size cost next to nothing.
inline constexpr int    coarsest_steps     = 20;     // Enough steps for a free boundary to cross the coarsest level.
inline constexpr int    steps_on_a_level   = 2;      // The boundary starts within two cells of its place.

// Restarts.
inline constexpr int    restart_patience   = 20;     // Steps in which the residual must halve.
inline constexpr int    affine_patience    = 60;     // The same for an affine F: programs leave long plateaus unaided.
inline constexpr int    growth_of_patience = 5;      // Steps that each restart adds to the patience.
inline constexpr int    most_failed_steps  = 4;      // After so many failures in a row, λ has risen by 1e8 in vain.
inline constexpr double far_start          = 1e3;    // A start is left if F there is this many times F at P(0).
inline constexpr int    long_descent       = 30;     // Steps after which a steep descent is compared with P(0).
inline constexpr double steep_fall         = 1e-10;  // A descent is steep if F has fallen by this in those steps.
inline constexpr double warm_row_error     = 1e-2;   // A start with a smaller row error is not far, whatever F is.
inline constexpr double long_way           = 1e-10;  // After this fall of the residual, the best point is preferred.
inline constexpr double least_size         = 1e-12;  // A smaller variable tells nothing of its unit.

// clang-format on

}  // namespace arevi::constants
