// A problem with a planted solution and known constants, and a record of the solver's steps on it.
// The mathematics is serial, on plain arrays, and shares no code with the library.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "arevi/arevi.hpp"
#include "petsc/handle.hpp"

namespace arevi::test {

using Point = std::vector<double>;
using Field = std::function<Point(const Point&)>;

Point operator+(const Point& a, const Point& b);
Point operator-(const Point& a, const Point& b);
Point operator*(double factor, const Point& a);
double inner(const Point& a, const Point& b);
double length(const Point& a);

/// gather() for a planted problem's vectors, in one message, as callbacks do it all the time.
Point entries_of(Vec v);

/// F(x) = (μI + S)x + κ(x + sin x) + q, with S skew, over [−bound, bound]ⁿ.
/// So F is μ-strongly monotone, and L₂ = L₃ = κ. About a third of the solution's bounds bind.
struct Planted {
  static constexpr int size = 8;
  static constexpr double no_bound = 1e30;

  explicit Planted(unsigned seed, double modulus = 0.5, double half_width = 2,
                   double curvature = 1);

  Point linear_part(const Point& x) const;  ///< (μI + S)x + q
  Point curved_part(const Point& x) const;
  Point operator()(const Point& x) const { return linear_part(x) + curved_part(x); }
  Point jacobian_times(const Point& x, const Point& d) const;
  Point project(Point x) const;
  double residual(const Point& x) const { return length(x - project(x - (*this)(x))); }
  double lipschitz(int order) const { return order == 1 ? mu + skew_norm + 2 * kappa : kappa; }

  double mu, bound, kappa, skew_norm = 0;
  std::vector<Point> matrix;
  Point offset, solution, start;
};

/// One iteration.
struct Step {
  Point anchor, trial, average;
  double shift;
  std::string kind;
  PetscInt factorizations, evaluations;

  double distance() const { return length(trial - anchor); }
};

struct Record {
  Result result;
  Point x;
  std::vector<Step> steps;
  std::string view, errors;  ///< Both are empty on all ranks but the first.
};

/// Builds operators for a planted problem, and solves it.
class Bench {
 public:
  /// On three ranks, the last owns no rows.
  explicit Bench(Planted planted, MPI_Comm comm = PETSC_COMM_WORLD);

  Handle<Vec> vector(const Point& entries) const;
  Handle<Mat> matrix(const std::function<double(int i, int j)>& entry) const;
  void write(const Point& entries, Vec v) const;

  /// x ↦ φ(xᵢ) + shiftᵢ, from φ and its two derivatives.
  using Scalar = std::function<double(double)>;
  Operator pointwise(const Scalar& value, const Scalar& slope, const Scalar& curvature,
                     const Point& shift = Point(Planted::size)) const;

  Operator linear_part() const;
  Operator curved_part() const;

  /// F with all derivatives. Only with this operator do the steps have their points.
  Operator whole();

  Record solve(const Operator& function, const std::string& options);
  Record solve(const std::string& options) { return solve(whole(), options); }

  Planted problem;
  Set set;

 private:
  void fill(Mat target, const std::function<double(int i, int j)>& entry) const;

  MPI_Comm comm_;
  PetscInt rows_ = Planted::size;
  std::vector<Point> evaluated_;  // Since the last iteration.
};

/// The message of the Error that `work` throws, or nothing.
std::string error_of(const std::function<void()>& work);

int occurrences(const std::string& text, const std::string& word);

}  // namespace arevi::test
