// Overlapping subdomains of a matrix's graph, one for each rank.
#pragma once

#include <optional>

#include "linear/direct/elimination.hpp"

namespace arevi::frontal {

/// The variables, in an order of which each of so many equal shares is compact.
Indices order_by_bisection(const Graph& graph, int shares);

/// The variables whose values a rank gives, and those that it factors. Both ascend.
struct Subdomain {
  Indices core, all;
};

/// Collective. The cores are the ranks' own rows, or shares of the first rank's `order` if those
/// have less border. The order may be empty. None if even one layer around the cores is too much,
/// as it is beside a dense row.
std::optional<Subdomain> subdomain_of(Mat matrix, const Indices& order);

}  // namespace arevi::frontal
