"""Tao's minimisations that are not convex, with each kind of Hessian."""

import unittest

from support import harness, python_package  # noqa: F401

# isort: split
import arevi  # noqa: F401
import numpy as np
from petsc4py import PETSc

# Tao's reasons, whose class petsc4py has renamed.
TOO_MANY_EVALUATIONS, NO_STEP_HELPS = -5, -6


class Diagonal:
    """A Python matrix with no transposed product."""

    entries = 0.0

    def mult(self, _, v, image):
        image.array[:] = self.entries * v.array_r


def minimise(coefficients, start, kind, bounds=None, most_evaluations=None):
    """The sum of one polynomial of each variable. Returns the reason, the objective and x."""
    p, size, products = np.poly1d(coefficients), len(start), Diagonal()

    def objective(_, x, gradient):
        gradient.array[:] = p.deriv()(x.array_r)
        return p(x.array_r).sum()

    def fill_hessian(_, x, matrix, __):
        products.entries = p.deriv(2)(x.array_r)
        if kind == "entries":
            matrix.setValues(range(size), range(size), np.diag(products.entries))
        matrix.assemble()

    def vector(entries):
        return PETSc.Vec().createWithArray(np.zeros(size) + entries, comm=PETSc.COMM_SELF)

    x, tao = vector(start), PETSc.TAO().create(PETSc.COMM_SELF)
    tao.setType("are")
    tao.setObjectiveGradient(objective, x.duplicate())
    if kind != "differences":
        matrix = PETSc.Mat()
        if kind == "entries":
            matrix.createDense((size, size), comm=PETSc.COMM_SELF)
        else:
            matrix.createPython((size, size), products, comm=PETSc.COMM_SELF)
        matrix.setUp().assemble()
        tao.setHessian(fill_hessian, matrix, matrix)
    if bounds:
        tao.setVariableBounds(vector(bounds[0]), vector(bounds[1]))
    if most_evaluations:
        tao.setMaximumFunctionEvaluations(most_evaluations)
    tao.solve(x)
    return tao.getConvergedReason(), tao.getObjectiveValue(), x.array


class Tao(unittest.TestCase):
    def test_it_ends_at_a_minimum(self):
        for coefficients, start, bounds, least in (
            ([1, 0, -2, 0, 1], [0.3, 0.2], None, 0),
            ([1, 0, -2, 0, 1], [0, 1, 2], None, 0),
            ([1, 0, 0, 0], [1, 0], (-1, 2), -2),
            ([-1, 0, 0, 0, 0], [0], (-1, 1), -1),
            ([1, -4, 6, -4, 1], [1], None, 0),
        ):
            for kind in ("entries", "products", "differences"):
                with self.subTest(coefficients=coefficients, start=start, kind=kind):
                    reason, objective, x = minimise(coefficients, start, kind, bounds)
                    self.assertGreater(reason, 0)
                    self.assertAlmostEqual(objective, least)
                    self.assertAlmostEqual(np.polyval(coefficients, x).sum(), least)

    def test_rounding_error_does_not_make_the_start_lower(self):
        for offset in np.logspace(-12, -6, 13):
            reason, _, x = minimise([1, -6.2, 9.61], [3.1 + offset], "entries")
            self.assertGreater(reason, 0)
            self.assertAlmostEqual(x[0], 3.1, delta=1e-5)

    def test_it_fails_if_there_is_none(self):
        for kind in ("entries", "products", "differences"):
            self.assertEqual(minimise([-1, 0, 0], [0.3], kind)[0], NO_STEP_HELPS)

    def test_a_limit_on_evaluations_ends_the_descent(self):
        reason, _, _ = minimise([1, 0, -2, 0, 1], [0, 0], "entries", most_evaluations=10)
        self.assertEqual(reason, TOO_MANY_EVALUATIONS)


if __name__ == "__main__":
    harness.main()
