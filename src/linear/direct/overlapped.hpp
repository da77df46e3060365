#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "linear/direct/factors.hpp"

namespace arevi::frontal {

/// Collective. Each rank factors one of some overlapping subdomains by itself, as in restricted
/// additive Schwarz. In three dimensions half of a mesh takes a quarter of the flops, and that pays
/// for dozens of Krylov iterations.
///
/// `order` is as for subdomain_of. `rival` is the time of complete factors, in flops,
/// if it is known. Null if the subdomains would save too little.
std::unique_ptr<Factors> overlapped_factors(Mat matrix, const std::vector<PetscInt>& order,
                                            std::optional<double> rival);

}  // namespace arevi::frontal
