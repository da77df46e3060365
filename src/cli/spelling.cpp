#include "cli/spelling.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "petsc/text.hpp"

namespace arevi::cli {
namespace {

/// What other programs call these options. Spelling alone would not lead from one to the other.
constexpr std::array<std::pair<const char*, const char*>, 9> synonyms{{
    {"-o -out -output", "-solution"},
    {"-tol -tolerance", "-are_rtol"},
    {"-maxit -maxiter -max_iter -iterations", "-are_max_it"},
    {"-l -lb", "-lower"},
    {"-u -ub", "-upper"},
    {"-x0 -initial -guess", "-start"},
    {"-verbose", "-are_monitor"},
    {"tol tolerance", "convergence_tolerance"},
    {"maxit maxiter max_iter iterations", "major_iteration_limit"},
}};

}  // namespace

std::size_t edit_distance(const std::string& a, const std::string& b) {
  // Three consecutive rows of the table of distances between prefixes.
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  std::vector<std::size_t> two_above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

std::string nearest(const std::string& word, const std::vector<std::string>& candidates) {
  for (const auto& [foreign, own] : synonyms) {
    const bool is_offered =
        std::find(candidates.begin(), candidates.end(), own) != candidates.end();
    if (is_offered && text(" ", foreign, " ").find(" " + word + " ") != std::string::npos)
      return own;
  }
  // Leaving out a part, as in -rtol for -are_rtol, or adding one, is like two slips.
  const auto remoteness = [&](const std::string& candidate) {
    const auto contains = [](const std::string& whole, const std::string& part) {
      return part.size() > 3 && whole.find(part.substr(1)) != std::string::npos;
    };
    const std::size_t distance = edit_distance(word, candidate);
    const bool partial = contains(candidate, word) || contains(word, candidate);
    return std::pair(partial ? std::min<std::size_t>(distance, 2) : distance, distance);
  };
  return *std::min_element(candidates.begin(), candidates.end(), [&](const auto& a, const auto& b) {
    return remoteness(a) < remoteness(b);
  });
}

}  // namespace arevi::cli
