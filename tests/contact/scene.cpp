#include "contact/scene.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "petsc/block_matrix.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {

Handle<Vec> spread(const Numbers& entries, int block, Layout layout) {
  const PetscInt own = block * local_rows(static_cast<PetscInt>(entries.size()) / block, layout);
  Handle<Vec> v = vector_of_size(PETSC_COMM_WORLD, own);
  std::copy_n(entries.begin() + first_index(v), own, WriteView(v).begin());
  return v;
}

Handle<Mat> spread(const Table& entries, Vec rows, Vec columns) {
  Triplets own;
  for (const PetscInt i : consecutive(first_index(rows), local_size(rows))) {
    for (PetscInt j = 0; j < global_size(columns); ++j)
      if (entries[i][j] != 0) own.add(i, j, entries[i][j]);
  }
  return matrix_of(own, rows, columns);
}

Answer solve(const Contact& contact, Solver& solver, Vec r, Vec v) {
  const Handle<Vec> u = vector_like(r);
  const ContactResult result = contact.solve(solver, r, u, v);
  Answer answer{result, gather(r), gather(u), v ? gather(v) : Numbers(), {}};
  const Handle<Vec> codes =
      vector_of_size(PETSC_COMM_WORLD, static_cast<PetscInt>(result.states.size()));
  std::transform(result.states.begin(), result.states.end(), WriteView(codes).begin(),
                 [](ContactState state) { return static_cast<int>(state); });
  for (const double code : gather(codes))
    answer.states.push_back(static_cast<ContactState>(static_cast<int>(code)));
  return answer;
}

Scene Scene::planted(int seed, int dimension, bool redundant) {
  std::mt19937 engine(seed);
  const auto uniform = [&](double from, double to) {
    return from + (to - from) * std::ldexp(static_cast<double>(engine()), -32);
  };
  const int contacts = 4 + seed % 9, reactions = contacts * dimension;
  const int freedoms = redundant ? reactions / 2 : reactions + 3;
  Scene scene{dimension, {}, Table(freedoms, Numbers(reactions)), {}, {}, {}};
  Numbers r;
  for (int k = 0; k < contacts; ++k) {
    const double mu = k % 4 == 3 ? 0 : uniform(0.05, 0.8), angle = uniform(0, 2 * M_PI);
    const Numbers along = dimension == 2 ? Numbers{angle < M_PI ? 1.0 : -1.0}
                                         : Numbers{std::cos(angle), std::sin(angle)};
    const bool is_open = k % 3 == 0, sticks = k % 3 == 1;
    const double normal = is_open ? 0 : uniform(0.2, 2), slip = sticks ? 0 : uniform(0.2, 2);
    scene.mu.push_back(mu);
    r.push_back(normal);
    scene.w.push_back(is_open ? uniform(0.2, 2) : 0);
    for (const double e : along) {
      r.push_back(-(sticks ? 0.5 : 1) * mu * normal * e);
      scene.w.push_back(slip * e);
    }
  }
  for (Numbers& row : scene.H) {
    const double v = uniform(-1, 1);
    scene.masses.push_back(uniform(0.5, 5));
    scene.f.push_back(scene.masses.back() * v);
    for (int j = 0; j < reactions; ++j) {
      row[j] = uniform(0, 1) < 0.6 ? uniform(-1, 1) : 0;
      scene.f.back() -= row[j] * r[j];
      scene.w[j] -= row[j] * v;
    }
  }
  return scene;
}

Scene Scene::rescaled(double reaction, double velocity) const {
  Scene scene = *this;
  for (double& mass : scene.masses) mass *= reaction / velocity;
  for (double& force : scene.f) force *= reaction;
  for (double& drift : scene.w) drift *= velocity;
  return scene;
}

Numbers Scene::velocities(const Numbers& r) const {
  Numbers u = w;
  for (std::size_t i = 0; i < H.size(); ++i) {
    const double v = std::inner_product(r.begin(), r.end(), H[i].begin(), f[i]) / masses[i];
    for (std::size_t j = 0; j < u.size(); ++j) u[j] += H[i][j] * v;
  }
  return u;
}

Answer Scene::solve_locally(FrictionLaw law, Layout layout) const {
  Table W(w.size(), Numbers(w.size()));
  for (std::size_t k = 0; k < H.size(); ++k)
    for (std::size_t i = 0; i < w.size(); ++i)
      for (std::size_t j = 0; j < w.size(); ++j) W[i][j] += H[k][i] * H[k][j] / masses[k];
  const Handle<Vec> q = spread(velocities(Numbers(w.size())), dimension, layout);
  const Contact contact = Contact::local(spread(W, q, q), q, spread(mu, 1, layout));
  Solver solver(contact.problem(law));
  solver.set_from_options();
  return solve(contact, solver, vector_like(q));
}

Answer Scene::solve_globally(FrictionLaw law, Layout layout) const {
  const Handle<Vec> forces = spread(f, 1), drifts = spread(w, dimension, layout);
  Table M(f.size(), Numbers(f.size()));
  for (std::size_t i = 0; i < f.size(); ++i) M[i][i] = masses[i];
  const Contact contact = Contact::global(spread(M, forces, forces), spread(H, forces, drifts),
                                          forces, drifts, spread(mu, 1, layout));
  Solver solver(contact.problem(law));
  solver.set_from_options();
  return solve(contact, solver, vector_like(drifts), vector_like(forces));
}

double Scene::breach(const Numbers& all_r) const {
  const Numbers all_u = velocities(all_r);
  double worst = 0;
  for (std::size_t k = 0; k < mu.size(); ++k) {
    Numbers r(3), u(3);
    std::copy_n(&all_r[k * dimension], dimension, r.begin());
    std::copy_n(&all_u[k * dimension], dimension, u.begin());
    const double slip = std::hypot(u[1], u[2]), limit = mu[k] * r[0];
    const double off_limit = std::hypot(slip * r[1] + limit * u[1], slip * r[2] + limit * u[2]);
    worst = std::max(
        {worst, std::abs(std::min(r[0], u[0])), std::hypot(r[1], r[2]) - limit, off_limit});
  }
  return worst;
}

}  // namespace arevi::test
