// Options in ASL's style: keyword=value, in $arevi_options and then on the command line.
#pragma once

#include <string>
#include <vector>

#include "apps/ampl/solve.hpp"

namespace arevi::ampl {

struct Keywords {
  Limits limits;
  bool writes_sol = true, prints_summary = true;
  bool prints_values = false, prints_duals = false, prints_pairs = false;
};

/// Keywords such as are_monitor or pc_type go into PETSc's database. Throws for an unknown one.
Keywords read_keywords(const std::vector<std::string>& arguments);

/// What `arevi -=` prints.
std::string keyword_list();

}  // namespace arevi::ampl
