#pragma once

#include <string>
#include <vector>

namespace arevi::cli {

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b.
std::size_t edit_distance(const std::string& a, const std::string& b);

/// The candidate that `word` was most likely meant to be. There must be one at least.
std::string nearest(const std::string& word, const std::vector<std::string>& candidates);

}  // namespace arevi::cli
