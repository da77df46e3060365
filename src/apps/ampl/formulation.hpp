#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "apps/ampl/model.hpp"

namespace arevi::ampl {

/// One rank's part of a list of rows.
struct Share {
  int rank = 0, ranks = 1;

  /// The split is PETSc's own.
  std::size_t begin(std::size_t count) const {
    return count / ranks * rank + std::min<std::size_t>(rank, count % ranks);
  }
  std::size_t end(std::size_t count) const { return Share{rank + 1, ranks}.begin(count); }
};

/// A model as an operator F over a box, and perhaps rows g within ranges. Its arrays are whole, and
/// no call is collective: values and derivatives are the sums of what the ranks add from their
/// shares.
class Formulation {
 public:
  using Entries = std::function<void(int row, int column, double value)>;

  Formulation() = default;
  Formulation(const Formulation&) = delete;
  Formulation& operator=(const Formulation&) = delete;
  virtual ~Formulation() = default;

  std::vector<Interval> box;
  std::vector<double> start;
  /// The unknowns with bounds that are meant only to hold, and not to excuse their equation.
  std::vector<int> loosely_bounded;

  virtual void add_value(const std::vector<double>& z, std::vector<double>& f) = 0;
  /// The places and their order are the same at each call.
  virtual void add_jacobian(const std::vector<double>& z, const Entries& add) = 0;

  /// Of a program that is not linear: the whole of the function whose gradient is F. Else empty.
  std::function<double(const std::vector<double>& z)> objective;

  /// Of a program: its rows, and Σ yᵢ∇²gᵢ for their multipliers y.
  std::vector<Interval> ranges;
  std::vector<double> multiplier_start;
  virtual void add_rows(const std::vector<double>& /*z*/, std::vector<double>& /*g*/) {}
  virtual void add_row_jacobian(const std::vector<double>& /*z*/, const Entries& /*add*/) {}
  virtual void add_row_hessian(const std::vector<double>& /*z*/, const std::vector<double>& /*y*/,
                               const Entries& /*add*/) {}

  /// An unknown and its condition, in the model's names.
  virtual std::string describe(int unknown) const = 0;
  virtual std::string name(int unknown) const = 0;

  /// The model's values, duals and reduced costs, for the unknowns z and the rows' multipliers y.
  /// Leaves the model at that point.
  virtual Answer answer(const std::vector<double>& z, const std::vector<double>& y) = 0;

  /// A line for each thing that the user should know of a solution z.
  virtual std::string remarks(const std::vector<double>& /*z*/, double /*tolerance*/) { return ""; }

  /// What the model demands, beyond the conditions on F, and does not get at z. Empty if nothing.
  virtual std::string breach(const std::vector<double>& /*z*/, double /*tolerance*/) { return ""; }

  /// Why a solution z may not be what the user is looking for. Empty if nothing speaks against it.
  virtual std::string doubt(const std::vector<double>& /*z*/, const std::vector<double>& /*y*/) {
    return "";
  }
};

/// Both refer to the model, and throw if it is not of their kind.
std::unique_ptr<Formulation> as_complementarity(Model& model, Share share);
std::unique_ptr<Formulation> as_program(Model& model, Share share);

/// Moves each entry by about `distance`, or the other way if that would leave the box.
std::vector<double> nudged(std::vector<double> z, const std::vector<Interval>& box,
                           double distance);

/// The first few names, for a message.
std::string list_of(const std::vector<int>& indices, const std::function<std::string(int)>& name);

}  // namespace arevi::ampl
