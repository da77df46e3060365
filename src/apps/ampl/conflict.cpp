#include "apps/ampl/conflict.hpp"

#include <algorithm>

#include "apps/ampl/system.hpp"
#include "arevi/solver.hpp"

namespace arevi::ampl {
namespace {

/// With the violations y as further unknowns, the least violation has z ⊥ −Jᵀy and y ⊥ y + F(z).
/// The Jacobian leaves out F's curvature, as Gauss and Newton's method does, and so is monotone.
class LeastViolation final : public Formulation {
 public:
  LeastViolation(Formulation& original, Share share, const std::vector<double>& z)
      : original_(original), share_(share), size_(static_cast<int>(z.size())) {
    box = original.box;
    for (const auto [lower, upper] : original.box)
      box.push_back({std::isfinite(lower) ? 0 : -HUGE_VAL, std::isfinite(upper) ? 0 : HUGE_VAL});
    start = z;
    start.resize(box.size());
  }

  void add_value(const std::vector<double>& both, std::vector<double>& f) override {
    const std::vector<double> z(both.begin(), both.begin() + size_);
    std::vector<double> values(z.size());
    original_.add_value(z, values);
    for (std::size_t i = share_.begin(z.size()); i < share_.end(z.size()); ++i)
      f[size_ + i] += values[i] + both[size_ + i];
    original_.add_jacobian(z, [&](int i, int j, double slope) { f[j] -= slope * both[size_ + i]; });
  }

  void add_jacobian(const std::vector<double>& both, const Entries& add) override {
    const std::vector<double> z(both.begin(), both.begin() + size_);
    original_.add_jacobian(z, [&](int i, int j, double slope) {
      add(size_ + i, j, slope);
      add(j, size_ + i, -slope);
    });
    for (std::size_t i = share_.begin(z.size()); i < share_.end(z.size()); ++i)
      add(size_ + static_cast<int>(i), size_ + static_cast<int>(i), 1);
  }

  std::string name(int unknown) const override { return original_.name(unknown % size_); }
  std::string describe(int unknown) const override { return original_.describe(unknown % size_); }
  Answer answer(const std::vector<double>& both, const std::vector<double>& y) override {
    return original_.answer({both.begin(), both.begin() + size_}, y);
  }

 private:
  Formulation& original_;
  Share share_;
  int size_;
};

}  // namespace

Conflict find_conflict(Formulation& formulation, Share share, const std::vector<double>& z,
                       const std::function<bool()>& is_interrupted) {
  LeastViolation least(formulation, share, z);
  System system(PETSC_COMM_WORLD, least, false);
  Solver solver(system.problem(least.box));
  solver.set_option("max_it", "100");
  solver.set_tolerances(0, 1e-9);
  solver.stop_when([&](const Iterate&) { return is_interrupted(); });
  const Handle<Vec> both = system.distribute(least.start);
  const Result result = solver.solve(both);
  std::vector<double> violations = system.gather(both);
  violations.erase(violations.begin(), violations.begin() + static_cast<std::ptrdiff_t>(z.size()));
  for (double& violation : violations) violation = std::abs(violation);
  const double largest = *std::max_element(violations.begin(), violations.end());

  Conflict conflict;
  if (!(largest > 1e-4 && result.residual < 1e-4 * largest)) return conflict;
  for (std::size_t i = 0; i < violations.size(); ++i) {
    if (violations[i] < 1e-3 * largest) continue;
    conflict.unknowns.push_back(static_cast<int>(i));
    conflict.shortfall += violations[i];
  }
  std::stable_sort(conflict.unknowns.begin(), conflict.unknowns.end(),
                   [&](int i, int j) { return violations[i] > violations[j]; });
  return conflict;
}

}  // namespace arevi::ampl
