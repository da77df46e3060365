#include "apps/mps/optimiser.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "apps/counts.hpp"
#include "apps/mps/convexity.hpp"
#include "objective/minimise.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::mps {
namespace {

/// A square one stores its whole diagonal.
Handle<Mat> matrix_from(MPI_Comm comm, const Axis& rows, const Axis& columns,
                        std::vector<formats::Entry> entries) {
  formats::OwnedRows own(comm, rows.size(), columns.size());
  for (PetscInt i = own.first(); &rows == &columns && i < own.first() + own.count(); ++i)
    entries.push_back({i, i, 0});
  own.deliver(std::move(entries));
  return std::move(own).to_matrix();
}

Handle<Vec> own_part(const std::vector<double>& values, Vec model) {
  Handle<Vec> part = vector_like(model);
  std::copy_n(values.begin() + first_index(part), local_size(part), WriteView(part).begin());
  return part;
}

/// Names a row or a column whose limits admit no value.
std::optional<std::string> crossed_limits(const Axis& axis, const char* kind) {
  for (PetscInt i = 0; i < axis.size(); ++i) {
    const double lower = axis.lower[i], upper = axis.upper[i];
    if (lower > upper || lower >= no_limit || upper <= -no_limit)
      return text("the ", kind, " ", axis.names[i], " must lie between ", lower, " and ", upper);
  }
  return std::nullopt;
}

/// Like "rows A, B and 7 more", for the entries that are not negligible, the largest first. Empty
/// if all are zero.
std::string weightiest(Vec weights, const Axis& axis, const std::string& kind) {
  constexpr PetscInt most_named = 8;
  const Handle<Vec> sizes = copy_of(weights);
  check(VecAbs(sizes));
  PetscReal largest = 0;
  check(VecNorm(sizes, NORM_INFINITY, &largest));
  double own = 0;
  for (const double size : ReadView(sizes)) own += size > 1e-4 * largest;
  const auto count = static_cast<PetscInt>(sum(comm_of(weights), own));
  if (count == 0) return "";

  std::string names = "the " + kind + (count == 1 ? " " : "s ");
  for (PetscInt k = 0; k < std::min(count, most_named); ++k) {
    PetscInt index = 0;
    check(VecMax(sizes, &index, &largest));
    names += (k == 0 ? "" : ", ") + axis.names[index];
    const PetscInt i = index - first_index(sizes);
    if (const WriteView entries(sizes); 0 <= i && i < entries.size()) entries[i] = 0;
  }
  return count > most_named ? text(names, " and ", count - most_named, " more") : names;
}

std::string names_of(const std::vector<PetscInt>& indices, const Axis& axis) {
  std::string names;
  for (const PetscInt i : indices) names += (names.empty() ? "" : ", ") + axis.names[i];
  return names;
}

}  // namespace

Optimiser::Optimiser(MPI_Comm comm, Program program)
    : program_(std::move(program)),
      sense_(program_.maximises ? -1 : 1),
      matrix_(matrix_from(comm, rows(), columns(), std::move(program_.matrix))),
      hessian_(matrix_from(comm, columns(), columns(), std::move(program_.quadratic))) {
  check(MatCreateVecs(matrix_, x_.out(), y_.out()));
  check(VecSet(x_, 0));
  check(VecSet(y_, 0));
  costs_ = own_part(program_.costs, x_);
  check(VecScale(costs_, sense_));
  check(MatScale(hessian_, sense_));
  const Convexity convexity = convexity_of(hessian_, columns());
  is_convex_ = convexity.is_exact;
  if (!convexity.disproof.empty()) {
    throw Error(text("the objective to be ",
                     program_.maximises ? "maximised is not concave" : "minimised is not convex",
                     ": ", convexity.disproof, "; arevi solves only convex programs"));
  }
}

Set Optimiser::feasible_set(Vec multipliers) const {
  Set box = Set::box(own_part(columns().lower, x_), own_part(columns().upper, x_));
  if (rows().size() == 0) return box;
  return box.subject_to(matrix_, own_part(rows().lower, y_), own_part(rows().upper, y_),
                        multipliers);
}

Verdict Optimiser::solve(const std::function<void(Solver&)>& prepare) {
  Result result;
  for (const auto& crossed : {crossed_limits(columns(), "column"), crossed_limits(rows(), "row")}) {
    if (!crossed) continue;
    result.reason = Reason::no_solution;
    result.residual = result.initial_residual = HUGE_VAL;
    result.message = "the program is infeasible: " + *crossed;
    return {"infeasible", result};
  }
  result = optimise(prepare);
  if (result.converged()) return {"optimal", result};
  if (result.reason == Reason::no_solution) return explain_absence(result, prepare);
  result.message = explain_failure(result);
  return {"unsolved", result};
}

Result Optimiser::optimise(const std::function<void(Solver&)>& prepare) {
  const Problem problem(Operator::affine(hessian_, costs_), feasible_set(y_));
  Solver solver(problem);
  prepare(solver);
  if (is_convex_) return solver.solve(x_);

  const double began = MPI_Wtime();
  Counts counts;
  const auto supervise = [&](const Counts& work) {
    add_counts(counts, work);
    return Reason::iterating;
  };
  const auto solve = [&](Vec x) {
    Result result = solver.solve(x);
    add_counts(counts, result);
    return result;
  };
  const objective::Program program{problem, [&](Vec x) { return minimised_at(x); }, true};
  Result result = objective::minimise(program, x_, solve, supervise);
  static_cast<Counts&>(result) = counts;
  result.seconds = maximum(comm_of(x_.get()), MPI_Wtime() - began);
  return result;
}

/// A convex program that has a feasible point and no solution is unbounded.
Verdict Optimiser::explain_absence(Result result, const std::function<void(Solver&)>& prepare) {
  const Handle<Vec> point = vector_like(x_), weights = vector_like(y_);
  const Handle<Mat> zero = matrix_from(comm_of(x_.get()), columns(), columns(), {});
  Solver solver(Problem(Operator::affine(zero, vector_like(x_)), feasible_set(weights)));
  prepare(solver);
  const Result search = solver.solve(point);
  add_counts(result, search);
  result.seconds += search.seconds;
  result.worst.clear();

  std::vector<PetscInt> drivers;  // Other columns of the ray only follow these.
  for (const PetscInt j : result.culprits) {
    const double cost = sense_ * program_.costs[j];
    if (cost != 0 && std::abs((cost < 0 ? columns().upper : columns().lower)[j]) >= no_limit)
      drivers.push_back(j);
  }
  if (drivers.empty()) drivers = result.culprits;
  const std::string along = drivers.empty() ? "" : ", through " + names_of(drivers, columns());
  check(VecCopy(point, x_));
  if (search.converged()) {
    result.message = text("the program is unbounded: the objective ",
                          program_.maximises ? "rises" : "falls", " without limit", along);
    return {"unbounded", result};
  }
  if (search.reason != Reason::no_solution && !result.culprits.empty()) {
    result.message = "the program is infeasible, or else unbounded" + along;
    return {"infeasible_or_unbounded", result};
  }
  // The multipliers of an empty set are its least violations, or zero if those were not found.
  if (search.reason == Reason::no_solution && norm(weights) > 0) check(VecCopy(weights, y_));
  result.culprits.clear();
  const std::string conflict = weightiest(y_, rows(), "row");
  result.message = "the program is infeasible: no point within the bounds meets ";
  result.message += conflict.empty() ? "every row; the best that was found misses " +
                                           weightiest(violations(), rows(), "row")
                                     : conflict;
  return {"infeasible", result};
}

std::string Optimiser::explain_failure(const Result& result) const {
  std::string message = summarise(result);
  if (!result.culprits.empty()) message += "\nit concerns " + names_of(result.culprits, columns());
  if (!result.worst.empty()) message += "\nthe worst columns:";
  for (const Component& entry : result.worst) {
    message += text("\n  ", columns().names[entry.index], ": residual ", entry.residual, ", value ",
                    entry.x);
  }
  return message;
}

double Optimiser::minimised_at(Vec x) const {
  const Handle<Vec> mean_slope = vector_like(x);
  check(MatMult(hessian_, x, mean_slope));
  check(VecAYPX(mean_slope, 0.5, costs_));
  PetscScalar value = 0;
  check(VecDot(mean_slope, x, &value));
  return value;
}

double Optimiser::objective() const { return program_.constant + sense_ * minimised_at(x_); }

Handle<Vec> Optimiser::duals() const {
  Handle<Vec> duals = vector_like(y_);
  check(VecAXPY(duals, sense_, y_));
  return duals;
}

Handle<Vec> Optimiser::mark_unique_duals() const {
  Handle<Vec> marks = vector_like(y_);
  if (rows().size() == 0) return marks;
  Solver solver(Problem(Operator::affine(hessian_, costs_), feasible_set(copy_of(y_))));
  solver.set_option("multipliers", "any");
  solver.solve(copy_of(x_));
  Derivative(solver).mark_unique_tangent(nullptr, {marks});
  return marks;
}

Handle<Vec> Optimiser::reduced_costs() const {
  const Handle<Vec> slope = vector_like(x_), force = vector_like(x_);
  Handle<Vec> reduced = vector_like(x_);
  check(MatMultAdd(hessian_, x_, costs_, slope));
  check(MatMultTranspose(matrix_, y_, force));
  check(VecAXPBYPCZ(reduced, sense_, -sense_, 1, slope, force));
  return reduced;
}

Handle<Vec> Optimiser::violations() const {
  Handle<Vec> misses = vector_like(y_);
  check(MatMult(matrix_, x_, misses));
  PetscInt i = first_index(misses);
  for (double& value : WriteView(misses))
    value = std::max({0.0, rows().lower[i] - value, value - rows().upper[i]}), ++i;
  return misses;
}

}  // namespace arevi::mps
