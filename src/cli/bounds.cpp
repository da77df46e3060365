#include "cli/bounds.hpp"

#include <cmath>
#include <iomanip>

#include "cli/command_line.hpp"
#include "formats/read.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::cli {
namespace {

constexpr double size_of_no_bound = 1e20;

Handle<Vec> read_bound(const std::string& name, Vec model, double none) {
  const std::optional<std::string> value = option(name);
  if (!value) return vector_like(model, none);
  const std::optional<double> number = formats::parse_real(*value);
  if (number && std::isnan(*number)) throw Error(name + " is NaN, not a number");
  if (!number && value->find(',') != std::string::npos &&
      value->find_first_not_of("+-,0123456789eE") == std::string::npos) {
    throw Error(text(name, " ", *value, " has a decimal comma; write a decimal point"));
  }
  Handle<Vec> bound = vector_like(model);
  if (number) {
    for (PetscScalar& entry : WriteView(bound)) entry = *number;
  } else {
    bound = formats::read_vector(comm_of(model), *value, global_size(model),
                                 formats::Infinity::allowed);
  }
  collectively(comm_of(model), [&] {
    const WriteView entries(bound);
    for (PetscInt i = 0; i < entries.size(); ++i) {
      if (std::abs(entries[i]) < size_of_no_bound) continue;
      if (entries[i] * none < 0) {
        throw Error(text(name, " ", *value, ": row ", first_index(model) + i + 1, " is ",
                         entries[i] > 0 ? "+" : "-", "infinity, so the set is empty; no bound is ",
                         none > 0 ? "inf" : "-inf", " here"));
      }
      entries[i] = none;
    }
  });
  return bound;
}

}  // namespace

Bounds read_bounds(const std::string& lower_option, const std::string& upper_option, Vec model) {
  Bounds bounds{read_bound(lower_option, model, PETSC_NINFINITY),
                read_bound(upper_option, model, PETSC_INFINITY)};
  collectively(comm_of(model), [&] {
    const ReadView lower(bounds.lower);
    const ReadView upper(bounds.upper);
    for (PetscInt i = 0; i < lower.size(); ++i) {
      if (lower[i] <= upper[i]) continue;
      throw Error(text(std::setprecision(16), "the bounds cross in row ",
                       first_index(model) + i + 1, ", so the set is empty: the lower is ", lower[i],
                       " (", lower_option, " ", option(lower_option).value_or(""),
                       ") and the upper is ", upper[i], " (", upper_option, " ",
                       option(upper_option).value_or(""), ")"));
    }
  });
  return bounds;
}

void report_bounds(Report& report, const Bounds& bounds, Vec x) {
  const ReadView lower(bounds.lower);
  const ReadView upper(bounds.upper);
  const ReadView point(x);
  PetscInt at_lower = 0;
  PetscInt at_upper = 0;
  PetscInt fixed = 0;
  for (PetscInt i = 0; i < point.size(); ++i) {
    if (lower[i] == upper[i]) {
      ++fixed;
    } else if (point[i] == lower[i]) {
      ++at_lower;
    } else if (point[i] == upper[i]) {
      ++at_upper;
    }
  }
  const auto totals = sums(comm_of(x), at_lower, at_upper, fixed);
  at_lower = static_cast<PetscInt>(totals[0]);
  at_upper = static_cast<PetscInt>(totals[1]);
  fixed = static_cast<PetscInt>(totals[2]);
  report.add_count("variables", global_size(x));
  report.add_count("at_lower", at_lower);
  report.add_count("at_upper", at_upper);
  report.add_count("fixed", fixed);
  report.add_line("variables", text(global_size(x), ": ", at_lower, " at the lower bound, ",
                                    at_upper, " at the upper bound, ", fixed, " fixed"));
}

}  // namespace arevi::cli
