"""The Python package: arevi.solve, and the types that it registers with petsc4py."""

import itertools
import multiprocessing
import pickle
import re
import signal
import threading
import unittest

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from numpy.testing import assert_allclose
from petsc4py import PETSc
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeWarning

SIZE = 30
M = sparse.diags([-1.5, 3, -0.5], [-1, 0, 1], (SIZE, SIZE), format="csr")
SOLUTION = np.resize([0, 0.7, 2], SIZE)  # on [0, 2], where F is
PRESSURE = np.resize([1.0, 0, -1], SIZE)
Q = PRESSURE - M @ SOLUTION


def cubic(x):
    return M @ x + Q + x**3 - SOLUTION**3


def cubic_jacobian(x):
    return M + sparse.diags(3 * x**2)


class Mistake(Exception):
    pass


def failing_at(count, function):
    calls = iter(range(1, 10**6))

    def wrapped(*arguments):
        if next(calls) == count:
            raise Mistake
        return function(*arguments)

    return wrapped


class Solve(unittest.TestCase):
    def assert_planted(self, result):
        self.assertTrue(result.success, result.message)
        assert_allclose(result.x, SOLUTION, atol=1e-6)
        assert_allclose(result.fun, PRESSURE, atol=1e-6)

    def test_matrices_and_bounds_in_any_form(self):
        halves = sparse.coo_matrix(M / 2)
        twice = (np.tile(halves.data, 2), (np.tile(halves.row, 2), np.tile(halves.col, 2)))
        for matrix, bounds in (
            (M, (0, 2)),
            (M.tocsc(), Bounds(0, 2)),
            (M.toarray().tolist(), (np.zeros(SIZE), [2, None, 2] * 10)),
            (sparse.coo_matrix(twice), (0, np.full((SIZE, 1), 2))),
        ):
            self.assert_planted(arevi.solve(matrix, q=Q, bounds=bounds))

    def test_bounds_as_pairs(self):
        for pairs in ([(0, 2)] * SIZE, ((0, 2), (None, None), (None, 2)) * 10, [(0, 2)]):
            self.assert_planted(arevi.solve(M, q=Q, bounds=pairs))
            self.assert_planted(arevi.solve(M, q=Q, bounds=np.array(pairs)))

    def nearest(self, bounds):
        """The point within the bounds that is nearest to (9, −9)."""
        return arevi.solve(np.eye(2), q=[-9, 9], bounds=bounds).x

    def test_two_variables_with_one_sensible_reading(self):
        for bounds, x in (
            ([(0, None), (0, None)], [9, 0]),
            ([(0, 1), (0, 1)], [1, 0]),
            ([(0, 5), (1, 3)], [5, 1]),  # As (lower, upper), empty.
            (zip([0, 1], [5, 3]), [5, 1]),
            (([0, 0], [1, 1]), [1, 0]),  # As pairs, one point.
            (([0, 0], [None, None]), [9, 0]),
            ((np.array([0, 1]), np.full(2, np.inf)), [9, 1]),  # As pairs, empty.
            ((np.array([[1], [0]]), np.array([[1], [5]])), [1, 0]),
            ((np.array([0, 1]), np.array([2, 3])), [2, 1]),
            (tuple(np.array([[0, 2], [1, 3]]).T), [2, 1]),
            (((0, 1), (1, 2)), [1, 1]),  # The same either way.
        ):
            assert_allclose(self.nearest(bounds), x, atol=1e-6)

    def test_two_variables_with_two_readings_get_both_spelled_out(self):
        for rows, as_sides, as_pairs in (
            ([[0, 0], [5, 8]], [5, 0], [0, 5]),
            ([[0, 1], [2, 3]], [2, 1], [1, 2]),
            ([[None, 1], [2, None]], [2, 1], [1, 2]),
        ):
            for outer, inner in itertools.product((list, tuple, np.array), repeat=2):
                is_split = (outer, inner) == (tuple, np.array)
                with self.assertRaisesRegex(ValueError, "two variables") as caught:
                    self.nearest(outer(np.array(rows) if is_split else [inner(r) for r in rows]))
                spelled = re.findall(r"Bounds\(.*?\)", str(caught.exception))
                assert_allclose([self.nearest(eval(s)) for s in spelled], [as_sides, as_pairs])

    def test_two_variables_never_get_the_reading_of_the_other_type(self):
        for bounds in (((0, None), (0, None)), ((0, 5), (1, 3)), [np.zeros(2), np.ones(2)]):
            self.assertRaisesRegex(ValueError, "two variables", self.nearest, bounds)

    def test_functions_with_any_jacobian(self):
        start = np.ones(SIZE)
        for jac in (cubic_jacobian, lambda x: cubic_jacobian(x).toarray(), None):
            self.assert_planted(arevi.solve(cubic, start, jac=jac, bounds=(0, 2)))
        assert_allclose(start, 1)

    def test_a_jacobian_whose_pattern_changes(self):
        def kinked(x):
            return x + np.maximum(x.sum() - 1, 0) ** 2 - [1, 2]

        result = arevi.solve(kinked, [0, 0], jac=lambda x: np.eye(2) + 2 * max(x.sum() - 1, 0))
        assert_allclose(kinked(result.x), 0, atol=1e-7)

    def test_linear_constraints_and_their_multipliers(self):
        total, first = np.ones((1, SIZE)), sparse.eye(1, SIZE, 1)
        shifted = 0.5 * total[0] - 2 * first.toarray()[0]
        rows = [LinearConstraint(total, 27, 27), LinearConstraint(first, -np.inf, 0.7)]
        seen = []
        for problem in (
            {"F": M, "q": Q + shifted},
            {"F": lambda x: cubic(x) + shifted, "x0": np.ones(SIZE), "jac": cubic_jacobian},
        ):
            result = arevi.solve(**problem, bounds=(0, 2), constraints=rows, callback=seen.append)
            self.assertTrue(result.success, result.message)
            assert_allclose(result.x, SOLUTION, atol=1e-6)
            assert_allclose(result.multipliers, [0.5, -2], atol=1e-5)
            assert_allclose(seen[-1].x, result.x)

    def test_a_failure_is_a_result(self):
        result = arevi.solve([[0, 1], [-1, 0]], q=[0, -1], bounds=(0, None))
        self.assertEqual((result.success, result.reason), (False, "no_solution"))
        self.assertIn(1, result.culprits)
        result = arevi.solve(cubic, np.ones(SIZE), jac=cubic_jacobian, maxiter=1)
        self.assertEqual((result.reason, result.nit), ("max_iterations", 1))

    def test_a_callback_may_stop_the_solve(self):
        def stop(state):
            if state.nit == 1:
                raise StopIteration

        result = arevi.solve(cubic, np.ones(SIZE), jac=cubic_jacobian, callback=stop)
        self.assertEqual((result.reason, result.nit), ("interrupted", 1))

    def test_exceptions_come_back_as_themselves(self):
        problem = {"F": cubic, "x0": np.ones(SIZE), "jac": cubic_jacobian, "callback": id}
        for name in ("F", "jac", "callback"):
            for count in (1, 3):
                with self.assertRaises(Mistake):
                    arevi.solve(**{**problem, name: failing_at(count, problem[name])})
        with self.assertRaises(Mistake):
            arevi.solve(failing_at(4, cubic), np.ones(SIZE))
        with self.assertRaises(KeyboardInterrupt):
            arevi.solve(**{**problem, "callback": lambda _: signal.raise_signal(signal.SIGINT)})
        self.assert_planted(arevi.solve(**problem, bounds=(0, 2)))

    def test_stop_iteration_from_a_function_is_an_exception_like_any_other(self):
        def exhausted(_x):
            return next(iter(()))

        self.assertRaises(StopIteration, arevi.solve, exhausted, [0])
        self.assertRaises(StopIteration, arevi.solve, cubic, Q, jac=exhausted)
        self.assertRaises(StopIteration, arevi.solve, M, q=Q, domain=arevi.Projection(exhausted))

    def test_a_process_forked_during_a_solve_can_solve(self):
        inside, forked = threading.Event(), threading.Event()

        def waiting(x):
            inside.set()
            forked.wait()
            return x - 1

        thread = threading.Thread(target=arevi.solve, args=(waiting, [0]))
        thread.start()
        inside.wait()
        child = multiprocessing.get_context("fork").Process(
            target=lambda: self.assert_planted(arevi.solve(M, q=Q, bounds=(0, 2)))
        )
        child.start()
        forked.set()
        thread.join()
        child.join(100)
        self.addCleanup(child.kill)
        self.assertEqual(child.exitcode, 0)

    def test_a_result_is_a_summary_and_can_be_pickled(self):
        result = arevi.solve(lambda x: x - [3, -1], [0, 0], bounds=(0, 2), names=["coal", "gas"])
        self.assertRegex(str(result), r"^converged .*\nx:\n  coal  2\n  gas   \S+$")
        copy = pickle.loads(pickle.dumps(result))
        self.assertEqual((repr(copy), list(copy)), (repr(result), list(result)))
        self.assertLess(len(repr(arevi.solve(M, q=Q))), 200)

    def test_names_take_the_place_of_indices(self):
        named = {"F": np.eye(2), "q": [0, 0], "names": ["coal", "gas"]}
        apart = [LinearConstraint([[0, 1]], 0, 9), LinearConstraint([[1, 1]], 5, np.inf)]
        for words, change in (
            ("gas", {"F": [[0, 1], [-1, 0]], "q": [0, -1], "bounds": (0, None)}),
            ("first at gas", {"F": lambda x: [0, np.nan], "q": None, "x0": [0, 0]}),
            ("demand", {"bounds": (0, 1), "constraints": apart, "row_names": ["cap", "demand"]}),
        ):
            message = arevi.solve(**{**named, **change}).message
            self.assertIn(words, message)
            self.assertNotRegex(message, "index|indices|counted")
        crossed = [apart[0], LinearConstraint([[1, 1]], 1, 0)]
        for words, change in (
            ("at gas$", {"bounds": [(0, 1), (1, 0)], "F": np.eye(2)}),
            ("at gas$", {"domain": arevi.Product([([1], Bounds(1, 0))])}),
            ("row of gas$", {"F": np.diag([1, np.inf])}),
            ("constraint demand$", {"constraints": crossed, "row_names": ["cap", "demand"]}),
            ("names has 1 entries for 2", {"names": ["coal"]}),
        ):
            with self.subTest(words=words), self.assertRaisesRegex(ValueError, words):
                arevi.solve(**{**named, **change})

    def test_options_last_for_one_solve(self):
        before = PETSc.Options().getAll()
        with self.assertWarnsRegex(OptimizeWarning, "options: pc_tpye$") as caught:
            options = {"pc_type": "jacobi", "ksp_type": "bcgs", "pc_tpye": "lu"}
            self.assert_planted(arevi.solve(M, q=Q, bounds=(0, 2), options=options))
        self.assertEqual(caught.filename, __file__)
        self.assertEqual(PETSc.Options().getAll(), before)

    def test_true_switches_on_a_viewer(self):
        self.assert_planted(arevi.solve(M, q=Q, bounds=(0, 2), options={"ksp_monitor": True}))

    def test_bad_input_is_named(self):
        for error, words, arguments in (
            (TypeError, "q=", {"F": M, "x0": Q}),
            (TypeError, "x0", {"F": cubic}),
            (TypeError, "jac must be", {"F": cubic, "x0": Q, "jac": "2-point"}),
            (TypeError, "real", {"F": M * 1j, "q": Q}),
            (TypeError, "bounds", {"F": np.eye(2), "q": [1, 1], "bounds": [0, 1]}),
            (ValueError, "3 .min, max. pairs", {"F": M, "q": Q, "bounds": [(0, 1)] * 3}),
            (TypeError, "LinearConstraint", {"F": M, "q": Q, "constraints": {"type": "eq"}}),
            (ValueError, r"F must have the shape \(2, 2\)", {"F": M, "q": [1, 2]}),
            (ValueError, r"F\(x\) must have 3", {"F": lambda x: x[1:], "x0": [1, 2, 3]}),
            (ValueError, "exceeds the upper bound", {"F": M, "q": Q, "bounds": (1, 0)}),
            (ValueError, "index 0", {"F": M, "q": Q, "x0": Q * np.nan}),
            (ValueError, "-are_rtol", {"F": M, "q": Q, "rtol": -1}),
            (ValueError, "-are_rtl", {"F": M, "q": Q, "options": {"are_rtl": 1}}),
        ):
            with self.subTest(words=words), self.assertRaisesRegex(error, words):
                arevi.solve(**arguments)


class Petsc4py(unittest.TestCase):
    def setUp(self):
        self.matrix = PETSc.Mat().createAIJ(M.shape, csr=(M.indptr, M.indices, M.data.copy()))
        self.x, lower = self.matrix.createVecs()
        upper = lower.duplicate()
        lower.set(0)
        upper.set(2)
        self.bounds = lower, upper

    @staticmethod
    def function(_solver, x, f):
        f.array = cubic(x.array_r)

    @staticmethod
    def jacobian(_solver, x, matrix, _preconditioning):
        entries = cubic_jacobian(x.array_r)
        matrix.setValuesCSR(entries.indptr, entries.indices, entries.data)
        matrix.assemble()

    def solve_by_snes(self, function):
        snes = PETSc.SNES().create()
        snes.setType("are")
        snes.setFunction(function, self.x.duplicate())
        snes.setJacobian(self.jacobian, self.matrix)
        snes.setVariableBounds(*self.bounds)
        self.x.set(1)
        snes.solve(None, self.x)
        return snes.getFunctionEvaluations()

    def test_snes_solves_and_raises_from_any_evaluation(self):
        evaluations = self.solve_by_snes(self.function)
        assert_allclose(self.x.array, SOLUTION, atol=1e-6)
        for count in range(1, evaluations + 1):
            with self.assertRaises(Exception) as caught:
                self.solve_by_snes(failing_at(count, self.function))
            # Recent petsc4py raises its own error from the user's.
            self.assertIsInstance(caught.exception.__cause__ or caught.exception, Mistake)

    def test_tao_solves(self):
        def objective_and_gradient(_tao, x, gradient):
            gradient.array = np.sinh(x.array_r - SOLUTION) + PRESSURE
            return np.cosh(x.array_r - SOLUTION).sum() - SIZE + PRESSURE @ (x.array_r - SOLUTION)

        tao = PETSc.TAO().create()
        tao.setType("are")
        tao.setObjectiveGradient(objective_and_gradient, self.x.duplicate())
        tao.setVariableBounds(self.bounds)
        tao.solve(self.x)
        self.assertGreater(tao.getConvergedReason(), 0)
        assert_allclose(self.x.array, SOLUTION, atol=1e-6)


if __name__ == "__main__":
    harness.main()
