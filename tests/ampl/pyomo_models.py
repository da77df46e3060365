"""Models with known answers, through Pyomo from end to end. test_pyomo.py runs this."""

import random
import re
import tempfile
import unittest
from pathlib import Path

import pyomo.environ as pe
from pyomo.mpec import ComplementarityList, complements
from pyomo.opt import TerminationCondition as Ending


def new_model(size, **options):
    model = pe.ConcreteModel()
    model.x = pe.Var(range(size), **options)
    model.pair = ComplementarityList()
    model.row = pe.ConstraintList()
    model.dual = pe.Suffix(direction=pe.Suffix.IMPORT_EXPORT)
    model.rc = pe.Suffix(direction=pe.Suffix.IMPORT)
    return model, list(model.x.values())


def add_pairs(model, variables, functions):
    for x, f in zip(variables, functions):
        model.pair.add(complements(x >= 0, f >= 0))


def planted(rng, size):
    """A strongly monotone F, far from symmetric, with a root at the point that is also given."""
    matrix = [[0.0] * size for _ in range(size)]
    for i in range(size):
        matrix[i][i] = rng.uniform(0.5, 2)
        for j in rng.sample(range(i), min(i, 2)):
            matrix[i][j] = rng.uniform(-2, 2)
            matrix[j][i] = -matrix[i][j]
    root = [rng.uniform(1, 3) for _ in range(size)]

    def function(x, i):
        linear = sum(m * (xj - rj) for m, xj, rj in zip(matrix[i], x, root) if m)
        return linear + 0.1 * (x[i] ** 3 - root[i] ** 3)

    return function, root


class PyomoTest(unittest.TestCase):
    def solve(self, model, ending=Ending.optimal, **options):
        with tempfile.TemporaryDirectory() as scratch:
            log = Path(scratch, "log")
            results = pe.SolverFactory("arevi").solve(
                model,
                options={"show_pairs": "yes", **options},
                symbolic_solver_labels=True,
                load_solutions=False,
                logfile=str(log),
            )
            self.log = log.read_text()
        if ending:
            self.assertEqual(results.solver.termination_condition, ending, self.log)
        self.code = results.solver.id
        if ending == Ending.optimal:
            model.solutions.load_from(results)

    def assert_values(self, values, expected):
        for value, wanted in zip(values, expected, strict=True):
            self.assertAlmostEqual(pe.value(value), wanted, delta=1e-6, msg=self.log)

    def pairs(self):
        """Each variable that the solver worked with, with its row and whether that was negated."""
        found = re.findall(r"^(\S+)( \(negated\))? with (\S+)$", self.log, re.MULTILINE)
        return {variable: (row, bool(negated)) for row, negated, variable in found}


class Structure(PyomoTest):
    def test_every_way_to_write_a_condition_gives_the_same_unknowns(self):
        rng = random.Random(1)
        function, root = planted(rng, 24)
        model, x = new_model(24)
        model.slack = pe.Var(range(24), within=pe.NonNegativeReals, dense=False)
        for i, (xi, at) in enumerate(zip(x, root)):
            f, is_active = function(x, i), int(i % 12 < 6)
            lower, upper = at - 1 + is_active, at + 1 - is_active
            if i % 6 == 0:
                model.pair.add(complements(xi >= lower, f + is_active >= 0))
            elif i % 6 == 1:
                model.pair.add(complements(f - is_active <= 0, xi <= upper))
            elif i % 6 == 2:
                model.pair.add(complements(f + is_active >= 0, 2 * (xi - lower) >= 0))
            elif i % 6 == 3:
                model.pair.add(complements(is_active - f >= 0, upper - xi >= 0))
            elif i % 6 == 4:
                model.row.add(model.slack[i] == f + is_active)
                model.pair.add(complements(model.slack[i] >= 0, xi >= lower))
            else:
                model.pair.add(complements(-f == 0, xi))
        self.solve(model, restart_limit=0)
        self.assert_values(x, root)
        self.assertEqual(set(self.pairs()), {xi.name for xi in x})

    def test_shuffled_and_negated_equations_find_their_variables(self):
        for seed in range(3):
            rng = random.Random(seed)
            function, root = planted(rng, 30)
            model, x = new_model(30)
            add_pairs(model, x[:15], [function(x, i) for i in range(15)])
            expected = {}
            for i in rng.sample(range(15, 30), 15):
                sign = rng.choice([-1, 1])
                expected[x[i].name] = (model.row.add(sign * function(x, i) == 0).name, sign < 0)
            self.solve(model, restart_limit=0)
            self.assert_values(x, root)
            self.assertEqual({name: self.pairs()[name] for name in expected}, expected)

    def test_multipliers_pair_with_equations_that_do_not_hold_them(self):
        """The KKT conditions of a transport problem, with its demands as equations."""
        model, (a, b, c, d, p, q) = new_model(6)
        add_pairs(model, [a, b, c, d], [1 + a - p, 2 + b - p, 1 + c - q, 9 + d - q])
        model.row.add(4 - c - d == 0)
        model.row.add(a + b - 5 == 0)
        self.solve(model, restart_limit=0)
        self.assert_values([a, b, c, d, p, q], [3, 2, 4, 0, 4, 5])
        self.assertEqual(self.pairs()["x[4]"], ("row[2]", False))
        self.assertEqual(self.pairs()["x[5]"], ("row[1]", True))

    def test_bounds_do_not_excuse_an_equation(self):
        model, (x,) = new_model(1, bounds=(0, 5))
        model.row.add(x**3 == -8)
        self.solve(model, Ending.internalSolverError)
        self.assertRegex(self.log, r"row\[1\] is 0, and not -8|x\[0\] is -2, outside")

    def test_a_conditions_dual_is_its_variable_and_a_reduced_cost_its_function(self):
        model, (x, y) = new_model(2)
        add_pairs(model, [x, y], [x**2 + y - 4, x + y + 1])
        self.solve(model)
        self.assert_values([model.dual[model.pair[k].c] for k in (1, 2)], [2, 0])
        self.assert_values([model.rc.get(v, 0) for v in (x, y)], [0, 3])

    def test_a_constant_objective_and_named_expressions(self):
        model, (x, y) = new_model(2)
        model.total = pe.Expression(expr=pe.exp(x + y))
        model.nothing = pe.Objective(expr=0)
        add_pairs(model, [x, y], [model.total + x - 2 - pe.exp(2), model.total + y])
        self.solve(model)
        self.assert_values([x, y], [2, 0])


def exchange(leak=0):
    """Three goods, on each of which a third of the income is spent. The prices are as 6 : 3 : 2."""
    model, (*prices, income) = new_model(4, initialize=1)
    add_pairs(model, prices, [k - income / 3 / price for k, price in enumerate(prices, 1)])
    model.row.add(income == prices[0] + 2 * prices[1] + 3 * prices[2] + leak)
    return model, [*prices, income]


class FixedVariables(PyomoTest):
    def test_a_numeraire_drops_its_condition_which_holds(self):
        for by_bounds in (False, True):
            model, x = exchange()
            if by_bounds:
                x[0].bounds = (6, 6)
            else:
                x[0].fix(6)
            self.solve(model)
            self.assert_values(x, [6, 3, 2, 18])
            self.assertIn("and holds at the answer: pair[1].c", self.log)
            self.assertNotIn("isolated", self.log)

    def test_a_fixed_price_leaves_its_market_uncleared(self):
        model, x = exchange()
        x[0].fix(6)
        x[1].fix(6)
        self.solve(model)
        self.assert_values(x, [6, 6, 3, 27])
        self.assertIn("not hold at the answer: pair[1].c (off by -0.5), pair[2].c (off", self.log)

    def test_a_variable_fixed_at_its_bound_excuses_a_positive_function(self):
        for sign, finding in [(1, "holds"), (-1, "does not hold")]:
            model, (x, y) = new_model(2)
            add_pairs(model, [x, y], [sign * (y**2 + 1), y + x - 2])
            x.fix(0)
            self.solve(model)
            self.assertIn(f"and {finding} at the answer: pair[1].c", self.log)

    def test_an_income_as_the_numeraire(self):
        model, x = exchange()
        x[3].fix(18)
        self.solve(model)
        self.assert_values(x, [6, 3, 2, 18])
        self.assertIn("holds at the answer: row[1]", self.log)

    def test_a_variable_that_is_freed_in_its_place_keeps_the_condition(self):
        model, (price, subsidy, other) = new_model(3, initialize=1)
        add_pairs(model, [price, other], [price + subsidy**3 - 10, other - subsidy])
        price.fix(2)
        self.solve(model)
        self.assert_values([subsidy, other], [2, 2])


class Mistakes(PyomoTest):
    def test_a_forgotten_numeraire(self):
        model, _ = exchange()
        self.solve(model)
        self.assertRegex(self.log, r"isolated, since (x\[\d\](, )?){4} can be multiplied")

    def test_a_forgotten_numeraire_is_named_though_a_leak_leaves_no_solution(self):
        self.solve(exchange(leak=0.01)[0], None)
        self.assertNotEqual(self.code, 0)
        self.assertIn("numeraire", self.log)

    def test_variables_that_only_count_together(self):
        model, (a, b, price) = new_model(3, initialize=1)
        add_pairs(model, [a, b, price], [2 - price, 2 - price, a + b - 8 / price])
        self.solve(model)
        self.assertRegex(self.log, r"can move together: x\[0\], x\[1\]\n")

    def test_a_variable_that_is_paired_twice(self):
        for second in (
            lambda x, y: (x >= 0, y >= 1),
            lambda x, y: (x >= 0, x + y >= 1),
            lambda x, y: (x + y >= 1, x >= 0),
        ):
            model, (x, y) = new_model(2)
            add_pairs(model, [x], [x + y - 5])
            model.row.add(x + 2 * y == 7)
            model.pair.add(complements(*second(x, y)))
            self.solve(model, Ending.internalSolverError)
            self.assertIn(
                "x[0] complements more than one condition: pair[1].c and pair[2].c", self.log
            )

    def test_an_infeasible_nonlinear_market(self):
        model, (output, rent, price, other) = new_model(4, initialize=1)
        conditions = [20 + rent - price, 60 - output, output - 70 - 9 / (1 + price), other - 2]
        add_pairs(model, [output, rent, price, other], conditions)
        self.solve(model, Ending.internalSolverError)
        self.assertRegex(self.log, "appears to be infeasible.* by 10")
        self.assertRegex(self.log, r"cause lies in: (pair\[[23]\].c with x\[\d\](; )?){2}\n")
        self.assertNotIn("monotone", self.log)


class Refusals(PyomoTest):
    def test_a_piecewise_linear_function(self):
        model, (x, y) = new_model(2, bounds=(0, 2))
        model.curve = pe.Piecewise(y, x, pw_pts=[0, 1, 2], f_rule=[0, 2, 1], pw_constr_type="EQ")
        model.cost = pe.Objective(expr=y)
        self.solve(model, Ending.internalSolverError)
        self.assertRegex(self.log, r"curve\S* is in a special ordered set")

    def test_a_step_function_in_a_program(self):
        for is_named in (False, True):
            model, (x, y) = new_model(2, bounds=(0, 9), initialize=3.5)
            term = 2 ** (y + x * y + pe.Expr_if(y >= 1, pe.floor(x), x**2) + pe.sin(x))
            model.term = pe.Expression(expr=term)
            model.cost = pe.Objective(expr=y**2 + pe.exp(model.term if is_named else term))
            self.solve(model, Ending.internalSolverError)
            self.assertRegex(self.log, "(cost|a defined variable) uses floor")


class NotMonotone(PyomoTest):
    def assert_solves(self, functions, start):
        model, x = new_model(len(start), initialize=dict(enumerate(start)))
        add_pairs(model, x, functions(*x))
        self.solve(model)
        values = [xi.value for xi in x]
        self.assert_values(list(map(min, values, functions(*values))), [0] * len(x))

    def test_kojima_shindo_and_josephy(self):
        def family(p, q, r):
            return lambda a, b, c, d: [
                3 * a * a + 2 * a * b + 2 * b * b + c + 3 * d - 6,
                2 * a * a + a + b * b + p * c + 2 * d - 2,
                3 * a * a + a * b + 2 * b * b + 2 * c + q * d - r,
                a * a + 3 * b * b + 2 * c + 3 * d - 3,
            ]

        for start in [(0, 0, 0, 0), (1, 1, 1, 1), (100,) * 4, (1, 0, 1, 0), (0, 1, 1, 0)]:
            for numbers in [(10, 9, 9), (3, 3, 1)]:
                with self.subTest(start=start, numbers=numbers):
                    self.assert_solves(family(*numbers), start)

    def test_a_local_minimum_of_the_residual(self):
        """Billups's example, on which descent on the residual ends at 0."""
        self.assert_solves(lambda x: [(x - 1) ** 2 - 1.01], [0])

    def test_undefined_at_the_start(self):
        self.assert_solves(lambda p, q: [p - 8 / p**2, q**0.5 + p - 5], [0, 0])


class Programs(PyomoTest):
    def test_values_and_duals_in_both_senses(self):
        for sign, sense in [(1, pe.minimize), (-1, pe.maximize)]:
            model, (x, y, z, w) = new_model(4)
            cost = (x - 3) ** 2 + (y + 2) ** 2 + pe.exp(z) + (w - 5) ** 2
            model.cost = pe.Objective(expr=sign * cost, sense=sense)
            rows = [x**2 <= 4, (-1, y, 7), z == 0, (0, w, 2), x + y >= -9]
            rows = [model.row.add(row) for row in rows]
            self.solve(model)
            self.assertEqual(self.code, 0)
            self.assert_values([x, y, z, w], [2, -1, 0, 2])
            self.assert_values([sign * model.dual[row] for row in rows], [-0.5, 2, 1, -6, 0])

    def test_reduced_costs_and_a_start_from_the_duals(self):
        for sign, sense in [(1, pe.minimize), (-1, pe.maximize)]:
            model, (x, y, z) = new_model(3, bounds=(0, 2))
            model.cost = pe.Objective(expr=sign * (5 * x + y**2 - z), sense=sense)
            row = model.row.add(x + y + z == 3)
            self.solve(model)
            self.assert_values([sign * model.rc.get(v, 0) for v in (x, y, z)], [3, 0, -3])
            self.solve(model, major_iteration_limit=0)
            model.dual[row] = 0
            self.solve(model, Ending.maxIterations, major_iteration_limit=0)

    def test_entropy_from_no_start(self):
        model, x = new_model(4, within=pe.NonNegativeReals)
        model.cost = pe.Objective(expr=sum(xi * pe.log(xi) for xi in x))
        total = model.row.add(sum(x) == 4)
        self.solve(model)
        self.assert_values([*x, model.dual[total]], [1] * 5)

    def test_a_local_optimum_gets_a_warning(self):
        model, (x,) = new_model(1, bounds=(-2, 2))
        model.cost = pe.Objective(expr=-(x**2))
        self.solve(model)
        self.assert_values([model.cost], [-4])
        self.assertEqual(self.code, 100)
        self.assertIn("not convex in x[0]", self.log)

    def test_the_greatest_volume_from_zero(self):
        model, (x, y, z) = new_model(3, within=pe.NonNegativeReals)
        model.volume = pe.Objective(expr=x * y * z, sense=pe.maximize)
        room = model.row.add(x + y + z <= 3)
        self.solve(model)
        self.assert_values([x, y, z, model.dual[room]], [1, 1, 1, 1])

    def test_a_maximum_that_only_a_rows_curvature_shows(self):
        model, (x, y) = new_model(2, initialize={0: 3, 1: 1})
        model.height = pe.Objective(expr=y)
        model.row.add((x - 3) ** 2 + y**2 == 1)
        self.solve(model)
        self.assert_values([x, y], [3, -1])

    def test_a_point_of_inflection_is_no_optimum(self):
        model, (x,) = new_model(1)
        model.cost = pe.Objective(expr=x**3)
        self.solve(model, Ending.internalSolverError)
        self.assertIn("the objective may be unbounded", self.log)

    def test_infeasible_and_unbounded(self):
        for limit, ending in [(-1, Ending.infeasible), (1, Ending.unbounded)]:
            model, (x, y) = new_model(2, within=pe.NonNegativeReals)
            model.cost = pe.Objective(expr=x - limit * y)
            model.row.add(x <= limit)
            model.row.add(x + y >= 1)
            self.solve(model, ending)


class Failures(PyomoTest):
    def test_conflicting_nonlinear_rows(self):
        model, (x, y) = new_model(2)
        model.cost = pe.Objective(expr=x + y)
        for row in (x**2 + y**2 <= 1, x >= 2, y <= 7):
            model.row.add(row)
        self.solve(model, Ending.infeasible)
        self.assertIn("no point meets row[1], row[2]\n", self.log)

    def test_a_limit_names_the_worst_row_of_a_program(self):
        model, (x, y) = new_model(2)
        model.cost = pe.Objective(expr=x**2 + y**2)
        for row in (x >= 1, y >= 50, x + y >= 2):
            model.row.add(row)
        self.solve(model, Ending.maxIterations, major_iteration_limit=0)
        self.assertIn("the worst-violated row: row[2], by 50", self.log)

    def test_no_solution(self):
        model, (x, y) = new_model(2)
        add_pairs(model, [x, y], [y - 1, -x - 1])
        self.solve(model, Ending.infeasible)
        self.assertRegex(self.log, r"cause lies in: pair\[2\].c with x\[1\]")

    def test_a_limit_names_the_worst_conditions(self):
        model, (x, y) = new_model(2)
        add_pairs(model, [x, y], [x + 1, pe.exp(y) - 50])
        self.solve(model, Ending.maxIterations, major_iteration_limit=1)
        self.assertRegex(self.log, r"worst-violated conditions:\s+pair\[2\].c with x\[1\]")

    def test_an_undefined_expression_is_named(self):
        model, (x,) = new_model(1)
        add_pairs(model, [x], [pe.log(-1 - x)])
        self.solve(model, Ending.internalSolverError)
        self.assertIn("pair[1].bc: can't evaluate log(-1)", self.log)

    def test_an_unmatched_equation_is_named(self):
        model, (x, y) = new_model(2)
        add_pairs(model, [x, y], [x + y - 1, y - x])
        model.extra = pe.Constraint(expr=x + 2 * y == 3)
        self.solve(model, Ending.internalSolverError)
        self.assertIn("Unmatched equations: extra", self.log)


if __name__ == "__main__":
    unittest.main()
