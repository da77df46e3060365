// Sets that come with a point and a normal there, made by formulas and with no projection.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "arevi/arevi.hpp"
#include "support/distributed.hpp"

namespace arevi::test {

using Numbers = std::vector<double>;

/// A number in (−1, 1) that depends on nothing but its arguments.
double draw(int stream, PetscInt i);

Handle<IS> make_indices(PetscInt size, const std::function<PetscInt(PetscInt)>& entry,
                        Layout layout = Layout::even);

/// A matrix with the entries that `row(i)` lists.
using Row = std::vector<std::pair<PetscInt, double>>;
Handle<Mat> make_sparse(PetscInt rows, PetscInt columns, const std::function<Row(PetscInt)>& row,
                        Layout layout = Layout::even);

struct PlantedSet {
  Set set = Set::whole_space();
  Numbers point, normal;
  std::function<double(const Numbers& x)> violation;  ///< 0 inside the set.
  Handle<Vec> multipliers{};
  std::function<Numbers(const Numbers& y)> force{};  ///< Of these multipliers, at the point.
  Numbers planted_multipliers{};
};

/// "ball", "balls", "simplex", "simplices", "cone", "cones", "product", "polyhedron",
/// "cut_product", "inequalities", "custom_box" or "custom_ball". Groups are interleaved, so that
/// they span the ranks.
PlantedSet plant(const std::string& kind, PetscInt size, Layout layout = Layout::even);

/// F(x) = (symmetric·L + skew·K)(x − x*) + cubic·(x − x*)³ − normal, where L is definite and K is
/// skew. So x* is a solution, and the only one if symmetric > 0.
struct Shape {
  double symmetric, skew, cubic;
};
Operator planted_operator(const PlantedSet& planted, Shape shape, Layout layout = Layout::even);

}  // namespace arevi::test
