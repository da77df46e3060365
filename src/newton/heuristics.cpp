#include "newton/heuristics.hpp"

#include <algorithm>
#include <array>
#include <sstream>

#include "newton/constants.hpp"

namespace arevi {

std::string Heuristics::disable(const std::string& names) {
  static constexpr std::array known{// In the order of Heuristic.
                                    "opening",      "restarts",  "reweighting", "secant_shift",
                                    "fallback",     "reentry",   "relaxation",  "coarse_guess",
                                    "small_margin", "overshoot", "align",       "gondzio"};
  static_assert(known.size() == decltype(disabled_)().size());
  std::string unknown;
  std::istringstream list(names);
  for (std::string name; std::getline(list, name, ',');) {
    const auto* const found = std::find(known.begin(), known.end(), name);
    if (name == "all")
      disabled_.set();
    else if (found != known.end())
      disabled_.set(found - known.begin());
    else
      unknown += (unknown.empty() ? "" : ",") + name;
  }
  return unknown;
}

bool Heuristics::has_allowance() const { return !disabled_.all() && spent_ < constants::allowance; }

}  // namespace arevi
