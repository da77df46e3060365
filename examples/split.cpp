// F = H + G, with G a stiff diffusion and H a mild reaction. The split model keeps G exact, so the
// step is limited by H's Lipschitz constant alone, and one factorisation serves the whole solve.
// Test with: -n 7
#include <cmath>

#include "paper/chain.hpp"

int main(int argc, char** argv) {
  return with_petsc(argc, argv, [] {
    PetscInt n = 31;
    check(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
    const double stiffness = std::pow(n + 1.0, 2);
    Chain reaction(
        n, -0.5, 0, 0.5, [](PetscInt, double u) { return std::atan(u); },
        [](PetscInt, double u) { return 1 / (1 + u * u); });  // L_H = 2
    const Chain diffusion(n, -stiffness, 2 * stiffness, -stiffness, nullptr, nullptr);
    Owned<Vec> source, x, reference;
    check(MatCreateVecs(diffusion.coupling(), x.out(), source.out()));
    check(VecDuplicate(x, reference.out()));
    check(VecSet(source, -20));

    const auto function = arevi::Operator::sum(
        reaction.as_operator(), arevi::Operator::affine(diffusion.coupling(), source));
    const auto by_default = reaction.race("default method", function, reference, {});
    const auto whole = reaction.race("extra-gradient", function, x, {{"order", "1"}});
    const auto split = reaction.race("split, order 1", function, x,
                                     {{"model", "split"}, {"order", "1"}, {"lipschitz", "2"}});
    return by_default.converged() && split.converged() && difference(x, reference) < 1e-6 &&
           split.function_evaluations < whole.function_evaluations;
  });
}
