#include <gtest/gtest.h>

#include <cmath>

#include "arevi/arevi.h"
#include "contact/scene.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

using State = ContactState;

void expect_near(const Numbers& found, const Numbers& expected, double tolerance = 1e-7) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < found.size(); ++i)
    EXPECT_NEAR(found[i], expected[i], tolerance) << "at index " << i;
}

Table identity(std::size_t size) {
  Table entries(size, Numbers(size));
  for (std::size_t i = 0; i < size; ++i) entries[i][i] = 1;
  return entries;
}

/// Blocks of mass 2 on a slope, in its frame. In one step, gravity gives each the impulses 8 into
/// the slope and 5 down it, so it sticks if μ ≥ 5/8. The last block is thrown upwards.
Scene blocks_on_a_slope(int dimension, const Numbers& mu) {
  const std::size_t size = dimension * mu.size();
  Scene scene{dimension, Numbers(size, 2), identity(size), {}, Numbers(size), mu};
  for (std::size_t k = 0; k < mu.size(); ++k) {
    scene.f.push_back(k + 1 < mu.size() ? -8 : 1);
    for (const double part : dimension == 2 ? Numbers{5} : Numbers{3, -4}) scene.f.push_back(part);
  }
  return scene;
}

TEST(Contact, BlocksOnASlopeStickSlideOrLeave) {
  const Numbers mu{0, 1e-20, 1e-9, 1e-3, 0.3, 0.62, 0.63, 2, 1e3, 1e20, HUGE_VAL, 0.5};
  for (const int dimension : {2, 3}) {
    const Scene scene = blocks_on_a_slope(dimension, mu);
    Numbers r, u;
    std::vector<State> states;
    for (std::size_t k = 0; k < mu.size(); ++k) {
      const double normal = k + 1 < mu.size() ? 8 : 0, held = std::min(mu[k] * normal / 5, 1.0);
      for (int i = 0; i < dimension; ++i) {
        const double f = scene.f[k * dimension + i];
        r.push_back(i == 0 ? normal : -held * f);
        u.push_back((f + r.back()) / 2);
      }
      states.push_back(normal == 0 ? State::open : held == 1 ? State::sticking : State::sliding);
    }
    for (const Layout layout : all_layouts) {
      for (const auto solve : {&Scene::solve_locally, &Scene::solve_globally}) {
        const Answer answer = (scene.*solve)(FrictionLaw::coulomb, layout);
        EXPECT_TRUE(answer.result.converged()) << answer.result.message;
        expect_near(answer.r, r, 1e-6);
        expect_near(answer.u, u, 1e-6);
        if (!answer.v.empty()) expect_near(answer.v, u, 1e-6);
        EXPECT_EQ(answer.states, states);
      }
    }
  }
}

TEST(Contact, TheConvexLawLiftsASlidingBlock) {
  // r is the projection of −f on the cone.
  const double mu = 0.25, normal = (8 + mu * 5) / (1 + mu * mu), slip = (5 - mu * normal) / 2;
  const Scene scene = blocks_on_a_slope(2, {mu, 0.7, 0});
  for (const auto solve : {&Scene::solve_locally, &Scene::solve_globally}) {
    const Answer answer = (scene.*solve)(FrictionLaw::convex, Layout::even);
    EXPECT_TRUE(answer.result.converged());
    expect_near(answer.r, {normal, -mu * normal, 8, -5, 0, 0});
    expect_near(answer.u, {mu * slip, slip, 0, 0, 0.5, 2.5});
    EXPECT_EQ(answer.states, (std::vector{State::sliding, State::sticking, State::open}));
  }
}

/// A rigid block of weight 10 on four feet, a unit below its centre, pushed along x at the centre.
Scene block_on_four_feet(double mass, double push) {
  Scene scene{3, Numbers(6, mass), Table(6), {push, 0, -10, 0, 0, 0}, Numbers(12), Numbers(4, 0.4)};
  for (const double x : {-1, 1}) {
    for (const double y : {-1, 1}) {
      const Table wrenches{{0, 0, 1, y, -x, 0}, {1, 0, 0, 0, -1, -y}, {0, 1, 0, 1, 0, x}};
      for (const Numbers& wrench : wrenches)
        for (int i = 0; i < 6; ++i) scene.H[i].push_back(wrench[i]);
    }
  }
  return scene;
}

Numbers resultant(const Numbers& r) {
  Numbers total(3);
  for (std::size_t i = 0; i < r.size(); ++i) total[i % 3] += r[i];
  return total;
}

TEST(Contact, RedundantFeetShareTheLoad) {
  for (const auto solve : {&Scene::solve_locally, &Scene::solve_globally}) {
    const Answer answer = (block_on_four_feet(2, 7).*solve)(FrictionLaw::coulomb, Layout::even);
    EXPECT_TRUE(answer.result.converged());
    expect_near(resultant(answer.r), {10, -4, 0}, 1e-6);
    expect_near(answer.u, {0, 1.5, 0, 0, 1.5, 0, 0, 1.5, 0, 0, 1.5, 0}, 1e-6);
  }
}

TEST(Contact, ABodyIsHeldByItsContactsAlone) {
  const Answer held = block_on_four_feet(0, 3.9).solve_globally();
  EXPECT_TRUE(held.result.converged()) << held.result.message;
  expect_near(resultant(held.r), {10, -3.9, 0}, 1e-6);
  expect_near(held.v, Numbers(6), 1e-6);
  EXPECT_EQ(std::count(held.states.begin(), held.states.end(), State::sliding), 0);

  const ScopedOptions options("-are_max_it 60");
  const Result pushed_away = block_on_four_feet(0, 4.1).solve_globally().result;
  EXPECT_FALSE(pushed_away.converged());
  EXPECT_NE(pushed_away.reason, Reason::wrong_jacobian);
}

TEST(Contact, ABodyRestsThoughSomeFeetAreAtTheirLimit) {
  for (int tenths = 20; tenths < 40; ++tenths) {
    const Result result = block_on_four_feet(0, tenths / 10.0).solve_globally().result;
    EXPECT_TRUE(result.converged()) << tenths;
    EXPECT_LT(result.iterations, 30) << tenths;
  }
}

TEST(Contact, AStiffeningSpringDragsABlock) {
  // body(v) = v + v³ − (−8, 12), so with μ = 1/4 the block slides to v_T + v_T³ = 10.
  const Handle<Vec> v = spread({0, 0}, 1), r = spread({0, 0}, 2), load = spread({-8, 12}, 1);
  const auto forces = [&](Vec x, Vec f) {
    const ReadView at(x), loads(load);
    const WriteView values(f);
    for (PetscInt i = 0; i < at.size(); ++i) values[i] = at[i] + std::pow(at[i], 3) - loads[i];
  };
  const auto stiffness = [](Vec x, Mat matrix) {
    PetscInt i = first_index(x);
    for (const double at : ReadView(x)) {
      check(MatSetValue(matrix, i, i, 1 + 3 * at * at, INSERT_VALUES));
      ++i;
    }
  };
  for (const Operator& body : {Operator(forces, spread(identity(2), v, v), stiffness),
                               Operator(PETSC_COMM_WORLD, forces)}) {
    const Contact contact =
        Contact::global(body, spread(identity(2), v, r), nullptr, spread({0.25}, 1));
    Solver solver(contact.problem());
    const Answer answer = solve(contact, solver, vector_like(r), vector_like(v));
    EXPECT_TRUE(answer.result.converged()) << answer.result.message;
    expect_near(answer.r, {8, -2}, 1e-6);
    expect_near(answer.v, {0, 2}, 1e-6);
    const Contact rough =
        Contact::global(body, spread(identity(2), v, r), nullptr, spread({HUGE_VAL}, 1));
    Solver again(rough.problem());
    expect_near(solve(rough, again, vector_like(r), vector_like(v)).r, {8, -12}, 1e-6);
  }
}

TEST(Contact, ARodTiesTwoBlocksOnAnyRanks) {
  // Both are pressed down by 8. The first is pushed by 10, and the rod lengthens at a rate of 1.
  for (const Layout layout : all_layouts) {
    const Handle<Vec> f = spread({-8, 10, -8, 0}, 1), r = spread(Numbers(4), 2, layout);
    const Handle<Vec> b = spread({-1}, 1, layout), tension = vector_like(b), v = vector_like(f);
    const Contact contact = Contact::global(spread(identity(4), f, f), spread(identity(4), f, r), f,
                                            nullptr, spread({0.25, 0.5}, 1, layout))
                                .with_joints(spread(Table{{0}, {-1}, {0}, {1}}, f, b), b, tension);
    Solver solver(contact.problem());
    expect_near(solve(contact, solver, r, v).v, {0, 1.5, 0, 2.5});
    expect_near(gather(tension), {6.5});
    check(VecSet(b, 0));
    expect_near(solve(contact, solver, r, v).v, {0, 2, 0, 2});
  }
}

int seeds() { return size_of(PETSC_COMM_WORLD) == 1 ? 40 : 4; }

TEST(Contact, PlantedScenesAreSolvedInAnyUnits) {
  for (int seed = 0; seed < seeds(); ++seed) {
    const Scene scene = Scene::planted(seed, 2 + seed % 2, seed % 4 >= 2);
    const double reaction = std::pow(10, 3 * (seed % 5 - 2)), velocity = std::pow(1e-4, seed % 3);
    const Scene posed = scene.rescaled(reaction, velocity);
    for (const auto solve : {&Scene::solve_locally, &Scene::solve_globally}) {
      Answer answer = (posed.*solve)(FrictionLaw::coulomb, all_layouts[seed % 3]);
      for (double& entry : answer.r) entry /= reaction;
      EXPECT_TRUE(answer.result.converged()) << "seed " << seed << ": " << answer.result.message;
      EXPECT_LT(scene.breach(answer.r), 1e-5) << "seed " << seed;
    }
  }
}

TEST(Contact, TimeStepsStartFromTheLastReactions) {
  Scene scene = Scene::planted(8, 3, false);
  const Handle<Vec> f = spread(scene.f, 1), w = spread(scene.w, 3), mu = spread(scene.mu, 1);
  const Handle<Vec> r = vector_like(w), v = vector_like(f);
  const Handle<Mat> M = spread(identity(scene.f.size()), f, f);
  check(MatDiagonalScale(M, spread(scene.masses, 1), nullptr));
  const Contact contact = Contact::global(M, spread(scene.H, f, w), f, w, mu);
  Solver solver(contact.problem());
  solver.set_tolerances(0, 1e-8);
  for (int step = 0; step < 6; ++step) {
    const Answer answer = solve(contact, solver, r, v);
    EXPECT_TRUE(answer.result.converged());
    EXPECT_LT(scene.breach(answer.r), 1e-6);
    EXPECT_LE(answer.result.factorizations, step == 0 ? 100 : 4);
    // All the data change in place.
    for (Numbers* numbers : {&scene.f, &scene.mu, &scene.masses})
      for (double& number : *numbers) number *= 1.01;
    for (Vec vector : {f.get(), mu.get()}) check(VecScale(vector, 1.01));
    check(MatScale(M, 1.01));
  }
}

TEST(Contact, ABodyInFlightHasNoContacts) {
  const Scene scene{3, {2, 4}, Table(2), {1, 1}, {}, {}};
  const Answer answer = scene.solve_globally();
  EXPECT_TRUE(answer.result.converged());
  expect_near(answer.v, {0.5, 0.25});
  EXPECT_TRUE(scene.solve_locally().result.converged());
}

template <class Call>
void expect_refusal(const std::string& words, const Call& call) {
  try {
    call();
    ADD_FAILURE() << "no error with: " << words;
  } catch (const Error& error) {
    EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
  }
}

TEST(Contact, BadInputIsNamed) {
  const Handle<Vec> q = spread({-1, 0, -1, 0}, 2), mu = spread({1, 1}, 1), r = vector_like(q);
  const Handle<Mat> W = spread(identity(4), q, q);
  const auto run = [&](const Contact& contact, Vec start, Vec v = nullptr) {
    Solver solver(contact.problem());
    contact.solve(solver, start, nullptr, v);
  };
  expect_refusal("W is null", [&] { Contact::local(nullptr, q, mu); });
  expect_refusal("mu is null", [&] { Contact::local(W, q, nullptr); });
  expect_refusal("q has 2 entries", [&] { Contact::local(W, mu, mu); });
  expect_refusal("8 or 12 reactions, not 4", [&] { Contact::local(W, q, q); });
  expect_refusal("f has 2 entries", [&] { Contact::global(W, W, mu, q, mu); });
  expect_refusal("not at index 1", [&] { run(Contact::local(W, q, spread({1, -1}, 1)), r); });
  expect_refusal("q is not finite at index 3", [&] {
    run(Contact::local(W, spread({0, 0, 0, NAN}, 2), mu), r);
  });
  expect_refusal("r has 2 entries", [&] { run(Contact::local(W, q, mu), mu); });
  expect_refusal("has no v", [&] { run(Contact::local(W, q, mu), r, q); });
  expect_refusal("v is null", [&] { run(Contact::global(W, W, q, q, mu), r); });
  if (size_of(PETSC_COMM_WORLD) == 1) return;
  expect_refusal("each rank must have", [&] {
    Contact::local(W, q, spread({1, 1}, 1, Layout::first_rank_empty));
  });
}

TEST(Contact, IsOfferedInC) {
  const Handle<Vec> q = spread({-8, 5}, 2), mu = spread({0.25}, 1);
  const Handle<Mat> one = spread(identity(2), q, q);
  AreviOperator body = nullptr;
  std::array<AreviContact, 3> contacts{};
  const Handle<Vec> minus_q = spread({8, -5}, 2);
  check(AreviOperatorCreateAffine(one, minus_q, &body));
  check(AreviContactCreateLocal(one, q, mu, contacts.data()));
  check(AreviContactCreateGlobal(one, one, q, nullptr, mu, &contacts[1]));
  check(AreviContactCreateNonlinear(body, one, nullptr, mu, &contacts[2]));
  check(AreviOperatorDestroy(&body));
  for (AreviContact& contact : contacts) {
    const Handle<Vec> r = vector_like(q), u = vector_like(q), v = vector_like(q);
    AreviSolver solver = nullptr;
    const AreviResult* result = nullptr;
    AreviContactState state = AREVI_OPEN;
    check(AreviContactCreateSolver(contact, AREVI_LAW_COULOMB, &solver));
    check(AreviContactSolve(contact, solver, r, u, contact == contacts[0] ? nullptr : v.get(),
                            &state));
    check(AreviSolverGetResult(solver, &result));
    EXPECT_GT(result->reason, 0);
    EXPECT_EQ(state, local_size(mu) > 0 ? AREVI_SLIDING : AREVI_OPEN);
    expect_near(gather(r), {8, -2});
    expect_near(gather(u), {0, 3});
    check(AreviSolverDestroy(&solver));
    check(AreviContactDestroy(&contact));
  }
}

}  // namespace
}  // namespace arevi::test
