"""Every set from Python. With F(x) = x − p, the solution is the point of the set nearest to p."""

import unittest

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint


def nearest(point, **feasible_set):
    return arevi.solve(np.eye(len(point)), q=-np.array(point), **feasible_set)


def disc(radius, **derivatives):
    return NonlinearConstraint(lambda x: x[:2] @ x[:2], -np.inf, radius**2, **derivatives)


class Sets(unittest.TestCase):
    def assert_at(self, result, x, multipliers=()):
        self.assertTrue(result.success, result.message)
        assert_allclose(result.x, x, atol=1e-6)
        assert_allclose(result.multipliers, multipliers, atol=1e-5)

    def test_each_domain(self):
        def clip(x):
            return np.clip(x, 0, 1)

        factors = [(slice(2), arevi.Ball(5)), ([4, 2], arevi.Cones()), ([3], Bounds(0, 1))]
        for domain, point, x in (
            (arevi.Ball(), [3, 4], [0.6, 0.8]),
            (arevi.Ball(5, [1, 1]), [7, 9], [4, 5]),
            (arevi.Balls([1, 0], [0, 1, 0, -1], [0, 2, 0, 0]), [3, 7, 4, 9], [0.6, 2, 0.8, 9]),
            (arevi.Balls(2, [5, 3]), [3, -4], [2, -2]),
            (arevi.Simplices(2), [3, 2, 0], [1.5, 0.5, 0]),
            (arevi.Simplices([1, 4], [1, 0, 1, -1]), [1, 7, 1, -3], [2, 1, 2, -3]),
            (arevi.Simplices(labels=[7, 3, 7]), [0, 0, 0], [0.5, 1, 0.5]),
            (arevi.Cones(), [0, 6, 8], [5, 3, 4]),
            (arevi.Cones([0, 1, 0, 1]), [0, -3, 2, 1], [1, 0, 1, 0]),
            (arevi.Product(factors), [6, 8, 2, 9, 0, -7], [3, 4, 1, 1, 1, -7]),
            (arevi.Projection(clip), [2, 0.5], [1, 0.5]),
            (arevi.Projection(clip, lambda x: np.diag(x == clip(x))), [2, 0.5], [1, 0.5]),
        ):
            with self.subTest(domain=domain):
                self.assert_at(nearest(point, domain=domain), x)

    def test_a_domain_with_constraints(self):
        cap = LinearConstraint([[1, 0, 0]], -np.inf, 0.5)
        result = nearest([2, 0, 0], domain=arevi.Simplices(), constraints=cap)
        self.assert_at(result, [0.5, 0.25, 0.25], [-1.75])

    def test_convex_rows_with_and_without_derivatives(self):
        jac, hess = {"jac": lambda x: 2 * x}, {"hess": lambda x, v: 2 * v[0] * np.eye(2)}
        for derivatives in ({**jac, **hess}, jac, {}):
            self.assert_at(nearest([6, 8], constraints=disc(5, **derivatives)), [3, 4], [-0.5])

    def test_multipliers_follow_the_order_of_the_constraints(self):
        concave = NonlinearConstraint(lambda x: [np.log(x[3]), -x[3]], [0, -9], np.inf)
        rows = [disc(5), LinearConstraint([[0, 0, 1, 0]], 2, 2), concave]
        result = nearest([6, 8, 0, -2], x0=np.full(4, 3), bounds=(0.1, None), constraints=rows)
        self.assert_at(result, [3, 4, 2, 1], [-0.5, 2, 3, 0])

    def test_the_row_that_empties_the_set_is_named(self):
        rows = [LinearConstraint([[1, 0]], -9, 9), disc(1)]
        result = nearest([0, 0], bounds=(2, None), constraints=rows, row_names=["band", "disc"])
        self.assertEqual(result.reason, "no_solution")
        self.assertIn("disc", result.message)
        result = nearest([0, 0], bounds=(2, None), constraints=rows[::-1])
        self.assertEqual(result.findings, [arevi.Finding("empty_set", [], [0])])
        self.assertIn("constraint of index 0", result.message)

    def test_a_narrow_wedge_of_a_cone_is_not_called_empty(self):
        row = LinearConstraint([[-1, 1 + 2.0**-36]], 1, np.inf)
        result = nearest([0, 0], domain=arevi.Cones(), constraints=row)
        self.assertNotEqual(result.reason, "no_solution")

    def test_a_bound_that_is_too_large_to_meet_is_not_dropped(self):
        row = LinearConstraint([[1e9]], 2e20, np.inf)
        for limit in ({"bounds": (2e20, None)}, {"bounds": (None, -np.inf)}, {"constraints": row}):
            self.assertRaisesRegex(ValueError, "cannot be met", nearest, [0], **limit)

    def test_any_answer_can_be_assessed(self):
        problem = {"q": [-6, -8, 1], "bounds": (0, None), "constraints": disc(5)}
        self.assertTrue(
            arevi.assess(np.eye(3), [3, 4, 0], multipliers=[-0.5], **problem, tolerance=1e-9)
        )
        wrong = arevi.assess(np.eye(3), [3, 4, 1e-3], multipliers=[-0.5], **problem, tolerance=1e-9)
        self.assertEqual((bool(wrong), wrong.worst), (False, 2))
        with self.assertRaisesRegex(TypeError, "multipliers"):
            arevi.assess(np.eye(3), [3, 4, 0], **problem)
        contact = {"W": np.eye(2), "q": [-1, 2]}
        self.assertTrue(arevi.assess_contact([0.5], [1, -0.5], **contact))
        self.assertFalse(arevi.assess_contact([0.5], [1, -0.5], law="convex", **contact))

    def test_a_far_start_does_not_excuse_a_conflict(self):
        apart = LinearConstraint([[1, -1], [1, -1]], [0.1, -np.inf], [np.inf, 0])
        far, zero = [1e14, 1e14], np.zeros((2, 2))
        self.assertFalse(arevi.solve(zero, far, q=[0, 0], constraints=apart).success)
        self.assertFalse(arevi.solve(zero.dot, far, jac=lambda x: zero, constraints=apart).success)

    def test_bad_sets_are_named(self):
        for error, words, feasible_set in (
            (ValueError, "label 1 has a radius of -1", {"domain": arevi.Balls([1, -1], [0, 1])}),
            (TypeError, "domain must be", {"domain": "ball"}),
            (TypeError, "cannot go with", {"domain": arevi.Ball(), "bounds": (0, 1)}),
            (ValueError, "radius is -1", {"domain": arevi.Ball(-1)}),
            (ValueError, "whole numbers", {"domain": arevi.Cones([0.5, 1])}),
            (ValueError, "labels must have 2", {"domain": arevi.Simplices(labels=[0])}),
            (ValueError, "factor 0", {"domain": arevi.Product([([2], arevi.Ball())])}),
            (ValueError, "twice", {"domain": arevi.Product([([1, 1], arevi.Ball())])}),
            (ValueError, r"jac\(x\) must have", {"constraints": disc(1, jac=lambda x: [1])}),
        ):
            with self.subTest(words=words), self.assertRaisesRegex(error, words):
                nearest([3, 4], **feasible_set)


if __name__ == "__main__":
    harness.main()
