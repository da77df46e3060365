// Every name of the C++ interface, and every option, on problems that can be solved by hand.
#include <arevi/arevi.hpp>
#include <fstream>
#include <string>

#include "small.h"

namespace {

using arevi::Operator;
using arevi::Problem;
using arevi::Reason;
using arevi::Result;
using arevi::Set;
using arevi::Solver;

/// F(x) = x − (3, −4), so the solution is the set's nearest point to (3, −4).
Operator pull() { return Operator::affine(diagonal(1, 1), pair(-3, 4)); }
Operator curved() { return {cubic, diagonal(1, 1), cubic_slope}; }

Result solve(const Problem& problem, const std::string& options, Vec x) {
  arevi::check(PetscOptionsInsertString(nullptr, options.c_str()));
  Solver solver(problem);
  solver.set_from_options();
  Result result = solver.solve(x);
  REQUIRE(options_were_used());
  return result;
}

bool gives(double first, double second, const Operator& function,
           const Set& set = Set::whole_space(), const std::string& options = "") {
  printf("options: %s\n", options.c_str());
  static Vec x = pair(0, 0);
  put(x, 0, 0);
  return solve(Problem(function, set), options, x).converged() && is_near(x, first, second);
}

void sets() {
  const Operator F = pull();
  REQUIRE(gives(3, -4, F));
  REQUIRE(gives(2, -1, F, Set::box(pair(-1e20, -1), pair(2, 1e20))));
  REQUIRE(gives(2, -4, F, Set::box(nullptr, pair(2, 2))));
  REQUIRE(gives(2, 0, F, Set::uniform_box(0, 2)) && gives(3, 0, F, Set::uniform_box(0)));
  REQUIRE(gives(0.6, -0.8, F, Set::ball(1)) && gives(3, -1, F, Set::ball(1, pair(3, 0))));
  REQUIRE(gives(1, 0, F, Set::simplex()) && gives(2, 0, F, Set::simplex(2)));
  REQUIRE(gives(1, 1, F, Set::simplices(indices(2, 0, 1))));
  REQUIRE(gives(2, -4, F, Set::simplices(indices(2, 0, -1), single(2))));
  REQUIRE(gives(3.5, -3.5, F, Set::second_order_cones()));
  REQUIRE(gives(3, 0, F, Set::second_order_cones(indices(2, 0, 1))));
  REQUIRE(gives(1, -4, F, Set::product({{indices(1, 0, 1), Set::uniform_box(0, 1)}})));
  REQUIRE(gives(3, 0, F, Set::custom(orthant)));
  REQUIRE(gives(3, 0, F, Set::custom(orthant, diagonal(1, 1), orthant_slope)));

  Vec y = single(0), z = single(0), mu = single(0);
  const Set above = Set::polyhedron(nullptr, nullptr, row(1, 1), single(1), nullptr, y);
  REQUIRE(gives(4, -3, F, above) && fabs(at(y, 0) - 1) < 1e-5);
  REQUIRE(gives(4, -3, F, above, "-are_order 1 -projection_tao_max_it 1000"));
  REQUIRE(gives(1, 0, F, Set::uniform_box(0).subject_to(row(1, 1), nullptr, single(1), z)));
  REQUIRE(fabs(at(z, 0) + 2) < 1e-5);
  REQUIRE(gives(
      0.6, -0.8, F,
      Set::whole_space().subject_to(disc, row(1, 1), disc_slope, diagonal(1, 1), disc_bend, mu)));
  REQUIRE(fabs(at(mu, 0) - 2) < 1e-5);
}

void operators() {
  const Set all = Set::whole_space();
  const Operator doubling = Operator::affine(diagonal(2, 2), pair(0, 0));
  REQUIRE(gives(1, -2, curved()) && gives(1, -2, Operator(PETSC_COMM_WORLD, cubic)));
  for (const char* options : {"", "-are_model split"})
    REQUIRE(gives(1, -4. / 3, Operator::sum(pull(), doubling), all, options));
  for (const char* options : {"", "-are_model outer", "-are_model inner"})
    REQUIRE(gives(0.5, -1, Operator::composition(curved(), doubling), all, options));
  REQUIRE(gives(1, -2, curved().with_second_derivative(diagonal(1, 1), cubic_bend), all,
                "-are_order 3"));
  int anchors = 0;
  const Operator modelled = curved().with_model(curved(), [&](Vec) { ++anchors; });
  REQUIRE(gives(1, -2, modelled, all, "-are_model user") && anchors > 0);
  const auto resolvent = [](PetscReal step, Vec x) { arevi::check(VecScale(x, 1 / (1 + step))); };
  REQUIRE(gives(1.5, -2, pull().plus_set_valued(resolvent)));
  REQUIRE(gives(2, -3, pull().plus_l1(1)) && gives(1, 0, pull().plus_l1(2, pair(1, 3))));
}

void saddles() {
  Vec x = pair(0, 0), y = pair(0, 0);
  const auto hessians = [](Vec, Vec, Mat, Mat, Mat yy) { fill(yy, -1, -1); };
  const arevi::Saddle saddle(saddle_gradients, diagonal(1, 1), diagonal(1, 1), diagonal(0, 0),
                             hessians);
  Solver solver(saddle.problem(Set::whole_space(), Set::whole_space()));
  REQUIRE(saddle.solve(solver, x, y).converged() && is_near(x, 1, 1) && is_near(y, 2, 2));

  const arevi::Saddle game = arevi::Saddle::bilinear(diagonal(2, 1));
  Solver player(game.problem(Set::simplex(), Set::simplex()));
  Vec seen_x = pair(0, 0), seen_y = pair(0, 0);
  player.add_monitor([&](const arevi::Iterate& now) { game.split(now.x, seen_x, seen_y); });
  REQUIRE(game.solve(player, x, y).converged());
  for (Vec mix : {x, y, seen_x, seen_y}) REQUIRE(is_near(mix, 1. / 3, 2. / 3));
}

void options() {
  const Operator F = curved();
  const Set box = Set::uniform_box(-1, 3), all = Set::whole_space();
  for (const char* words :
       {"-are_monitor -are_view -are_converged_reason",
        "-are_check_monotone -are_eps_tol 1e-4",
        "-ksp_type gmres -pc_type jacobi",
        "-are_schedule auto -are_order auto -are_model auto -are_subsolver auto -are_search auto",
        "-are_schedule adaptive",
        "-are_schedule plain",
        "-are_schedule restart",
        "-are_schedule local",
        "-are_schedule optimistic",
        "-are_order 1",
        "-are_order 2",
        "-are_model taylor",
        "-are_subsolver projection",
        "-are_subsolver active_set",
        "-are_subsolver interior",
        "-are_subsolver newton",
        "-are_subsolver ss2",
        "-are_search secular",
        "-are_search bisection -are_subproblem_rtol 1e-8",
        "-are_schedule restart -are_lipschitz 18 -are_mu 1 -are_distance 2 -are_epoch 3",
        "-are_schedule local -are_alpha 0.25"})
    REQUIRE(gives(1, -1, F, box, words));
  REQUIRE(gives(1, -2, F, all, "-are_subsolver linear"));

  const auto run = [&](const char* words) { return solve(Problem(F), words, pair(0, 0)); };
  const Result usual = run(""), loose = run("-are_rtol 0.1"),
               absolute = run("-are_rtol 0 -are_atol 1e-3");
  REQUIRE(usual.converged() && loose.reason == Reason::converged_rtol &&
          usual.residual <= 1e-8 * usual.initial_residual);
  REQUIRE(loose.residual <= 0.1 * loose.initial_residual && loose.iterations < usual.iterations);
  REQUIRE(absolute.reason == Reason::converged_atol && absolute.residual <= 1e-3);
  REQUIRE(run("-are_max_time 1e-12").reason == Reason::max_time);
  const Result cut = run("-are_max_it 1");
  REQUIRE(cut.reason == Reason::max_iterations && cut.iterations == 1 && !cut.message.empty());
  const arevi::Component worst = cut.worst.at(0);
  REQUIRE(fabs(worst.f - worst.x - pow(worst.x, 3) - (worst.index == 0 ? -2 : 10)) < 1e-9);
  REQUIRE(fabs(worst.residual - worst.f) < 1e-9);

  const PetscInt iterations = run("-are_history library.csv").iterations;
  std::ifstream history("library.csv");
  PetscInt lines = 0;
  for (std::string line; std::getline(history, line);) ++lines;
  REQUIRE(lines == iterations + 2);
}

void solver_calls() {
  const Problem given(curved());
  Solver first(Problem(given.function(), given.set()));
  Solver solver = std::move(first);
  arevi::check(PetscOptionsInsertString(nullptr, "-my_are_max_it 200 -my_ksp_type bcgs"));
  solver.set_options_prefix("my_");
  solver.set_from_options();
  solver.set_option("schedule", "plain");
  solver.set_tolerances(1e-10, 0);
  arevi::Counts last;
  solver.add_monitor([&](const arevi::Iterate& now) {
    REQUIRE((std::string(now.step) == "start") == (now.iterations == 0));
    REQUIRE(fabs(now.residual - hypot(at(now.f, 0), at(now.f, 1))) < 1e-12);
    REQUIRE(fabs(now.initial_residual - hypot(2, 10)) < 1e-12 && now.shift >= 0 &&
            now.seconds >= 0);
    last = now;
  });
  Vec x = pair(0, 0);
  const Result result = solver.solve(x);
  REQUIRE(options_were_used() && is_near(x, 1, -2) && result.residual <= 1e-10 * hypot(2, 10));
  REQUIRE(result.iterations == last.iterations && result.seconds > 0 && solver.average());
  REQUIRE(result.function_evaluations > result.iterations && result.jacobian_evaluations > 0);
  REQUIRE(result.factorizations > 0 && result.linear_solves >= result.factorizations);
  REQUIRE(result.linear_iterations > 0 && result.linear_failures == 0);
  KSPType type = nullptr;
  arevi::check(KSPGetType(solver.ksp(), &type));
  REQUIRE(std::string(type) == KSPBCGS);
  solver.view();
  solver.view(PETSC_VIEWER_STDOUT_WORLD);

  solver.stop_when([](const arevi::Iterate& now) { return now.iterations == 1; });
  REQUIRE(solver.solve(pair(0, 0)).reason == Reason::interrupted);
}

void failures() {
  const Problem falling(Operator::affine(diagonal(1, 0), pair(1, -1)), Set::uniform_box(0));
  const Result result = solve(falling, "", pair(0, 0));
  REQUIRE(result.reason == Reason::no_solution && result.culprits.at(0) == 1);

  PetscErrorCode code{};
  try {
    Solver(falling).set_option("schedule", "none of them");
  } catch (const arevi::Error& error) {
    code = error.code();
  }
  REQUIRE(code != 0 && arevi::Error("mine").code() == PETSC_ERR_ARG_WRONG);

  int number = 2;
  const auto is_next = [&](Reason reason, const std::string& name) {
    return static_cast<int>(reason) == number-- && arevi::to_string(reason) == name;
  };
#define NEXT(name) REQUIRE(is_next(Reason::name, #name))
  NEXT(converged_rtol);
  NEXT(converged_atol);
  NEXT(iterating);
  NEXT(max_iterations);
  NEXT(stalled);
  NEXT(function_not_finite);
  NEXT(linear_solve_failed);
  NEXT(interrupted);
  NEXT(max_time);
  NEXT(accuracy_limit);
  NEXT(no_solution);
  NEXT(not_monotone);
  NEXT(wrong_jacobian);
  NEXT(out_of_memory);
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(PetscOptionsClear(nullptr));
  sets();
  operators();
  saddles();
  options();
  solver_calls();
  failures();
  printf("solved by %s\n", arevi::version());
  return PetscFinalize();
}
