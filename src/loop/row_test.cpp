#include "loop/row_test.hpp"

#include <algorithm>
#include <cfloat>
#include <tuple>
#include <utility>
#include <vector>

#include "linear/scaling/equilibration.hpp"
#include "loop/surroundings.hpp"
#include "petsc/errors.hpp"
#include "petsc/noise.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// A Jacobian is out of date if a row's terms have moved by this part since it was taken, and it
/// overstates them by this factor.
constexpr double stale_move = 1e-3, stale_factor = 100;

/// Of ε‖sizes‖. Errors beyond it are not those of rounding.
constexpr double most_noise = 1e3;

/// The relative change of x in a difference of F.
constexpr double difference_step = 0x1p-20;

/// No longer step than this is put down to rounding that J and x do not show.
constexpr double longest_hidden_step = 1e-13;

/// Far out along a singular direction, or with multipliers that cancel, the terms are so large that
/// they excuse any error. So the errors must also be small beside the problem's data: by this
/// multiple of the tolerance, and by this much to count as rounding.
constexpr double beside_data_per_tolerance = 1e2, beside_data_at_rounding = 1e-5;

/// The norm of the errors over that of the loads and the terms Jᵢᵢxᵢ, in the rows that have a
/// diagonal and in its units. It needs no W, which may all but ignore one side of a saddle point.
/// Zero if no load presses there.
double beside_diagonal(Mat entries, Vec x, Vec loads, Vec errors) {
  const Handle<Vec> diagonal = vector_like(x);
  check(MatGetDiagonal(entries, diagonal));
  const ReadView d(diagonal), point(x), load(loads), v(errors);
  double of_errors = 0, of_data = 0, pressing = 0;
  for (PetscInt i = 0; i < d.size(); ++i) {
    if (!(d[i] > 0)) continue;
    if (v[i] > 0) of_errors += v[i] * v[i] / d[i];
    of_data += load[i] * load[i] / d[i] + d[i] * point[i] * point[i];
    if (load[i] > 0) ++pressing;
  }
  const auto [all_errors, all_data, loaded] = sums(comm_of(x), of_errors, of_data, pressing);
  return loaded > 0 && std::isnormal(all_data) ? std::sqrt(all_errors / all_data) : 0;
}

}  // namespace

RowTest::RowTest(Mapping& function, ConvexSet& set, PetscInt& evaluations)
    : function_(function), set_(set), evaluations_(evaluations) {}

void RowTest::use(Mat jacobian, Vec x) {
  entries_ = Handle<Mat>::share(jacobian && is_aij(jacobian) ? jacobian : nullptr);
  weights_.reset();
  if (!entries_ || function_.is_affine()) return;
  if (!linearised_at_) linearised_at_ = vector_like(x);
  check(VecCopy(x, linearised_at_));
}

void RowTest::adopt_weights(Mat entries, Vec weights) {
  if (entries == entries_ && !weights_) weights_ = copy_of(weights);
}

RowError RowTest::measure(Vec x, Vec f, double tolerance, Care care, Vec of_rows) {
  const Handle<Vec> sizes = sizes_of_terms(x, f), excess = copy_of(f);
  set_.share_largest(sizes);
  set_.imbalance(x, excess, sizes);
  // A swollen x has large jumps too, so none are forgiven beside the data.
  const Handle<Vec> unforgiven = care == Care::lenient ? copy_of(excess) : Handle<Vec>();
  if (care == Care::lenient) {
    const Handle<Vec> jumps = response(x, f, 8 * DBL_EPSILON, 0, 3);
    set_.share_largest(jumps);
    check(VecAXPY(excess, -1, jumps));
    if (entries_ && !function_.is_affine())
      check(VecAXPY(excess, -1, hidden_rounding(x, f, excess)));
  }

  double own_terms = 0, own_errors = 0, plain = 0;
  {
    const ReadView v(excess), s(sizes), value(f);
    for (PetscInt i = 0; i < v.size(); ++i) {
      if (!(v[i] <= 0)) plain = std::max(plain, v[i] < s[i] ? v[i] / s[i] : 1);
      if (v[i] != 0 || value[i] == 0) own_terms += s[i] * s[i];
      if (v[i] > 0) own_errors += v[i] * v[i];
    }
  }
  plain = maximum(comm_of(x), plain);
  const auto [terms, errors] = sums(comm_of(x), own_terms, own_errors);
  RowError found{plain, plain, DBL_EPSILON * std::sqrt(terms)};
  if (!set_.as_box()) found.noise += DBL_EPSILON * (norm(x) + norm(f));  // That of P(x − F).
  if (care == Care::rough) return found;

  if (plain > DBL_EPSILON) {
    Surroundings around =
        entries_ ? Surroundings(entries_, weights(x, f), set_, x) : Surroundings(set_, sizes);
    std::tie(found.error, found.to_rounding) = around.errors(excess, sizes, tolerance, of_rows);
    if (found.error <= tolerance && plain > tolerance) {
      if (entries_)
        around.distrust_weights(f, sizes, excess, [&] { return value_at_origin(x); });
      else
        around.distrust_likeness(
            response(x, f, difference_step, 0, 2, vector_like(x, largest_entry(x))),
            difference_step);
      std::tie(found.error, found.to_rounding) = around.errors(excess, sizes, tolerance, of_rows);
    }
  }
  // Surroundings can be swollen, and excuse more than any term's rounding.
  if (std::sqrt(errors) > most_noise * found.noise) found.to_rounding = 1;
  if (found.error > tolerance) return found;
  if (care >= Care::final && plain > 0 && is_out_of_date(x, f)) return {1, 1, 0};
  const double ratio =
      plain > 0 || unforgiven ? beside_data(x, f, unforgiven ? unforgiven : excess) : 0;
  found.error = std::max(found.error, std::min(1.0, ratio / beside_data_per_tolerance));
  found.is_swollen = found.error > tolerance;
  if (!(ratio <= beside_data_at_rounding)) found.to_rounding = 1;
  return found;
}

Handle<Vec> RowTest::sizes_of_terms(Vec x, Vec f) {
  Handle<Vec> sizes = entries_ ? magnitudes(entries_, x) : response(x, f, difference_step, 0, 3);
  // Random signs cancel, so that a response is less than |J||x|.
  const double factor = entries_ ? 1 : 2 / difference_step;
  const ReadView value(f);
  const WriteView s(sizes);
  for (PetscInt i = 0; i < s.size(); ++i) s[i] = factor * s[i] + std::abs(value[i]);
  return sizes;
}

bool RowTest::is_out_of_date(Vec x, Vec f) {
  constexpr int most_shakes = 6;
  if (!linearised_at_ || !entries_) return false;
  std::vector<std::pair<PetscInt, double>> doubts;  // A row, and the response that would clear it.
  {
    const SparseRows rows(entries_);
    const std::vector<double> now = rows.with_ghosts(x), then = rows.with_ghosts(linearised_at_);
    const ReadView value(f);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      if (value[i] == 0) continue;  // Its terms have nothing to excuse.
      const double move = magnitude_of(rows, i, [&](PetscInt j) { return now[j] - then[j]; });
      if (!(move > stale_factor * std::abs(value[i]))) continue;
      const double term = magnitude_of(rows, i, [&](PetscInt j) { return now[j]; });
      const double lacking = std::min(term, move) / stale_factor - std::abs(value[i]);
      if (move > stale_move * term && lacking > 0)
        doubts.emplace_back(i, lacking * difference_step);
    }
  }
  for (int shake = 0; on_any_rank(comm_of(x), !doubts.empty()); ++shake) {
    if (shake == most_shakes) return true;
    const Handle<Vec> shown = response(x, f, difference_step, shake, 1);
    const ReadView seen(shown);
    const auto is_cleared = [&](const auto& doubt) { return seen[doubt.first] >= doubt.second; };
    doubts.erase(std::remove_if(doubts.begin(), doubts.end(), is_cleared), doubts.end());
  }
  return false;
}

/// F(P(x + length·direction)) − f, or zero where that is not finite.
Handle<Vec> RowTest::value_near(Vec x, Vec f, double length, Vec direction) {
  const Handle<Vec> near = vector_like(x);
  check(VecWAXPY(near, length, direction, x));
  set_.project(near);
  Handle<Vec> jumps = vector_like(x);
  function_.evaluate(near, jumps);
  ++evaluations_;
  check(VecAXPY(jumps, -1, f));
  for (double& jump : WriteView(jumps))
    if (!std::isfinite(jump)) jump = 0;
  return jumps;
}

/// The most that each entry of F moves when those of x change by about this part of themselves,
/// or of `extent`. Every other shake goes the opposite way, which a bound may allow.
Handle<Vec> RowTest::response(Vec x, Vec f, double change, int first_shake, int shakes,
                              Vec extent) {
  Handle<Vec> greatest = vector_like(x);
  for (int shake = first_shake; shake < first_shake + shakes; ++shake) {
    const Handle<Vec> direction = copy_of(extent ? extent : x);
    auto index = static_cast<std::uint64_t>(first_index(x)) + shake * global_size(x);
    auto sign_index = ~(static_cast<std::uint64_t>(first_index(x)) + shake / 2 * global_size(x));
    const double way = shake % 2 == 0 ? -1 : 1;
    for (double& entry : WriteView(direction))
      entry *= std::copysign((1 + noise(index++)) / 2, way * (noise(sign_index--) - 0.5));
    check(VecPointwiseMaxAbs(greatest, greatest, value_near(x, f, change, direction)));
  }
  return greatest;
}

/// Constants that cancel within F leave rounding errors of which J and x show nothing, where x
/// should be zero. Such a row follows J over many times the step that would mend it, but not over a
/// part of that step.
Handle<Vec> RowTest::hidden_rounding(Vec x, Vec f, Vec excess) {
  const Handle<Vec> step = vector_like(x), linear = vector_like(x);
  Handle<Vec> hidden = vector_like(x);
  check(VecPointwiseDivide(step, excess, weights(x, f)));
  for (double& entry : WriteView(step))
    if (!(entry > 0 && entry <= longest_hidden_step)) entry = 0;
  if (norm(step) == 0) return hidden;
  check(MatMult(entries_, step, linear));
  for (const double length : {0.5, -0.25, 0.125, -256.0, 256.0}) {
    const Handle<Vec> change = value_near(x, f, length, step);
    const ReadView found(change), slope(linear), own(step);
    const WriteView error(hidden);
    for (PetscInt i = 0; i < error.size(); ++i) {
      const double expected = length * slope[i], miss = std::abs(found[i] - expected);
      if (std::abs(length) < 1)
        error[i] = std::max(error[i], 16 * (miss - std::abs(expected) / 2));
      else if (own[i] == 0 || !(miss < std::abs(expected) / 16))
        error[i] = 0;
    }
  }
  return hidden;
}

/// F(P(0)), or null if F refuses to go there.
Handle<Vec> RowTest::value_at_origin(Vec like) {
  const Handle<Vec> zeros = vector_like(like);
  return attempt([&] { return value_near(zeros, zeros, 0, zeros); });
}

/// They may be lost in the rounding of x's terms. Then F is asked at the origin itself, as it is at
/// once if it is affine, and so has the same loads everywhere.
Handle<Vec> RowTest::pressing_loads(Vec origin, Vec x, Vec f) {
  if (affine_loads_) return Handle<Vec>::share(affine_loads_);
  Handle<Vec> loads = loads_of(entries_, set_, x, f);
  PetscReal greatest = 0;
  check(VecMax(loads, nullptr, &greatest));
  if (greatest > 0 && !function_.is_affine()) return loads;
  if (const Handle<Vec> value = value_at_origin(x)) loads = loads_of(entries_, set_, origin, value);
  if (function_.is_affine()) affine_loads_ = Handle<Vec>::share(loads);
  return loads;
}

/// The norm of the errors over that of the loads that press at P(0), in W's units. Zero if none do.
double RowTest::beside_data(Vec x, Vec f, Vec errors) {
  const Handle<Vec> origin = vector_like(x);
  set_.project(origin);
  Handle<Vec> loads;
  if (entries_) {
    loads = pressing_loads(origin, x, f);
  } else {
    const Handle<Vec> offset = vector_like(x);
    check(VecWAXPY(offset, -1, x, origin));
    loads = value_near(x, f, difference_step, offset);
    check(VecAYPX(loads, 1 / difference_step, f));
    set_.natural_map(origin, loads);
    check(VecAbs(loads));
  }
  const double on_diagonal = entries_ ? beside_diagonal(entries_, x, loads, errors) : 0;
  const Handle<Vec> ones = entries_ ? Handle<Vec>() : vector_like(x, 1);
  const ReadView v(errors), load(loads), w(entries_ ? weights(x, f) : ones.get());
  double of_errors = 0, of_data = 0;
  for (PetscInt i = 0; i < v.size(); ++i) {
    if (v[i] > 0) of_errors += v[i] * v[i] / w[i];
    if (load[i] > 0) of_data += load[i] * load[i] / w[i];
  }
  const auto [all_errors, all_data] = sums(comm_of(x), of_errors, of_data);
  return std::max(all_data > 0 ? std::sqrt(all_errors / all_data) : 0, on_diagonal / 100);
}

Vec RowTest::weights(Vec x, Vec f) {
  if (!weights_) {
    weights_ = vector_like(x);
    equilibrate(entries_, weights_, set_, x, f);
  }
  return weights_;
}

}  // namespace arevi
