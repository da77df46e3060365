"""Models and games in CasADi, against answers in closed form. `scripts/matrix` has CasADi."""

import contextlib
import importlib.util
import io
import runpy
import sys
import unittest

from support import harness, pages, python_package  # noqa: F401

# isort: split
import arevi  # noqa: F401
import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import minimize

IS_IMPORTED_BY_AREVI = "casadi" in sys.modules
if not importlib.util.find_spec("casadi"):
    print("skipped: CasADi is not installed")
    sys.exit(harness.SKIPPED)

import casadi as ca  # noqa: E402
from arevi.casadi import Game, Model  # noqa: E402


def solved(model, *arguments, **settings):
    solution = model.solve(*arguments, **settings)
    assert solution.success, solution.message
    return solution


def assert_near(found, expected, tolerance=1e-9):
    assert np.shape(found) == np.shape(expected), (found, expected)
    assert_allclose(found, expected, rtol=tolerance, atol=tolerance)


class Models(unittest.TestCase):
    def test_the_package_does_without_casadi(self):
        self.assertFalse(IS_IMPORTED_BY_AREVI)

    def test_pairs_come_in_any_order_and_matrices_keep_their_shape(self):
        model, target = Model(), np.array([[1.0, -2, 3], [4, 5, 60]])
        s, x = model.variable("s", start=1), model.variable("x", (2, 3), lower=0, upper=9)
        model.pair(x[1, :], x[1, :] - target[1:])
        model.pair(s, ca.log(s) - x[0, 0])
        model.pair(x[0, :], x[0, :] - target[:1])
        solution = solved(model)
        assert_near(solution.value(x), np.clip(target, 0, 9))
        assert_near(solution.value(s), np.e)
        assert_near(solution.value(x[:, 0]), [1, 4])
        self.assertEqual(solution.result.names[:3], ["s", "x[0,0]", "x[1,0]"])

    def test_multipliers_have_their_signs_however_a_row_is_written(self):
        for row, expected in [
            (lambda x: x >= 3, 2),
            (lambda x: -x <= -3, 2),
            (lambda x: x <= -1, 2),
            (lambda x: x == 3, 2),
            (lambda x: ca.DM(3) == x, 2),
            (lambda x: x == -1, -2),
            (lambda x: x**3 >= 27, 2 / 27),
            (lambda x: x**2 >= 0, 0),
        ]:
            model = Model()
            x = model.variable("x", start=2)
            model.pair(x, x - 1)
            y = model.subject_to("row", row(x))
            with self.subTest(row=row(x)):
                assert_near(solved(model).value(y), expected)

    def test_one_constraint_may_mix_kinds_of_rows(self):
        model = Model()
        x = model.variable("x", 3)
        model.pair(x, x - 5)
        model.subject_to("mixed", [x[0] ** 2 <= 4, x[1] == 7, x[2] <= 1])
        solution = solved(model)
        assert_near(solution.value(x), [2, 7, 1])
        assert_near(solution.multipliers["mixed"], [0.75, 2, 4])

    def test_a_step_is_not_taken_for_affine(self):
        model = Model()
        x = model.variable("x", start=3)
        model.pair(x, x + ca.sign(x) - 5)
        assert_near(solved(model).value(x), 4)

    def test_an_interpolant_may_be_called(self):
        model, grid = Model(), np.arange(6.0)
        x = model.variable("x", lower=0, upper=5, start=1)
        model.pair(x, ca.interpolant("square", "bspline", [grid], grid**2)(x) - 6.25)
        assert_near(solved(model).value(x), 2.5)

    def test_parameters_hold_for_one_solve_and_a_solution_is_a_start(self):
        model = Model()
        a, x = model.parameter("a", [1, 8]), model.variable("x", 2, start=1)
        model.pair(x, x**3 - a)
        shocked = solved(model, {"a": 27})
        assert_near(solved(model).value(x), [1, 2])
        assert_near(shocked.value(x), [3, 3])
        assert_near(shocked.derivative(x, a), np.eye(2) / 27)
        for start in shocked, {"x": 3}:
            self.assertLessEqual(solved(model, {"a": 27}, start=start).result.nit, 1)
        model.subject_to("later", x <= 1.5)
        assert_near(solved(model).value(x), [1, 1.5])

    def test_derivatives_agree_with_differences_wherever_a_parameter_appears(self):
        model, usual = Model(), np.array([[1.0, 0.3, 2], [0.5, 1.5, -0.2]])
        p = model.parameter("p", usual)
        x = model.variable(
            "x", 5, lower=[-9, -9, -9, -9, p[1, 2]], upper=[9, 9, 9, p[0, 1] ** 2, 9]
        )
        model.pair(x, x + 0.1 * p[0, 0] * x**3 + 0.2 * x[[1, 2, 0, 4, 3]] - [4, 3, 2, 1, -5])
        y = model.subject_to("linear", p[1, 0] * x[0] + x[2] + x[3] == p[0, 0])
        z = model.subject_to("curved", x[0] ** 2 + p[1, 1] * x[1] ** 2 + x[4] <= p[0, 2])
        wanted = ca.vertcat(x, y * p[0, 0], z)
        solution, expected = solved(model), np.zeros((7, 2, 3))
        for i, j in np.ndindex(2, 3):
            step = np.zeros((2, 3))
            step[i, j] = 1e-5
            ahead, behind = (solved(model, {"p": usual + s}).value(wanted) for s in (step, -step))
            expected[:, i, j] = (ahead - behind) / 2e-5
        self.assertTrue(np.abs(expected).max(axis=0).all())
        assert_near(solution.derivative(wanted, p), expected, 1e-6)
        assert_near(solution.derivative(wanted[4:], p), expected[4:], 1e-6)  # By adjoints.
        assert_near(solution.derivative(x[0], p[1, 0]), expected[0, 1, 0], 1e-6)

    def test_a_failure_names_the_row(self):
        model = Model()
        x = model.variable("x", 2, lower=0, upper=1)
        model.pair(x, x)
        model.subject_to("demand", x >= [0.5, 3])
        solution = model.solve()
        self.assertFalse(solution.success)
        self.assertIn("demand[1]", solution.message)

    def test_mistakes_are_named(self):
        for mistake, words in [
            (lambda m, x: m.variable("spare"), "no F is paired with spare"),
            (lambda m, x: m.pair(x[1], 0), r"more than one F is paired with x\[1\]"),
            (lambda m, x: m.pair(m.parameter("p", 1), 0), "only variables .* unlike p"),
            (lambda m, x: m.pair(2 * x, x), "pair takes a variable"),
            (lambda m, x: m.pair(x, [1, 2, 3]), r"F must have the shape \(2, 1\)"),
            (lambda m, x: m.variable("x"), "the name x is taken"),
            (lambda m, x: m.variable("y", start=x[0]), "must be numbers"),
            (lambda m, x: m.pair(m.variable("y", upper=x[0]), 1), r"no value for x\[0\]"),
            (lambda m, x: m.subject_to("c", x <= ca.SX.sym("stray")), "no value for stray"),
            (lambda m, x: m.subject_to("c", x - 1), "the constraint c is no comparison"),
            (lambda m, x: m.subject_to("c", 0 * x >= 1), "the constraint c never holds"),
            (lambda m, x: m.subject_to("c", ca.MX.sym("z") <= 1), "not MX"),
            (lambda m, x: m.solve({"tax": 1}), "there is no parameter 'tax'"),
            (lambda m, x: m.solve().derivative(x, x), "by a parameter"),
        ]:
            model = Model()
            x = model.variable("x", 2)
            model.pair(x, x)
            with self.subTest(words), self.assertRaisesRegex((TypeError, ValueError), words):
                mistake(model, x)
                model.solve()


def duopoly():
    """The price is 10 − a − b, and the costs are 1 and 2."""
    game = Game()
    players = game.player("north"), game.player("south")
    a, b = (player.variable("output", lower=0) for player in players)
    players[0].maximise((10 - a - b - 1) * a)
    players[1].minimise((2 - (10 - a - b)) * b)
    return game, a, b


class Games(unittest.TestCase):
    def assert_equilibrium(self, game, expression, expected):
        equilibrium = solved(game)
        assert_near(equilibrium.value(expression), expected)
        self.assertLess(max(equilibrium.gains().values()), 1e-9)
        return equilibrium

    def test_cournot(self):
        game, a, b = duopoly()
        payoffs = self.assert_equilibrium(game, [a, b], [10 / 3, 7 / 3]).payoffs
        assert_near([payoffs["north"], payoffs["south"]], [100 / 9, 49 / 9])

    def test_all_pay_one_price_for_a_shared_constraint(self):
        game, a, b = duopoly()
        game.subject_to("quota", a + b <= 3)
        assert_near(self.assert_equilibrium(game, [a, b], [2, 1]).multipliers["quota"], 4)

    def test_a_players_constraint_does_not_bind_the_others(self):
        game, a, b = duopoly()
        quota = game.parameter("quota", 5)
        y = game.players[0].subject_to("limits", [a + b <= quota, a <= 8])
        equilibrium = self.assert_equilibrium(game, [a, b], [2, 3])
        assert_near(equilibrium.multipliers["north.limits"], [2, 0])
        assert_near(equilibrium.derivative([a, b, y[0]], quota), [2, -1, -3])
        self.assertLessEqual(solved(game, start=equilibrium).result.nit, 1)

    def test_a_price_that_no_player_chooses_clears_a_market(self):
        game = Game()
        price = game.variable("price", lower=0, start=2)  # Of the second good, in the first.
        baskets = []
        for name, share, wealth in ("farmer", 0.25, 8), ("weaver", 0.5, 4 * price):
            player = game.player(name)
            x = player.variable("basket", 2, lower=0, start=1)
            player.subject_to("budget", x[0] + price * x[1] <= wealth)
            player.maximise(share * ca.log(x[0]) + (1 - share) * ca.log(x[1]))
            baskets.append(x)
        game.pair(price, 4 - sum(baskets)[1])
        self.assert_equilibrium(game, ca.vertcat(price, *baskets), [3, 2, 2, 6, 2])

    def test_gains_show_a_stationary_point_that_is_no_best_reply(self):
        for cost, gain in (lambda x: (x**2 - 1) ** 2, 1), (lambda x: -(x**2), 4):
            game = Game()
            player = game.player("solo")
            player.minimise(cost(player.variable("x", lower=-2, upper=2)))
            assert_near(solved(game).gains()["solo"], gain)

    def test_gains_away_from_an_equilibrium(self):
        game, _, _ = duopoly()
        gains = game.solve(maxiter=0).gains()
        assert_near([gains["north"], gains["south"]], [4.5**2, 4**2])

    def test_a_player_needs_an_objective(self):
        game, _, _ = duopoly()
        game.player("idle").variable("x")
        with self.assertRaisesRegex(ValueError, "idle needs variables and an objective"):
            game.solve()


class Examples(unittest.TestCase):
    def run_example(self, name):
        with contextlib.redirect_stdout(io.StringIO()):
            names = runpy.run_path(str(harness.SOURCE / "examples" / name))
        self.assertTrue(names["equilibrium"].success)
        return names

    def test_the_gas_markets_derivative_agrees_with_a_difference(self):
        names = self.run_example("gas_market.py")
        base, price = names["equilibrium"], names["price"]
        capacity = base.value(names["capacity"])
        capacity[names["pipe"]] += 1e-4
        wider = solved(names["game"], {"capacity": capacity}, start=base)
        assert_near(names["relief"], np.mean(wider.value(price) - base.value(price)) / 1e-4, 1e-4)

    def test_scipy_finds_no_better_path_for_an_agent(self):
        names = self.run_example("moving_agents.py")
        value, home, dt = names["equilibrium"].value, names["homes"][0], names["DT"]
        own, *others = map(value, names["paths"])
        followed = value(names["velocities"][-1])

        def motion(push):
            v = dt * np.cumsum(push.reshape(2, -1), axis=1)
            return v, home[:, None] + dt * np.cumsum(v, axis=1)

        def cost(push):
            v, x = motion(push)
            straying = np.sum((x + home[:, None]) ** 2) + np.sum((v - followed) ** 2)
            return dt * (push @ push + 0.1 * straying) + 20 * np.sum((x[:, -1] + home) ** 2)

        def room(push):
            return np.concatenate([np.sum((motion(push)[1] - x) ** 2, axis=0) - 1 for x in others])

        push = np.diff(np.c_[home, home, own], 2).ravel() / dt**2
        assert_near(room(push).min(), 0)
        best = minimize(cost, push + 0.01, constraints={"type": "ineq", "fun": room}, tol=1e-9)
        assert_near(best.fun, -names["equilibrium"].payoffs["agent0"], 1e-6)

    def test_the_manual(self):
        pages.assert_runs(self, "docs/models.md")


if __name__ == "__main__":
    harness.main()
