// Sets in a SNES, a TS and a Tao.
#include <gtest/gtest.h>
#include <petscts.h>

#include "petsc/vector_algebra.hpp"
#include "sets/planted.hpp"
#include "support/error_from.hpp"
#include "support/hosted_snes.hpp"

namespace arevi::test {
namespace {

constexpr PetscInt size = 40;

bool has(const std::string& message, const char* words) {
  return message.find(words) != std::string::npos;
}

/// F(x) = x − target.
Operator towards(const Numbers& target) {
  const auto n = static_cast<PetscInt>(target.size());
  return Operator::affine(make_matrix(n, [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; }),
                          make_vector(n, [&](PetscInt i) { return -target[i]; }));
}

/// Each row is the sum of so many variables in a row.
Handle<Mat> sums_of(PetscInt terms, PetscInt rows, PetscInt columns) {
  return make_sparse(rows, columns, [=](PetscInt i) {
    Row row;
    for (PetscInt k = 0; k < terms; ++k) row.emplace_back(terms * i + k, 1);
    return row;
  });
}

class SetInSnes : public testing::TestWithParam<std::string> {};

TEST_P(SetInSnes, TakesTheLibrarysStepsToThePlantedPointAndStartsTheNextSolve) {
  const Layout layout = all_layouts.at(GetParam().size() % all_layouts.size());
  const PlantedSet planted = plant(GetParam(), size, layout);
  const Operator function = planted_operator(planted, {1, 1, 1}, layout);
  HostedSnes program(function, make_vector(Numbers(size), layout));
  const Result reference = Solver(Problem(function, planted.set)).solve(copy_of(program.x));
  if (planted.multipliers) check(VecSet(planted.multipliers, 0));

  impose(program.snes, planted.set);
  EXPECT_GT(program.solve(), 0);
  EXPECT_EQ(program.iterations(), reference.iterations);
  EXPECT_LT(max_difference(program.x, make_vector(planted.point, layout)), 1e-10);
  if (planted.multipliers) {
    EXPECT_LT(max_difference(make_vector(planted.force(gather(planted.multipliers))),
                             make_vector(planted.force(planted.planted_multipliers))),
              1e-8);
  }
  EXPECT_GT(program.solve("-snes_atol 1e-9"), 0);
  EXPECT_EQ(program.iterations(), 0);
}

INSTANTIATE_TEST_SUITE_P(, SetInSnes,
                         testing::Values("balls", "simplices", "cones", "polyhedron", "cut_product",
                                         "inequalities", "custom_box"),
                         [](const auto& instance) { return instance.param; });

TEST(SnesWithSet, KeepsItsOwnWaysToSolve) {
  const PlantedSet planted = plant("simplices", size);
  for (const char* options :
       {"-snes_mf_operator", "-snes_mf", "-snes_lag_jacobian 2", "-npc_snes_type newtonls",
        "-snes_are_order 1 -snes_max_it 9000 -snes_rtol 1e-7"}) {
    HostedSnes program(planted_operator(planted, {1, 1, 0.1}), make_vector(Numbers(size)));
    impose(program.snes, planted.set);
    EXPECT_GT(program.solve(options), 0) << options;
    EXPECT_LT(max_difference(program.x, make_vector(planted.point)), 1e-5) << options;
  }
}

TEST(SnesWithSet, KeepsAPreconditionerThatKnowsOnlyItsOwnUnknowns) {
  for (const char* name : {"simplices", "balls", "cones", "polyhedron"}) {
    for (const char* options : {"", "-snes_mf_operator"}) {
      const PlantedSet planted = plant(name, size);
      HostedSnes program(planted_operator(planted, {1, 1, 0.1}), make_vector(Numbers(size)));
      impose(program.snes, planted.set);
      program.precondition_by_own_code();
      EXPECT_GT(program.solve(options), 0) << name << options;
      EXPECT_LT(max_difference(program.x, make_vector(planted.point)), 1e-5) << name << options;
      EXPECT_GT(program.preconditionings, 0);
    }
  }
}

TEST(SnesWithSet, ShowsMonitorsItsOwnPointAndFunction) {
  HostedSnes program(towards({3, 4}), make_vector({0, 0}));
  impose(program.snes, Set::ball(1));
  const auto monitor = [](SNES snes, PetscInt, PetscReal, void* calls) {
    return guarded([&] {
      Vec x = nullptr, f = nullptr;
      check(SNESGetSolution(snes, &x));
      check(SNESGetFunction(snes, &f, nullptr, nullptr));
      EXPECT_LT(max_difference(difference(x, f), make_vector({3, 4})), 1e-14);
      ++*static_cast<PetscInt*>(calls);
    });
  };
  PetscInt calls = 0;
  check(SNESMonitorSet(program.snes, monitor, &calls, nullptr));
  EXPECT_GT(program.solve(), 0);
  EXPECT_EQ(calls, program.iterations() + 1);
}

TEST(SnesWithSet, FollowsRowsThatChangeAndGoAway) {
  HostedSnes program(towards({1, 2, 3, 4}), make_vector({0, 0, 0, 0}));
  const auto expect_solution = [&](const Numbers& expected) {
    EXPECT_GT(program.solve(), 0);
    EXPECT_LT(max_difference(program.x, make_vector(expected)), 1e-12);
  };
  const Handle<Vec> cap = make_vector({6}), y = make_vector({0});
  impose(program.snes, Set::whole_space().subject_to(sums_of(4, 1, 4), nullptr, cap, y));
  expect_solution({0, 1, 2, 3});
  check(VecSet(cap, 2));
  expect_solution({-1, 0, 1, 2});
  EXPECT_NEAR(gather(y)[0], -2, 1e-12);
  impose(program.snes,
         Set::whole_space().subject_to(sums_of(2, 2, 4), nullptr, make_vector({1, 9})));
  expect_solution({0, 1, 3, 4});
  check(AreviSNESSetSet(program.snes, nullptr));
  expect_solution({1, 2, 3, 4});
}

TEST(SnesWithSet, KeepsItsBoundsToo) {
  const Set plane =
      Set::uniform_box(0).subject_to(sums_of(3, 1, 3), make_vector({1}), make_vector({1}));
  for (const Set& set : {plane, Set::simplex(1)}) {
    HostedSnes program(towards({2, 0.5, -1}), make_vector({0, 0, 0}));
    check(SNESSetType(program.snes, SNESARE));
    check(SNESVISetVariableBounds(program.snes, vector_like(program.x, -5),
                                  vector_like(program.x, 0.6)));
    impose(program.snes, set);
    EXPECT_GT(program.solve(), 0);
    EXPECT_LT(max_difference(program.x, make_vector({0.6, 0.4, 0})), 1e-12);
  }
}

TEST(SnesWithSet, IsRefusedUnderAnotherTypeWheneverThatIsSet) {
  for (const bool is_set_first : {true, false}) {
    for (const std::string type : {"newtonls", "vinewtonrsls", "ksponly", "ngmres"}) {
      HostedSnes program(towards({3, 4}), make_vector({0, 0}));
      if (!is_set_first) check(SNESSetType(program.snes, SNESNEWTONTR));
      impose(program.snes, Set::ball(1));
      const std::string message =
          error_from([&] { program.solve("-snes_monitor_cancel -snes_type " + type); });
      EXPECT_TRUE(has(message, "would ignore the set")) << message;
      EXPECT_EQ(norm(program.x), 0);
      EXPECT_GT(program.solve("-snes_type are"), 0);
      EXPECT_LT(max_difference(program.x, make_vector({0.6, 0.8})), 1e-12);
    }
  }
}

TEST(SnesWithSet, KeepsTheUsersInitialGuessAndIsRefusedDespiteIt) {
  HostedSnes program(towards({3, 4}), make_vector({0, 0}));
  const auto guess = [](SNES, Vec x, void*) { return VecSet(x, 7); };
  check(SNESSetType(program.snes, SNESNEWTONLS));
  impose(program.snes, Set::ball(100));
  check(SNESSetComputeInitialGuess(program.snes, guess, nullptr));
  EXPECT_TRUE(has(error_from([&] { program.solve(); }), "would ignore the set"));

  impose(program.snes, Set::ball(100));
  check(VecSet(program.x, 0));
  program.solve("-snes_type are -snes_max_it 0");
  EXPECT_EQ(gather(program.x), Numbers({7, 7}));
  check(AreviSNESSetSet(program.snes, nullptr));
  EXPECT_GT(program.solve("-snes_type newtonls -snes_max_it 5"), 0);
}

/// u' = (1, 0) along the line u₀ + u₁ = 1 from (0, 1), until it comes to rest at (1, 0).
TEST(TsWithSet, SlidesAlongASimplexAndRefusesAnAdjoint) {
  const auto function = [](TS, PetscReal, Vec, Vec rate, Vec f, void*) {
    return guarded([&] { check(VecWAXPY(f, -1, make_vector({1, 0}), rate)); });
  };
  const auto jacobian = [](TS, PetscReal, Vec, Vec, PetscReal shift, Mat J, Mat, void*) {
    return guarded([&] { check(MatDiagonalSet(J, make_vector({shift, shift}), INSERT_VALUES)); });
  };
  const ScopedOptions options(
      "-ts_type beuler -ts_dt 0.25 -ts_exact_final_time stepover -ts_trajectory_type memory");
  const Handle<Vec> u = make_vector({0, 1}), gradient = make_vector({1, 0});
  const Handle<Mat> J = make_matrix(2, [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; });
  Handle<TS> ts;
  SNES snes = nullptr;
  check(TSCreate(PETSC_COMM_WORLD, ts.out()));
  check(TSSetIFunction(ts, nullptr, function, nullptr));
  check(TSSetIJacobian(ts, J, J, jacobian, nullptr));
  check(TSSetSaveTrajectory(ts));
  check(TSGetSNES(ts, &snes));
  impose(snes, Set::simplex(1));
  check(TSSetFromOptions(ts));
  for (const auto& [time, first] : {std::pair(1.0, 0.5), std::pair(3.0, 1.0)}) {
    check(TSSetMaxTime(ts, time));
    check(TSSolve(ts, u));
    EXPECT_LT(max_difference(u, make_vector({first, 1 - first})), 1e-12);
  }
  Vec lambda = gradient;
  check(TSSetCostGradients(ts, 1, &lambda, nullptr));
  EXPECT_NE(error_from([&] { check(TSAdjointSolve(ts)); }), "no error");
}

TEST(TaoWithSet, MinimisesOverItAndRefusesOtherTypes) {
  const auto objective = [](Tao, Vec x, PetscReal* f, Vec gradient, void*) {
    return guarded([&] {
      check(VecWAXPY(gradient, -1, make_vector({3, 4}), x));
      *f = dot(gradient, gradient) / 2;
    });
  };
  const Handle<Vec> x = make_vector({0, 0});
  Handle<Tao> tao;
  check(TaoCreate(PETSC_COMM_WORLD, tao.out()));
  check(TaoSetSolution(tao, x));
  check(TaoSetObjectiveAndGradient(tao, nullptr, objective, nullptr));
  for (const auto& [set, solution] : {std::pair(Set::ball(1), Numbers{0.6, 0.8}),
                                      std::pair(Set::simplex(2), Numbers{0.5, 1.5})}) {
    TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
    impose(tao, set);
    check(TaoSolve(tao));
    check(TaoGetConvergedReason(tao, &reason));
    EXPECT_GT(reason, 0);
    EXPECT_LT(max_difference(x, make_vector(solution)), 1e-10);
  }
  EXPECT_TRUE(has(error_from([&] { check(TaoSetType(tao, TAOLMVM)); }), "would ignore the set"));
  check(AreviTaoSetSet(tao, nullptr));
  check(TaoSetType(tao, TAOLMVM));
  EXPECT_TRUE(has(error_from([&] { impose(tao, Set::ball(1)); }), "would ignore a set"));
}

}  // namespace
}  // namespace arevi::test
