#include "apps/ampl/system.hpp"

#include <algorithm>

#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi::ampl {

System::System(MPI_Comm comm, Formulation& formulation, bool is_affine)
    : comm_(comm), formulation_(formulation), is_affine_(is_affine) {
  const std::size_t size = formulation.box.size();
  for (Share share{0, size_of(comm)}; share.rank < share.ranks; ++share.rank) {
    offsets_.push_back(static_cast<int>(share.begin(size)));
    counts_.push_back(static_cast<int>(share.end(size) - share.begin(size)));
  }
  const int first = offsets_[rank_in(comm)], own = counts_[rank_in(comm)];
  std::vector<PetscInt> rows, columns;
  const auto place = [&](int i, int j, double /*value*/) {
    rows.push_back(i);
    columns.push_back(j);
  };
  for (int i = first; i < first + own; ++i) place(i, i, 0);  // For the shifts.
  formulation.add_jacobian(formulation.start, place);
  check(MatCreate(comm, jacobian_.out()));
  check(MatSetSizes(jacobian_, own, own, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(jacobian_, MATAIJ));
  check(MatSetPreallocationCOO(jacobian_, static_cast<PetscCount>(rows.size()), rows.data(),
                               columns.data()));
  check(MatCreateVecs(jacobian_, work_.out(), nullptr));
}

Handle<Vec> System::distribute(const std::vector<double>& all) const {
  Handle<Vec> z = vector_like(work_);
  {
    const WriteView own(z);
    std::copy_n(all.begin() + first_index(z), own.size(), own.begin());
  }
  return z;
}

std::vector<double> System::gather(Vec z) const {
  std::vector<double> all(formulation_.box.size());
  const ReadView own(z);
  check_mpi(MPI_Allgatherv(own.begin(), static_cast<int>(own.size()), MPI_DOUBLE, all.data(),
                           counts_.data(), offsets_.data(), MPI_DOUBLE, comm_));
  return all;
}

void System::evaluate(Vec z, Vec f) {
  std::vector<double> added(formulation_.box.size());
  formulation_.add_value(gather(z), added);
  const WriteView own(f);
  check_mpi(
      MPI_Reduce_scatter(added.data(), own.begin(), counts_.data(), MPI_DOUBLE, MPI_SUM, comm_));
}

void System::differentiate(Vec z) {
  std::vector<double> entries;
  const auto is_finite_at = [&](const std::vector<double>& point) {
    entries.assign(local_size(z), 0);
    formulation_.add_jacobian(point, [&](int, int, double value) { entries.push_back(value); });
    return std::all_of(entries.begin(), entries.end(), [](double v) { return std::isfinite(v); });
  };
  // √x has a value at its bound, but no slope. One from just inside serves Newton's method.
  const std::vector<double> point = gather(z);
  if (on_any_rank(comm_, !is_finite_at(point))) is_finite_at(nudged(point, formulation_.box, 1e-9));
  check(MatSetValuesCOO(jacobian_, entries.data(), INSERT_VALUES));
}

bool System::is_defined_at(Vec z) {
  evaluate(z, work_);
  return !first_non_finite(work_);
}

Set System::set_of(const std::vector<Interval>& box) const {
  std::vector<double> lower, upper;
  for (const Interval& interval : box) {
    lower.push_back(interval.lower);
    upper.push_back(interval.upper);
  }
  const Handle<Vec> own_lower = distribute(lower), own_upper = distribute(upper);
  return Set::box(own_lower, own_upper);
}

Problem System::problem(const std::vector<Interval>& box) {
  const Handle<Vec> zero = vector_like(work_);
  if (is_affine_ && is_defined_at(zero)) {
    const Handle<Vec> offset = vector_like(zero);
    evaluate(zero, offset);
    differentiate(zero);
    return Problem(Operator::affine(jacobian_, offset), set_of(box));
  }
  return Problem(Operator([this](Vec z, Vec f) { evaluate(z, f); }, jacobian_,
                          [this](Vec z, Mat) { differentiate(z); }),
                 set_of(box));
}

Problem System::shifted_problem(const std::vector<Interval>& box, Vec centre, double shift) {
  centre_ = copy_of(centre);
  pull_ = vector_like(centre);
  differentiate(centre);
  {
    const SparseRows rows(jacobian_);
    const WriteView pull(pull_);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      rows.for_each(i, [&](PetscInt, double value) { pull[i] += std::abs(value); });
      pull[i] = shift * (std::isnormal(pull[i]) ? pull[i] : 1);
    }
  }
  const auto function = [this](Vec z, Vec f) {
    evaluate(z, f);
    check(VecWAXPY(work_, -1, centre_, z));
    check(VecPointwiseMult(work_, work_, pull_));
    check(VecAXPY(f, 1, work_));
  };
  const auto jacobian = [this](Vec z, Mat matrix) {
    differentiate(z);
    check(MatDiagonalSet(matrix, pull_, ADD_VALUES));
  };
  return Problem(Operator(function, jacobian_, jacobian), set_of(box));
}

}  // namespace arevi::ampl
