// Sparse denoising: 0 ∈ Tx − b + ∂‖x‖₁. Tseng's method takes the ℓ1 term through its resolvent, and
// returns exact zeros. Smoothing |x| to √(x² + ε²) costs a Lipschitz constant of 1/ε instead.
// Test with: -epsilon 0.02
#include <cmath>

#include "paper/chain.hpp"

int main(int argc, char** argv) {
  return with_petsc(argc, argv, [] {
    constexpr PetscInt n = 200;
    PetscReal epsilon = 1e-3;
    check(PetscOptionsGetReal(nullptr, nullptr, "-epsilon", &epsilon, nullptr));
    const auto signal = [](PetscInt i) { return 1.5 * std::sin(0.1 * static_cast<double>(i)); };
    Chain fit(
        n, -1, 3, -1, [&](PetscInt i, double) { return -signal(i); },
        [](PetscInt, double) { return 0.0; });
    Chain smoothed_l1(
        n, 0, 0, 0, [&](PetscInt, double x) { return x / std::hypot(x, epsilon); },
        [&](PetscInt, double x) {
          return epsilon * epsilon / std::pow(std::hypot(x, epsilon), 3);
        });
    Owned<Vec> x, smooth;
    check(MatCreateVecs(fit.coupling(), x.out(), smooth.out()));

    const auto smoothed = arevi::Operator::sum(fit.as_operator(), smoothed_l1.as_operator());
    const auto slow = fit.race("smoothed, extra-gradient", smoothed, smooth, {{"order", "1"}});
    const auto fast = fit.race("resolvent, Tseng", fit.as_operator().plus_l1(1), x, {});

    const double bias = difference(x, smooth);
    double zeros = 0;
    transform(x, [](PetscInt, double entry) { return entry == 0 ? 1.0 : 0.0; });
    check(VecSum(x, &zeros));
    check(PetscPrintf(PETSC_COMM_WORLD, "%g exact zeros; smoothing is off by %.1e\n", zeros, bias));
    return fast.converged() && zeros > 0 && bias < std::sqrt(epsilon) &&
           fast.function_evaluations < slow.function_evaluations;
  });
}
