// A model as its .nl file states it. Every rank has its own copy, and no call is collective.
#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace arevi::ampl {

struct Interval {
  double lower = -HUGE_VAL, upper = HUGE_VAL;

  bool is_point() const { return lower == upper; }
  bool is_everything() const { return lower == -HUGE_VAL && upper == HUGE_VAL; }
};

struct Term {
  int variable = 0;
  double coefficient = 0;
};

struct Row {
  Interval range;
  int complement = -1;  ///< The variable that it complements, if any. Its range is then void.
  /// All its variables. A coefficient is the whole derivative if the variable or the row is linear.
  std::vector<Term> terms;
  std::optional<double> constant;  ///< Given if the row is just this plus its terms.

  bool is_equation() const { return complement < 0 && range.is_point(); }
};

/// What the modelling system gets back. The vectors are in the file's order, and may be empty.
struct Answer {
  int code = 0;
  std::string message;
  std::vector<double> values, duals, reduced_costs;
  std::string remarks{};  ///< On a success, the lines of the message after its first.
};

class Model {
 public:
  static constexpr int objective = -1;  ///< In place of a row's number.

  Model() = default;
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  virtual ~Model() = default;

  std::vector<Interval> bounds;
  std::vector<double> start, dual_start;
  std::vector<bool> has_start;  ///< Of each variable.
  std::vector<Row> rows;
  int nonlinear_variables = 0;  ///< They come first.
  bool is_linear = false;
  bool is_program = false;  ///< Whether there is an objective to optimise.
  bool maximises = false;
  std::string refusal;  ///< Why arevi cannot take it, if so.

  virtual std::string variable_name(int variable) const = 0;
  virtual std::string row_name(int row) const = 0;

  /// Sets the point of the calls below, which give NaN where an expression is undefined.
  virtual void move_to(const std::vector<double>& x) = 0;
  virtual double value(int row) = 0;
  /// One entry for each term of a row, or for each variable of the objective. Valid until the next.
  virtual const std::vector<double>& gradient(int row) = 0;

  /// Of a program: the places of the Hessian's upper triangle, and its entries for a weighted sum
  /// of the objective and the rows. Those with weight zero are not evaluated.
  virtual const std::vector<std::pair<int, int>>& hessian_pattern() const = 0;
  virtual std::vector<double> hessian(double objective_weight, std::vector<double> weights) = 0;

  /// Names the first expression that is undefined at the point, if there is one.
  virtual std::string undefined_expression() = 0;

  /// The bytes of the .sol file.
  virtual std::string encode(const Answer& answer) = 0;
};

/// `stub` is the file's path without ".nl".
std::unique_ptr<Model> read_model(const std::string& stub);

/// Like "ASL(20190702)", or a note that arevi was built without it.
std::string reader_version();

}  // namespace arevi::ampl
