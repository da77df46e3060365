// F(x) = H(G(x)), where one part is gently curved and taken to be dear, and the other is cheap and
// has a sharp bend. Approximating the dear part alone leaves the bend to the subproblem, so far
// fewer values and Jacobians of it are needed. The lines count those.
// Test with: -ksp_type preonly -pc_type redundant
#include <cmath>

#include "paper/chain.hpp"

int main(int argc, char** argv) {
  return with_petsc(argc, argv, [] {
    constexpr PetscInt n = 100;
    constexpr double sharpness = 100;
    const auto load = [](PetscInt i) { return 3 * std::sin(0.3 * static_cast<double>(i)); };
    Chain dear(
        n, 0, 1, 0, [&](PetscInt i, double x) { return 0.1 * std::tanh(x) + load(i); },
        [](PetscInt, double x) { return 0.1 / std::pow(std::cosh(x), 2); });
    Chain sharp(
        n, -1, 3, -1, [&](PetscInt, double x) { return std::atan(sharpness * (x - 0.5)); },
        [&](PetscInt, double x) { return sharpness / (1 + std::pow(sharpness * (x - 0.5), 2)); });
    Owned<Vec> x, reference;
    check(MatCreateVecs(dear.coupling(), x.out(), reference.out()));

    const auto compare = [&](const char* model, const arevi::Operator& function) {
      const auto by_default = dear.race("default method", function, reference, {});
      const auto taylor = dear.race("Taylor", function, x, {{"schedule", "local"}});
      const auto partial = dear.race(model, function, x, {{"schedule", "local"}, {"model", model}});
      return by_default.converged() && partial.converged() && difference(x, reference) < 1e-5 &&
             partial.iterations < taylor.iterations;
    };
    const bool outer =
        compare("outer", arevi::Operator::composition(dear.as_operator(), sharp.as_operator()));
    const bool inner =
        compare("inner", arevi::Operator::composition(sharp.as_operator(), dear.as_operator()));
    return outer && inner;
  });
}
