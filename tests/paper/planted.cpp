#include "paper/planted.hpp"

#include <gtest/gtest.h>

#include <memory>
#include <numeric>
#include <random>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "support/distributed.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {

Point operator+(const Point& a, const Point& b) {
  Point sum = a;
  for (std::size_t i = 0; i < a.size(); ++i) sum[i] += b[i];
  return sum;
}

Point operator*(double factor, const Point& a) {
  Point product = a;
  for (double& entry : product) entry *= factor;
  return product;
}

Point operator-(const Point& a, const Point& b) { return a + -1 * b; }

double inner(const Point& a, const Point& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double length(const Point& a) { return std::sqrt(inner(a, a)); }

Point entries_of(Vec v) {
  Point all(Planted::size);
  const ReadView own(v);
  std::copy(own.begin(), own.end(), all.begin() + first_index(v));
  check_mpi(
      MPI_Allreduce(MPI_IN_PLACE, all.data(), Planted::size, MPI_DOUBLE, MPI_SUM, comm_of(v)));
  return all;
}

Planted::Planted(unsigned seed, double modulus, double half_width, double curvature)
    : mu(modulus), bound(half_width), kappa(curvature), matrix(size, Point(size)), offset(size) {
  std::mt19937 random(seed);
  const auto draw = [&] { return static_cast<double>(random()) / 0x1p31 - 1; };
  for (int i = 0; i < size; ++i) {
    matrix[i][i] = mu;
    for (int j = 0; j < i; ++j) matrix[j][i] = -(matrix[i][j] = draw());
  }
  // The singular values of a skew matrix come in pairs, so ‖S‖₂² ≤ ‖S‖_F²/2.
  for (const Point& row : matrix) skew_norm += (inner(row, row) - mu * mu) / 2;
  skew_norm = std::sqrt(skew_norm);

  Point force(size);
  for (int i = 0; i < size; ++i) {
    const bool binds = i % 3 == 0 && bound < no_bound;
    solution.push_back(binds ? std::copysign(bound, draw()) : 1.5 * draw());
    if (binds) force[i] = -std::copysign(1 + draw() / 2, solution[i]);
    start.push_back(2 * draw());
  }
  offset = force - (*this)(solution);
}

Point Planted::linear_part(const Point& x) const {
  Point f = offset;
  for (int i = 0; i < size; ++i) f[i] += inner(matrix[i], x);
  return f;
}

Point Planted::curved_part(const Point& x) const {
  Point f = x;
  for (double& entry : f) entry = kappa * (entry + std::sin(entry));
  return f;
}

Point Planted::jacobian_times(const Point& x, const Point& d) const {
  Point product(size);
  for (int i = 0; i < size; ++i)
    product[i] = inner(matrix[i], d) + kappa * (1 + std::cos(x[i])) * d[i];
  return product;
}

Point Planted::project(Point x) const {
  for (double& entry : x) entry = std::clamp(entry, -bound, bound);
  return x;
}

Bench::Bench(Planted planted, MPI_Comm comm)
    : problem(std::move(planted)),
      set(Set::uniform_box(-problem.bound, problem.bound)),
      comm_(comm) {
  if (size_of(comm) > 1)
    rows_ = local_rows(Planted::size, size_of(comm) == 3 ? Layout::last_rank_empty : Layout::even);
}

void Bench::write(const Point& entries, Vec v) const {
  PetscInt i = first_index(v);
  for (double& entry : WriteView(v)) entry = entries[i++];
}

Handle<Vec> Bench::vector(const Point& entries) const {
  Handle<Vec> v;
  check(VecCreate(comm_, v.out()));
  check(VecSetSizes(v, rows_, Planted::size));
  check(VecSetType(v, VECSTANDARD));
  write(entries, v);
  return v;
}

void Bench::fill(Mat target, const std::function<double(int, int)>& entry) const {
  PetscInt first = 0;
  check(MatGetOwnershipRange(target, &first, nullptr));
  for (auto i = static_cast<int>(first); i < first + rows_; ++i) {
    for (int j = 0; j < Planted::size; ++j)
      check(MatSetValue(target, i, j, entry(i, j), INSERT_VALUES));
  }
  check(MatAssemblyBegin(target, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(target, MAT_FINAL_ASSEMBLY));
}

Handle<Mat> Bench::matrix(const std::function<double(int, int)>& entry) const {
  Handle<Mat> made;
  check(MatCreateAIJ(comm_, rows_, rows_, Planted::size, Planted::size, rows_, nullptr,
                     Planted::size - rows_, nullptr, made.out()));
  fill(made, entry);
  return made;
}

Operator Bench::pointwise(const Scalar& value, const Scalar& slope, const Scalar& curvature,
                          const Point& shift) const {
  const auto zero = [](int, int) { return 0.0; };
  const auto function = [this, value, shift](Vec x, Vec f) {
    Point values = entries_of(x);
    for (double& entry : values) entry = value(entry);
    write(values + shift, f);
  };
  const auto jacobian = [this, slope](Vec x, Mat target) {
    const Point at = entries_of(x);
    fill(target, [&](int i, int j) { return i == j ? slope(at[i]) : 0; });
  };
  const auto second = [this, curvature](Vec x, Vec direction, Mat target) {
    const Point at = entries_of(x), d = entries_of(direction);
    fill(target, [&](int i, int j) { return i == j ? curvature(at[i]) * d[i] : 0; });
  };
  return Operator(function, matrix(zero), jacobian).with_second_derivative(matrix(zero), second);
}

Operator Bench::linear_part() const {
  return Operator::affine(matrix([&](int i, int j) { return problem.matrix[i][j]; }),
                          vector(problem.offset));
}

Operator Bench::curved_part() const {
  const double k = problem.kappa;
  return pointwise([k](double t) { return k * (t + std::sin(t)); },
                   [k](double t) { return k * (1 + std::cos(t)); },
                   [k](double t) { return -k * std::sin(t); });
}

Operator Bench::whole() {
  const auto zero = [](int, int) { return 0.0; };
  const auto function = [this](Vec x, Vec f) {
    evaluated_.push_back(entries_of(x));
    EXPECT_EQ(evaluated_.back(), problem.project(evaluated_.back())) << "outside the box";
    write(problem(evaluated_.back()), f);
  };
  const auto jacobian = [this](Vec x, Mat target) {
    const Point at = entries_of(x);
    fill(target, [&](int i, int j) {
      return problem.matrix[i][j] + (i == j ? problem.kappa * (1 + std::cos(at[i])) : 0);
    });
  };
  const auto second = [this](Vec x, Vec direction, Mat target) {
    const Point at = entries_of(x), d = entries_of(direction);
    fill(target,
         [&](int i, int j) { return i == j ? -problem.kappa * std::sin(at[i]) * d[i] : 0; });
  };
  return Operator(function, matrix(zero), jacobian).with_second_derivative(matrix(zero), second);
}

Record Bench::solve(const Operator& function, const std::string& options) {
  // Starting MUMPS would take most of the tests' time.
  const ScopedOptions scoped(
      std::string(size_of(comm_) == 1 ? "-pc_type lu" : "-pc_type redundant") +
      " -ksp_type preonly -are_rtol 1e-11 " + options);
  Solver solver(Problem(function, set));
  solver.set_from_options();
  Record record;
  Point anchor;
  Counts before;
  bool was_met = false;
  evaluated_.clear();
  // An iteration evaluates F at the anchor, unless it knows the value, and then at the trial point.
  solver.add_monitor([&](const Iterate& iterate) {
    // Later steps only polish rounding errors, and a refused point has F evaluated around it too.
    const bool is_met = iterate.residual <= 1e-11 * iterate.initial_residual;
    if (std::exchange(was_met, is_met) || (is_met && iterate.row_error > 0)) return;
    PetscInt evaluations = iterate.function_evaluations - before.function_evaluations;
    // The test of an answer confirms the slopes at two points that are within rounding of it.
    const Point best = entries_of(iterate.x);
    const auto is_probe = [&](const Point& x) { return length(x - best) < 1e-13 * length(best); };
    if (!std::isnan(iterate.row_error) && evaluated_.size() > 2 &&
        std::all_of(evaluated_.end() - 2, evaluated_.end(), is_probe)) {
      evaluated_.resize(evaluated_.size() - 2);
      evaluations -= 2;
    }
    if (evaluations > 1 && evaluated_.size() > 1) anchor = evaluated_[evaluated_.size() - 2];
    const Point trial = evaluated_.empty() ? anchor : evaluated_.back();
    evaluated_.clear();
    if (iterate.iterations > 0) {
      record.steps.push_back(
          {anchor, trial, solver.average() ? entries_of(solver.average()) : Point(), iterate.shift,
           iterate.step, iterate.factorizations - before.factorizations, evaluations});
    }
    before = iterate;
    if (iterate.iterations == 0 || iterate.step == std::string("local")) anchor = trial;
    if (iterate.step == std::string("restart")) anchor = record.steps.back().average;
  });

  const Handle<Vec> x = vector(problem.start);
  testing::internal::CaptureStderr();
  try {
    record.result = solver.solve(x);
  } catch (...) {
    testing::internal::GetCapturedStderr();
    throw;
  }
  record.errors = testing::internal::GetCapturedStderr();
  testing::internal::CaptureStdout();
  solver.view();
  record.view = testing::internal::GetCapturedStdout();
  record.x = entries_of(x);
  return record;
}

std::string error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

int occurrences(const std::string& text, const std::string& word) {
  int count = 0;
  for (auto at = text.find(word); at != std::string::npos; at = text.find(word, at + 1)) ++count;
  return count;
}

}  // namespace arevi::test
