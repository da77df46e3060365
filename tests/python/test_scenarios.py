"""arevi.Solver: new data gives what a new solver gives, for less."""

import gc
import re
import tempfile
import unittest
import weakref

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from numpy.testing import assert_allclose
from petsc4py import PETSc
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

SIZE = 40
M = sparse.diags([-1.5, 3, -0.5], [-1, 0, 1], (SIZE, SIZE), format="csr")
Q = 3 * np.sin(np.arange(SIZE))


def budget(limit, row=1.0):
    return LinearConstraint(np.full((1, SIZE), row), -np.inf, limit)


def ball(radius):
    derivatives = {"jac": lambda x: 2 * x, "hess": lambda x, v: 2 * v[0] * sparse.eye(SIZE)}
    return NonlinearConstraint(lambda x: x @ x, -np.inf, radius**2, **derivatives)


class Scenarios(unittest.TestCase):
    def assert_same_as_new(self, data, changes):
        solver = arevi.Solver(**data)
        solver.solve()
        for change in changes:
            data = {**data, **change}
            solver.update(**change)
            warm, cold = solver.solve(), arevi.solve(**data)
            self.assertTrue(warm.success, warm.message)
            for field in ("x", "fun", "multipliers"):
                assert_allclose(warm[field], cold[field], atol=1e-5)

    def test_each_kind_of_affine_data(self):
        data = {"F": M, "q": Q, "bounds": (0, 1), "constraints": [ball(2), budget(9)]}
        changes = [
            {"q": 2 * Q},
            {"F": M + sparse.eye(SIZE, k=5)},
            {"bounds": (None, 0.3)},
            {"constraints": [ball(3), budget(-9, 2)]},
        ]
        self.assert_same_as_new(data, changes)

    def test_new_functions(self):
        data = {"F": lambda x: M @ x + Q, "x0": Q, "jac": lambda x: M, "domain": arevi.Ball()}
        change = {"F": lambda x: x + x**3 - Q, "jac": lambda x: sparse.diags(1 + 3 * x**2)}
        self.assert_same_as_new(data, [change])

    def test_it_starts_from_the_last_solution_and_keeps_its_analysis(self):
        seen = []
        data = {"F": M, "q": Q, "bounds": (0, 1), "constraints": budget(9)}
        PETSc.Log.begin()
        solver = arevi.Solver(**data, callback=seen.append, options={"pc_type": "lu"})
        first = solver.solve()
        analyses = PETSc.Log.Event("MatLUFactorSym").getPerfInfo()["count"]
        self.assertGreater(analyses, 0)
        cold_residual = seen[0].residual
        seen.clear()
        solver.update(q=1.001 * Q)
        second = solver.solve()
        assert_allclose(seen[0].x, first.x)
        self.assertLess(seen[0].residual, 0.01 * cold_residual)
        self.assertLess(second.factorizations, first.factorizations)
        self.assertEqual(PETSc.Log.Event("MatLUFactorSym").getPerfInfo()["count"], analyses)

    def test_it_keeps_the_factors_while_the_matrix_stays(self):
        with tempfile.NamedTemporaryFile("r") as view:
            options = {"ksp_view": f":{view.name}::append"}
            solver = arevi.Solver(M, q=Q, options=options)
            for matrix, q, factorisations in ((M, Q, 1), (M, 2 - Q, 1), (M.T, Q, 2)):
                solver.update(matrix, q=q)
                assert_allclose(matrix @ solver.solve().x, -q, atol=1e-6)
                self.assertEqual(re.findall(r"so far: (\d+)", view.read())[-1], str(factorisations))

    def test_a_scenario_with_no_solution_does_not_spoil_the_next(self):
        solver = arevi.Solver(M, q=Q, bounds=(0, 1), constraints=budget(9))
        solver.solve()
        solver.update(constraints=budget(-1))
        self.assertEqual(solver.solve().reason, "no_solution")
        solver.update(constraints=budget(8))
        again, new = solver.solve(), arevi.solve(M, q=Q, bounds=(0, 1), constraints=budget(8))
        self.assertTrue(again.success, again.message)
        assert_allclose(again.x, new.x, atol=1e-6)

    def test_refused_data_changes_nothing(self):
        solver = arevi.Solver(M, q=Q, constraints=budget(0))
        for error, change in (
            (ValueError, {"q": -Q, "constraints": [budget(1), budget(2)]}),
            (ValueError, {"q": -Q, "F": np.eye(2)}),
            (ValueError, {"bounds": (0, 1), "q": [1]}),
            (TypeError, {"F": np.exp}),
        ):
            self.assertRaises(error, solver.update, **change)
        assert_allclose(solver.solve().x, arevi.solve(M, q=Q, constraints=budget(0)).x, atol=1e-6)

    def test_it_is_refused_to_its_own_callback(self):
        solver = arevi.Solver(M, q=Q, callback=lambda _: solver.solve())
        self.assertRaisesRegex(RuntimeError, "own callbacks", solver.solve)

    def test_a_result_keeps_the_solver_for_as_long_as_it_lives(self):
        def function(x):
            return x - 1

        alive = weakref.ref(function)
        result = arevi.solve(function, [0])
        del function
        self.assertIsNotNone(alive())
        del result
        gc.collect()
        self.assertIsNone(alive())


if __name__ == "__main__":
    harness.main()
