// A square pyramid of rough spheres settles on a floor under gravity, in global form. Each time
// step prints a line. scripts/benchmark runs it. Usage: pile [-n 18] [-steps 1] [-mu 0.3]
#include <array>
#include <cmath>
#include <vector>

#include "apps/fclib/referee.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/noise.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

using Point = std::array<double, 3>;

constexpr double radius = 0.01, time_step = 1e-3, gravity = 9.81;
constexpr double widest_gap = 0.2 * gravity * time_step * time_step;

Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// Spheres are numbered slice by slice, so that the ranks own slabs. Each owns its contacts with
/// those below and behind it.
class Pyramid {
 public:
  explicit Pyramid(PetscInt side) : side_(side), starts_{0} {
    for (PetscInt i = 0; i < side; ++i)
      for (PetscInt j = 0; j < side; ++j) starts_.push_back(starts_.back() + height(i, j));
  }

  PetscInt spheres() const { return starts_.back(); }

  /// visit(sphere, the other or −1 for the floor, the normal towards the sphere)
  template <class Visit>
  void for_each_contact(PetscInt first, PetscInt end, const Visit& visit) const {
    for (PetscInt i = 0; i < side_; ++i) {
      for (PetscInt j = 0; j < side_; ++j) {
        for (PetscInt k = 0; k < height(i, j); ++k)
          if (number(i, j, k) >= first && number(i, j, k) < end) visit_contacts(i, j, k, visit);
      }
    }
  }

 private:
  PetscInt height(PetscInt i, PetscInt j) const { return side_ - std::max(i, j); }
  PetscInt number(PetscInt i, PetscInt j, PetscInt k) const { return starts_[i * side_ + j] + k; }

  template <class Visit>
  void visit_contacts(PetscInt i, PetscInt j, PetscInt k, const Visit& visit) const {
    const PetscInt sphere = number(i, j, k);
    if (i > 0) visit(sphere, number(i - 1, j, k), Point{1, 0, 0});
    if (j > 0) visit(sphere, number(i, j - 1, k), Point{0, 1, 0});
    if (k == 0) return visit(sphere, -1, Point{0, 0, 1});
    for (const int a : {0, 1})
      for (const int b : {0, 1})
        visit(sphere, number(i + a, j + b, k - 1), Point{0.5 - a, 0.5 - b, std::sqrt(0.5)});
  }

  PetscInt side_;
  std::vector<PetscInt> starts_;
};

/// The force and torque on a sphere of a unit reaction along `direction`, at the foot of `normal`.
void add_wrench(Triplets& H, PetscInt sphere, PetscInt column, const Point& normal,
                const Point& direction, double sign) {
  const Point torque = cross(direction, normal);
  for (int k = 0; k < 3; ++k) {
    if (direction.at(k) != 0) H.add(6 * sphere + k, column, sign * direction.at(k));
    if (torque.at(k) != 0) H.add(6 * sphere + 3 + k, column, radius * torque.at(k));
  }
}

/// The masses vary fourfold, and the gaps are random. f is the impulse of gravity.
fclib::ContactData pile(PetscInt side, double friction) {
  const Pyramid pyramid(side);
  PetscInt own = PETSC_DECIDE, all = pyramid.spheres(), contacts = 0;
  check(PetscSplitOwnership(PETSC_COMM_WORLD, &own, &all));
  fclib::ContactData data;
  data.dimension = 3;
  data.f = vector_of_size(PETSC_COMM_WORLD, 6 * own);
  const PetscInt first = first_index(data.f) / 6;
  pyramid.for_each_contact(first, first + own, [&](auto...) { ++contacts; });
  data.w = vector_of_size(PETSC_COMM_WORLD, 3 * contacts);
  data.mu = vector_like(vector_of_size(PETSC_COMM_WORLD, contacts), friction);

  Triplets M, H;
  const WriteView f(data.f), w(data.w);
  for (PetscInt i = 6 * first; i < 6 * (first + own); ++i) {
    const double mass = 0.01 * (1 + 3 * noise(i / 6));
    M.add(i, i, i % 6 < 3 ? mass : 0.4 * mass * radius * radius);
    f[i - 6 * first] = i % 6 == 2 ? -mass * gravity * time_step : 0;
  }
  PetscInt column = first_index(data.w);
  pyramid.for_each_contact(first, first + own, [&](PetscInt sphere, PetscInt other, Point normal) {
    w[column - first_index(data.w)] = widest_gap * noise(all + column) / time_step;
    const double level = std::hypot(normal[0], normal[1]);
    const Point side_way = level > 0 ? Point{-normal[1] / level, normal[0] / level, 0} : Point{1};
    for (const Point& direction : {normal, side_way, cross(normal, side_way)}) {
      add_wrench(H, sphere, column, normal, direction, 1);
      if (other >= 0) add_wrench(H, other, column, normal, direction, -1);
      ++column;
    }
  });
  data.M = matrix_of(M, data.f, data.f);
  data.H = matrix_of(H, data.f, data.w);
  return data;
}

bool settle() {
  PetscInt side = 18, steps = 1;
  double friction = 0.3;
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &side, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-steps", &steps, nullptr));
  check(PetscOptionsGetReal(nullptr, nullptr, "-mu", &friction, nullptr));
  const fclib::ContactData data = pile(side, friction);
  const Handle<Vec> weight = copy_of(data.f), v = vector_like(data.f);
  const Handle<Vec> r = vector_like(data.w), u = vector_like(data.w);
  const Contact contact = data.contact();
  Solver solver(contact.problem());
  solver.set_tolerances(0, 1e-8 * fclib::Referee(data, FrictionLaw::coulomb).scale());
  solver.set_from_options();
  for (PetscInt step = 0; step < steps; ++step) {
    const ContactResult result = contact.solve(solver, r, u, v);
    check(PetscPrintf(
        PETSC_COMM_WORLD,
        "%s in %d iterations, %d factorisations and %.3f s: %d unknowns, %d contacts, error %.1e\n",
        to_string(result.reason), static_cast<int>(result.iterations),
        static_cast<int>(result.factorizations), result.seconds, static_cast<int>(global_size(v)),
        static_cast<int>(global_size(data.mu)),
        fclib::Referee(data, FrictionLaw::coulomb).error(r, v)));
    if (!result.converged()) return false;
    // The momentum carries over, and u_N is what is left of the gap, divided by the step.
    check(MatMultAdd(data.M, v, weight, data.f));
    const ReadView velocities(u);
    const WriteView gaps(data.w);
    for (PetscInt i = 0; i < gaps.size(); i += 3) gaps[i] = std::max(velocities[i], 0.0);
  }
  return true;
}

}  // namespace
}  // namespace arevi

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  const bool has_settled = arevi::settle();
  PetscCall(PetscFinalize());
  return has_settled ? 0 : 1;
}
