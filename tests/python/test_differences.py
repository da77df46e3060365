"""Python's `sparsity`, and constraints without derivatives."""

import unittest

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint


class Counted:
    def __init__(self, function):
        self.function, self.calls = function, 0

    def __call__(self, x):
        self.calls += 1
        return self.function(x)


def planted(size):
    """F, its pattern and its solution under x ≥ 0."""
    M = sparse.diags([-1.5, 3, -0.5], [-1, 0, 1], (size, size), format="csr")
    answer = np.maximum(0, np.sin(np.arange(size)))
    q = (answer == 0) - M @ answer - answer**3
    return Counted(lambda x: M @ x + x**3 + q), M, answer


class Differences(unittest.TestCase):
    def test_a_pattern_makes_the_calls_independent_of_the_size(self):
        F, pattern, answer = planted(5000)
        result = arevi.solve(F, np.ones(5000), sparsity=pattern, bounds=(0, None))
        assert_allclose(result.x, answer, atol=1e-12)
        self.assertEqual(result.nfev, F.calls)
        self.assertLess(F.calls, 200)
        self.assertTrue(arevi.assess(F, result.x, sparsity=pattern, bounds=(0, None)))

    def test_a_small_problem_with_constraints_needs_no_pattern(self):
        F, _, answer = planted(60)
        total = LinearConstraint(np.ones(60), answer.sum(), answer.sum())
        result = arevi.solve(lambda x: F(x) + 7, np.ones(60), bounds=(0, None), constraints=total)
        assert_allclose(np.r_[result.x, result.multipliers], np.r_[answer, 7], atol=1e-11)
        self.assertEqual(result.nfev, F.calls)

    def test_a_pattern_that_misses_entries_gives_no_wrong_success(self):
        for strength in 0.5, 30:
            M = np.eye(20) + strength * (np.eye(20, k=1) - np.eye(20, k=-1))
            result = arevi.solve(lambda x, M=M: M @ x - 1, np.zeros(20), sparsity=np.eye(20))
            self.assertTrue(not result.success or np.abs(M @ result.x - 1).max() < 1e-10)

    def test_a_constraints_pattern(self):
        discs = 1000
        g = Counted(lambda x: x[::2] ** 2 + x[1::2] ** 2)
        pattern = sparse.kron(sparse.eye(discs), [[1, 1]])
        rows = NonlinearConstraint(g, -np.inf, 1, finite_diff_jac_sparsity=pattern)
        result = arevi.solve(sparse.eye(2 * discs), q=np.tile([-3, -4], discs), constraints=rows)
        self.assertTrue(result.success)
        assert_allclose(result.x, np.tile([0.6, 0.8], discs), atol=1e-9)
        self.assertLess(g.calls, 2000)

    def test_bad_patterns_are_named(self):
        with self.assertRaisesRegex(ValueError, r"sparsity must have the shape \(3, 3\)"):
            arevi.solve(np.exp, np.zeros(3), sparsity=np.eye(2))
        with self.assertRaisesRegex(TypeError, "sparsity is for a function F without jac"):
            arevi.solve(np.eye(3), q=np.zeros(3), sparsity=np.eye(3))


if __name__ == "__main__":
    harness.main()
