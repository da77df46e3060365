#include "apps/ampl/system.hpp"

#include <algorithm>
#include <numeric>

#include "petsc/block_matrix.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::ampl {
namespace {

/// How many of `size` entries each rank has.
std::vector<int> counts_of(MPI_Comm comm, std::size_t size) {
  std::vector<int> counts;
  for (Share share{0, size_of(comm)}; share.rank < share.ranks; ++share.rank)
    counts.push_back(static_cast<int>(share.end(size) - share.begin(size)));
  return counts;
}

}  // namespace

System::System(MPI_Comm comm, Formulation& formulation, bool is_affine)
    : comm_(comm),
      formulation_(formulation),
      is_affine_(is_affine),
      work_(distribute(formulation.start)),
      multipliers_(distribute(formulation.multiplier_start)),
      weights_(formulation.multiplier_start) {
  for (const Derivative which : {jacobian, row_jacobian, row_hessian}) {
    Triplets places;
    add_entries(which, formulation.start, [&](int i, int j, double) { places.add(i, j, 0); });
    matrices_[which] = TripletMatrix(places, which == row_jacobian ? multipliers_ : work_, work_);
  }
}

Handle<Vec> System::distribute(const std::vector<double>& all) const {
  Handle<Vec> v = vector_of_size(comm_, counts_of(comm_, all.size())[rank_in(comm_)]);
  std::copy_n(all.begin() + first_index(v), local_size(v), WriteView(v).begin());
  return v;
}

std::vector<double> System::gather(Vec v) const {
  std::vector<double> all(global_size(v));
  std::vector<int> counts = counts_of(comm_, all.size()), offsets(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), offsets.begin(), 0);
  const ReadView own(v);
  check_mpi(MPI_Allgatherv(own.begin(), static_cast<int>(own.size()), MPI_DOUBLE, all.data(),
                           counts.data(), offsets.data(), MPI_DOUBLE, comm_));
  return all;
}

void System::evaluate(AddValues add, Vec z, Vec values) {
  std::vector<double> added(global_size(values));
  (formulation_.*add)(gather(z), added);
  const WriteView own(values);
  check_mpi(MPI_Reduce_scatter(added.data(), own.begin(), counts_of(comm_, added.size()).data(),
                               MPI_DOUBLE, MPI_SUM, comm_));
}

void System::add_entries(Derivative which, const std::vector<double>& z,
                         const Formulation::Entries& add) {
  if (which == row_jacobian) return formulation_.add_row_jacobian(z, add);
  if (which == row_hessian) return formulation_.add_row_hessian(z, weights_, add);
  const auto first = static_cast<int>(first_index(work_));
  for (int i = 0; i < local_size(work_); ++i) add(first + i, first + i, 0);  // For the shifts.
  formulation_.add_jacobian(z, add);
}

Mat System::differentiate(Derivative which, Vec z) {
  std::vector<double> entries;
  const auto is_finite_at = [&](const std::vector<double>& point) {
    entries.clear();
    add_entries(which, point, [&](int, int, double value) { entries.push_back(value); });
    return std::all_of(entries.begin(), entries.end(), [](double v) { return std::isfinite(v); });
  };
  // √x has a value at its bound, but no slope. One from just inside serves Newton's method.
  const std::vector<double> point = gather(z);
  if (on_any_rank(comm_, !is_finite_at(point))) is_finite_at(nudged(point, formulation_.box, 1e-9));
  matrices_[which].set_values(entries);
  return matrices_[which].matrix();
}

bool System::is_defined_at(Vec z) {
  const Handle<Vec> rows = vector_like(multipliers_);
  evaluate(&Formulation::add_value, z, work_);
  evaluate(&Formulation::add_rows, z, rows);
  return !first_non_finite(work_) && !first_non_finite(rows);
}

std::pair<Handle<Vec>, Handle<Vec>> System::bounds_of(
    const std::vector<Interval>& intervals) const {
  std::vector<double> lower, upper;
  for (const Interval& interval : intervals) {
    lower.push_back(interval.lower);
    upper.push_back(interval.upper);
  }
  return {distribute(lower), distribute(upper)};
}

Set System::set_of(const std::vector<Interval>& box) {
  const auto [lower, upper] = bounds_of(box);
  Set bounds = Set::box(lower, upper);
  if (formulation_.ranges.empty()) return bounds;
  const auto [least, most] = bounds_of(formulation_.ranges);
  if (const Handle<Vec> zero = vector_like(work_); is_affine_ && is_defined_at(zero)) {
    const Handle<Vec> constants = vector_like(least);
    evaluate(&Formulation::add_rows, zero, constants);
    for (Vec limits : {least.get(), most.get()}) check(VecAXPY(limits, -1, constants));
    return bounds.subject_to(differentiate(row_jacobian, zero), least, most, multipliers_);
  }
  return bounds.subject_to([this](Vec z, Vec g) { evaluate(&Formulation::add_rows, z, g); },
                           matrices_[row_jacobian].matrix(),
                           [this](Vec z, Mat) { differentiate(row_jacobian, z); },
                           matrices_[row_hessian].matrix(),
                           [this](Vec z, Vec y, Mat) {
                             weights_ = gather(y);
                             differentiate(row_hessian, z);
                           },
                           least, most, multipliers_);
}

Problem System::problem(const std::vector<Interval>& box) {
  const auto function = [this](Vec z, Vec f) { evaluate(&Formulation::add_value, z, f); };
  if (const Handle<Vec> zero = vector_like(work_); is_affine_ && is_defined_at(zero)) {
    const Handle<Vec> offset = vector_like(zero);
    function(zero, offset);
    return Problem(Operator::affine(differentiate(jacobian, zero), offset), set_of(box));
  }
  return Problem(Operator(function, matrices_[jacobian].matrix(),
                          [this](Vec z, Mat) { differentiate(jacobian, z); }),
                 set_of(box));
}

std::vector<double> System::value_at(const std::vector<double>& z) {
  evaluate(&Formulation::add_value, distribute(z), work_);
  return gather(work_);
}

}  // namespace arevi::ampl
