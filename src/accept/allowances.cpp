// The cases in which a row's allowance is not that of its own terms.
#include <algorithm>
#include <cfloat>

#include "accept/rows.hpp"
#include "petsc/components.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::accept {
namespace {

/// The margin in a block of so many variables, whose greatest value and load are these. A load can
/// be as large as an offset of x, so the margin stays within the rounding error of a sum over all.
double margin_in_block(const Rows& rows, double count, double value, double load) {
  const double most = greatest_share(rows.tolerance, count) * value;
  return std::max(rounding * value, std::min(rows.tolerance.of_loads * load, most));
}

/// For each variable, the least change that one of the lenders would notice, if these are their
/// allowances. Zero if it appears in none.
std::vector<double> unnoticed(const SparseRows& entries, const std::vector<char>& is_lender,
                              Vec allowances) {
  const ReadView allowed(allowances);
  std::vector<double> inverses(entries.size_with_ghosts());
  for (PetscInt k = 0; k < entries.size(); ++k) {
    if (!is_lender[k] || allowed[k] == 0) continue;
    entries.for_each(k, [&](PetscInt j, double entry) {
      inverses[j] = std::max(inverses[j], std::abs(entry) / allowed[k]);
    });
  }
  entries.raise_to_ghosts(inverses);
  entries.update_ghosts(inverses);
  for (double& inverse : inverses) inverse = std::isnormal(inverse) ? 1 / inverse : 0;
  return inverses;
}

/// The greatest |Jᵢⱼ|·size(j) in row i.
template <class Size>
double greatest_term(const SparseRows& entries, PetscInt i, const Size& size) {
  double greatest = 0;
  entries.for_each(i, [&](PetscInt j, double entry) {
    if (entry != 0 && std::isfinite(entry)) greatest = std::max(greatest, size(j, std::abs(entry)));
  });
  return greatest;
}

/// Σⱼ Jᵢⱼ²/Jⱼⱼ: how much Fᵢ changes with xᵢ once the variables that have a diagonal have followed.
Handle<Vec> compliances(const Rows& rows) {
  Handle<Vec> result = vector_like(rows.x);
  if (!rows.terms.entries()) return result;
  const SparseRows entries(rows.terms.entries());
  std::vector<double> diagonal(entries.size_with_ghosts());
  for (PetscInt i = 0; i < entries.size(); ++i) diagonal[i] = entries.diagonal(i);
  entries.update_ghosts(diagonal);
  const WriteView total(result);
  for (PetscInt i = 0; i < entries.size(); ++i) {
    entries.for_each(i, [&](PetscInt j, double entry) {
      if (const double term = entry * entry / diagonal[j]; term > 0 && term < HUGE_VAL)
        total[i] += term;
    });
  }
  return result;
}

}  // namespace

void widen_in_blocks(Rows& rows) {
  constexpr double least_coupling = 1e-3, most_coupling = 10;  // Of √(JᵢᵢJⱼⱼ).
  if (!rows.terms.entries()) {  // All variables count as one block, in the user's units.
    const double value = largest_entry(rows.x), count = static_cast<double>(global_size(rows.x));
    return rows.widen(std::vector(local_size(rows.x), value),
                      std::vector(local_size(rows.x), margin_in_block(rows, count, value, value)));
  }
  const SparseRows entries(rows.terms.entries());
  const std::vector<double> x = entries.with_ghosts(rows.x);
  std::vector<double> roots(x.size()), units(x.size()), values(x.size()), loads(x.size());
  for (PetscInt i = 0; i < entries.size(); ++i)
    if (const double d = entries.diagonal(i); d > 0 && std::isnormal(d)) roots[i] = std::sqrt(d);
  entries.update_ghosts(roots);
  for (PetscInt i = 0; i < entries.size(); ++i) {
    double load = 0, row_sum = 0;
    bool is_strong = roots[i] > 0;
    entries.for_each(i, [&](PetscInt j, double entry) {
      if (roots[j] == 0) return;
      is_strong = is_strong && std::abs(entry) <= most_coupling * roots[i] * roots[j];
      load += entry * x[j];
      row_sum += entry;
    });
    if (!is_strong) continue;
    units[i] = 1 / roots[i];
    values[i] = roots[i] * std::abs(x[i]);
    // The second is the load as seen from xᵢ, which a common offset of the variables leaves alone.
    loads[i] = std::min(std::abs(load), std::abs(load - row_sum * x[i])) * units[i];
  }
  entries.update_ghosts(units);

  Components blocks(entries, rows.x);
  for (PetscInt i = 0; i < entries.size(); ++i) {
    entries.for_each(i, [&](PetscInt j, double entry) {
      if (std::abs(entry) * units[i] * units[j] >= least_coupling) blocks.join(i, j);
    });
  }
  blocks.finish();
  blocks.maximise(values);
  blocks.maximise(loads);
  std::vector<double> margins = blocks.sizes();
  for (PetscInt i = 0; i < entries.size(); ++i) {
    margins[i] = units[i] * margin_in_block(rows, margins[i], values[i], loads[i]);
    values[i] *= units[i];
  }
  rows.widen(values, margins);
}

// An entry that is all but zero would lend any amount. So a row borrows only if it misses by little
// of its own terms, or if all of it is tiny. A tiny row lends only what it has borrowed.
void borrow_from_neighbours(Rows& rows) {
  constexpr double slight = 1e-11;  // Of the terms. With an offset of 1e9, that is 0.01.
  constexpr double tiny = 1e-9;     // In the units of x.
  constexpr double leeway = 100;  // A tiny load is the rounding error of data that are not at hand.
  constexpr int most_rounds = 10;
  const SparseRows entries(rows.terms.entries());
  const std::vector<double> x = entries.with_ghosts(rows.x);
  const ReadView own(rows.own_sizes);
  std::vector<char> is_tiny(entries.size()), has_borrowed(entries.size());
  for (PetscInt i = 0; i < entries.size(); ++i) {
    is_tiny[i] =
        own[i] < tiny * greatest_term(
                            entries, i, [](PetscInt, double entry) { return entry; }) &&
        greatest_term(entries, i, [&](PetscInt j, double) { return std::abs(x[j]); }) < tiny;
  }
  bool has_spread = true;
  for (int round = 0; round < most_rounds && has_spread && !rows.hold(); ++round) {
    std::vector<char> is_lender = rows.equations();
    has_spread = false;
    {
      const ReadView excess(rows.excesses), v(rows.imbalances);
      for (PetscInt i = 0; i < entries.size(); ++i)
        is_lender[i] = is_lender[i] && excess[i] <= 1 && (!is_tiny[i] || has_borrowed[i]);
      const std::vector<double> extents = unnoticed(entries, is_lender, rows.sizes);
      const std::vector<double> lent = unnoticed(entries, is_lender, rows.allowances);
      const WriteView size(rows.sizes), allowed(rows.allowances), margin(rows.margins);
      for (PetscInt i = 0; i < entries.size(); ++i) {
        margin[i] = std::max(margin[i], std::min(lent[i], tiny));
        if (is_lender[i] || !(is_tiny[i] || std::abs(v[i]) <= slight * own[i])) continue;
        const auto borrowed = [&](const std::vector<double>& of_variables) {
          const auto term = [&](PetscInt j, double entry) { return entry * of_variables[j]; };
          return greatest_term(entries, i, term) * (is_tiny[i] && round == 0 ? leeway : 1);
        };
        const double allowance = borrowed(lent);
        if (allowance == 0) continue;
        has_spread = !std::exchange(has_borrowed[i], true) || has_spread;
        size[i] = std::max(size[i], borrowed(extents));
        allowed[i] = std::max(allowed[i], allowance);
      }
    }
    has_spread = on_any_rank(entries.comm(), has_spread);
    rows.compare();
  }
}

void widen_on_cones(Rows& rows) {
  const double share =
      std::min(rounding * static_cast<double>(global_size(rows.x)), most_foreign_error);
  const Handle<Vec> sizes = vector_like(rows.x), compliance = compliances(rows);
  rows.set.measure_cones(rows.x, sizes);
  std::vector<double> margins(local_size(rows.x));
  {
    const ReadView size(sizes), yields(compliance), force(rows.f), own(rows.own_sizes),
        margin(rows.margins);
    const WriteView allowed(rows.allowances);
    for (PetscInt i = 0; i < force.size(); ++i) {
      const double scale = std::max(std::abs(force[i]), yields[i] * size[i]);
      const double of_terms = share * (own[i] - std::abs(force[i]));
      allowed[i] = std::max(allowed[i], std::min(most_foreign_error * scale, of_terms));
      margins[i] = std::max(margin[i], share * size[i]);
    }
  }
  rows.widen(std::vector<double>(margins.size()), margins);
}

void confirm_slopes(Rows& rows) {
  if (rows.greatest_excess == 0) return;
  const Handle<Vec> step = copy_of(rows.x);
  {
    const ReadView v(rows.imbalances);
    const WriteView d(step);
    for (PetscInt i = 0; i < d.size(); ++i) d[i] = std::copysign(4 * rounding * d[i], -v[i]);
  }
  const Handle<Vec> shares =
      attempt([&] { return rows.terms.confirmed_shares(step, rows.imbalances); });
  if (!shares) return;
  for (Vec v : {rows.allowances.get(), rows.sizes.get()}) check(VecPointwiseMult(v, v, shares));
  rows.compare();
}

// The noise is measured over about the step that would mend the worst row.
void allow_for_noise(Rows& rows) {
  constexpr double least_extent = 1e-6;  // Where x is zero, that step may be 1e-13.
  constexpr double safety = 16;          // A few samples may all be small.
  const Handle<Vec> step = copy_of(rows.x);
  for (double& entry : WriteView(step)) entry = std::abs(entry) + least_extent;
  double length = 0;
  {
    const Handle<Vec> lengths = rows.ratios(rows.imbalances, rows.terms.magnitudes(step));
    const ReadView needed(lengths), excess(rows.excesses);
    for (PetscInt i = 0; i < needed.size(); ++i)
      if (excess[i] > 1) length = std::max(length, needed[i]);
  }
  length = maximum(comm_of(rows.x), length);
  if (length > most_foreign_error) return;
  check(VecScale(step, 2 * length));
  const auto is_too_little = [&](Vec sample) {
    const ReadView miss(sample), v(rows.imbalances), excess(rows.excesses);
    double wrong = 0, unexplained = 0;
    for (PetscInt i = 0; i < v.size(); ++i) {
      wrong += excess[i] > 1 ? 1 : 0;
      unexplained += excess[i] > 1 && safety * safety * miss[i] < std::abs(v[i]) ? 1 : 0;
    }
    const auto [all_wrong, all_unexplained] = sums(comm_of(sample), wrong, unexplained);
    return all_unexplained > 3 + all_wrong / 2;
  };
  const Handle<Vec> noise = attempt([&] { return rows.terms.noise(step, is_too_little); });
  if (!noise) return;
  check(VecScale(noise, safety));
  check(VecPointwiseMax(rows.allowances, rows.allowances, noise));
  check(VecScale(noise, 1 / rounding));
  check(VecPointwiseMax(rows.sizes, rows.sizes, noise));
  rows.compare();
}

}  // namespace arevi::accept
