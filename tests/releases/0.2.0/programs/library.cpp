// Every name that 0.2.0 added to the C++ interface, on problems that can be solved by hand.
#include <arevi/arevi.hpp>

#include "../../0.1.0/programs/small.h"

namespace {

using arevi::Contact;
using arevi::ContactState;
using arevi::Derivative;
using arevi::FrictionLaw;
using arevi::Operator;
using arevi::Problem;
using arevi::Reason;
using arevi::Set;
using arevi::Solver;

/// Two plants, with marginal costs of 1 + x₀ and 2 + x₁, meet a demand of 10. The first can make 4.
void derivatives() {
  Vec x = pair(0, 0), price = single(0);
  const Set capacities = Set::box(pair(0, 0), pair(4, 1e20));
  Solver solver(Problem(Operator::affine(diagonal(1, 1), pair(1, 2)),
                        capacities.subject_to(row(1, 1), single(10), nullptr, price)));
  solver.set_option("disable", "fallback");
  solver.set_option("max_restarts", "0");
  solver.add_monitor(
      [](const arevi::Iterate& now) { REQUIRE(!(now.row_error < 0 || now.current_residual < 0)); });
  const arevi::Result result = solver.solve(x);
  REQUIRE(result.converged() && result.is_exact && result.row_error < 1e-6 && is_near(x, 4, 6));
  REQUIRE(is_near(solver.active_set(), 1, 0));

  Derivative derivative(solver);
  Vec dx = pair(0, 0), dy = single(0), by_f = pair(0, 0), by_demand = single(0);
  derivative.tangent({nullptr, nullptr, pair(1, 0)}, dx);
  REQUIRE(is_near(dx, 1, -1));
  Derivative::Data change;
  change.constraints = {Derivative::Limits{single(1), nullptr}};
  derivative.tangent(change, dx, {dy});
  REQUIRE(is_near(dx, 0, 1) && fabs(at(dy, 0) - 1) < 1e-5);
  derivative.adjoint(pair(0, 0), {by_f, nullptr, nullptr, {{by_demand, nullptr}}}, {single(1)});
  REQUIRE(is_near(by_f, 0, 1) && fabs(at(by_demand, 0) - 1) < 1e-5);
  REQUIRE(derivative.kinks() == 0 && derivative.is_isolated());
  REQUIRE(!derivative.has_redundant_constraints() && derivative.counts().linear_solves > 0);
}

/// One contact in two dimensions, with u = r + q and μ = 1/2.
void local_contact(Vec q, FrictionLaw law, ContactState state, double normal, double tangential) {
  const Contact contact = Contact::local(diagonal(1, 1), q, single(0.5));
  Solver solver(contact.problem(law));
  Vec r = pair(0, 0), u = pair(0, 0), seen = pair(0, 0);
  solver.add_monitor([&](const arevi::Iterate& now) { contact.split(now.x, seen); });
  const arevi::ContactResult result = contact.solve(solver, r, u);
  REQUIRE(result.converged() && result.states.at(0) == state && is_near(r, normal, tangential));
  REQUIRE(is_near(u, normal + at(q, 0), tangential + at(q, 1)));
  REQUIRE(is_near(seen, normal, tangential));
}

void global_contact(const Contact& contact) {
  Solver solver(contact.problem());
  Vec r = pair(0, 0), v = pair(0, 0);
  REQUIRE(contact.solve(solver, r, nullptr, v).converged());
  REQUIRE(is_near(r, 2, -1) && is_near(v, 0, 2));
}

}  // namespace

int main(int argc, char** argv) {
  OK(PetscInitialize(&argc, &argv, nullptr, nullptr));
  derivatives();
  local_contact(pair(1, 3), FrictionLaw::coulomb, ContactState::open, 0, 0);
  local_contact(pair(-2, 0.5), FrictionLaw::coulomb, ContactState::sticking, 2, -0.5);
  local_contact(pair(-2, 3), FrictionLaw::coulomb, ContactState::sliding, 2, -1);
  local_contact(pair(-2, 3), FrictionLaw::convex, ContactState::sliding, 2.8, -1.4);
  Mat unit = diagonal(1, 1);
  global_contact(Contact::global(unit, unit, pair(-2, 3), nullptr, single(0.5)));
  global_contact(Contact::global(Operator::affine(unit, pair(2, -3)), unit, nullptr, single(0.5)));
  REQUIRE(static_cast<int>(Reason::converged_rounding) == 3);
  REQUIRE(static_cast<int>(Reason::diverged) == -12);
  printf("solved by %s\n", arevi::version());
  return PetscFinalize();
}
