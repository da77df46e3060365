// The entries of Q, from the lines that give them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "apps/mps/program.hpp"

namespace arevi::mps {

/// An entry of Q as a line gives it, or the mirror image of one.
struct Term {
  formats::Entry entry;
  std::int64_t line;
  bool is_mirrored;
  bool needs_partner;  ///< It is off the diagonal, in a section that holds both triangles.
};

/// Sums the terms at each place. Throws, with the file's name and the line, where a section seems
/// to hold both triangles in place of one, or one in place of both.
std::vector<formats::Entry> sum_terms(std::vector<Term> terms, const Axis& columns,
                                      const std::string& file);

}  // namespace arevi::mps
