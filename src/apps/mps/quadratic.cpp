#include "apps/mps/quadratic.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "formats/fields.hpp"

namespace arevi::mps {
namespace {

/// The sums of the values that are given for a place, and for its mirror image.
struct Sides {
  double given = 0, mirrored = 0;

  void add(const Term& term) { (term.is_mirrored ? mirrored : given) += term.entry.value; }
  double total() const { return given + mirrored; }
  bool are_alike() const { return std::abs(given - mirrored) <= 1e-9 * std::abs(given); }
};

bool comes_before(const Term& a, const Term& b) {
  return std::tie(a.entry.row, a.entry.column) < std::tie(b.entry.row, b.entry.column);
}

}  // namespace

std::vector<formats::Entry> sum_terms(std::vector<Term> terms, const Axis& columns,
                                      const std::string& file) {
  std::stable_sort(terms.begin(), terms.end(), comes_before);
  std::vector<formats::Entry> entries;
  for (auto term = terms.begin(); term != terms.end();) {
    const Term& first = *term;
    Sides one_triangle, both_triangles;
    for (; term != terms.end() && !comes_before(first, *term); ++term)
      (term->needs_partner ? both_triangles : one_triangle).add(*term);
    const auto fail = [&](const char* cause) {
      formats::fail_at(
          file, (term - 1)->line,
          text("the entry of Q for ", formats::in_quotes(columns.names[first.entry.row]), " and ",
               formats::in_quotes(columns.names[first.entry.column]), cause));
    };
    const double value = one_triangle.total() + both_triangles.total() / 2;
    if (!std::isfinite(value)) fail(" is too large");
    if (!both_triangles.are_alike())
      fail(" differs from its mirror image; QMATRIX holds both triangles, and QUADOBJ one");
    if (one_triangle.are_alike() && one_triangle.given != 0) {
      fail(
          " is on both sides of the diagonal, so it may count once or twice; if the section holds "
          "both triangles call it QMATRIX, and otherwise put both lines on one side");
    }
    if (value != 0) entries.push_back({first.entry.row, first.entry.column, value});
  }
  return entries;
}

}  // namespace arevi::mps
