"""Contact from Python. Each block is pressed down by 8 and pushed along by 5."""

# Ranks: 1 2

import sys
import unittest

from support import harness, python_package  # noqa: F401

# isort: split
if harness.RANKS > 1 and "--on-ranks" not in sys.argv:
    harness.run(sys.executable, __file__, "--on-ranks", ranks=harness.RANKS)
    sys.exit()

import arevi
import numpy as np
from numpy.testing import assert_allclose
from petsc4py import PETSc

MU, LOADS = [0.25, 1, 0], np.array([-8.0, 5, -8, 5, 1, 5])
R, U = [8, -2, 8, -5, 0, 0], [0, 3, 0, 0, 1, 5]
STATES = ["sliding", "sticking", "open"]


def stiffening(v):
    return v + (v - U) ** 3 - LOADS


class Arrays(unittest.TestCase):
    def test_each_form(self):
        one = np.eye(6)
        for form in (
            {"W": one, "q": LOADS},
            {"M": one, "H": one, "f": LOADS},
            {"M": one, "H": one, "f": 0 * LOADS, "w": LOADS},
            {"body": stiffening, "jac": lambda v: np.diag(1 + 3 * (v - U) ** 2), "H": one},
            {"body": stiffening, "H": one},
        ):
            with self.subTest(form=list(form)):
                result = arevi.solve_contact(MU, **form, rtol=1e-10)
                self.assertTrue(result.success, result.message)
                assert_allclose([result.r, result.u], [R, U], atol=1e-6)
                self.assertEqual(list(result.states), STATES)
                again = arevi.solve_contact(MU, **form, r0=result.r, v0=result.v, atol=1e-6)
                self.assertEqual((again.success, again.factorizations), (True, 0))

    def test_a_sliding_elastic_bar_restarts_from_its_reactions_alone(self):
        nodes, step = 30, 0.01
        strain = np.kron(np.diff(np.eye(nodes), axis=0), np.eye(2))
        one, weight = np.eye(2 * nodes), np.tile([-10.0, 0], nodes)
        mass = one + 100 * strain.T @ strain
        mu, r, v = np.linspace(0.2, 0.4, nodes), None, np.tile([0.0, 1], nodes)
        for count in range(1, 6):
            result = arevi.solve_contact(mu, M=mass, H=one, f=v + step * weight, r0=r)
            r, v = result.r, result.v
            self.assertTrue(result.success, result.message)
            self.assertAlmostEqual(v[1::2].mean(), 1 - 0.3 * 10 * step * count, 6)
            self.assertLessEqual(result.factorizations, 8)

    def test_the_convex_law(self):
        result = arevi.solve_contact([0.5], W=np.eye(2), q=[-4, 7], law="convex")
        assert_allclose(result.r, [6, -3], atol=1e-6)

    def test_a_failure_names_its_contacts(self):
        result = arevi.solve_contact([1, 1], W=np.eye(4), q=[1, 0, -1, 0], maxiter=0)
        self.assertEqual((result.reason, result.culprits), ("max_iterations", [1]))

    def test_refusals(self):
        local = {"W": np.eye(6), "q": LOADS}
        for error, words, mu, data in (
            (TypeError, "q is missing, f does not belong", MU, {"W": np.eye(6), "f": LOADS}),
            (ValueError, "not at index 1", [1, -1, 1], local),
            (ValueError, "2 or 3 reactions, not 6", 0.3, local),
            (ValueError, "r0 must have 6 entries", MU, local | {"r0": [1]}),
            (ValueError, "law must be", MU, local | {"law": "tresca"}),
            (ZeroDivisionError, "", MU, {"body": lambda _: 1 / 0, "H": np.eye(6)}),
        ):
            with self.subTest(words), self.assertRaisesRegex(error, words):
                arevi.solve_contact(mu, **data)


class PetscObjects(unittest.TestCase):
    def test_linear_and_nonlinear_bodies(self):
        mu = PETSc.Vec().createMPI(3)
        first, end = mu.owner_range
        own, size = slice(2 * first, 2 * end), (2 * (end - first), 6)
        mu.array[:] = MU[first:end]
        one = PETSc.Mat().createAIJ((size, size), nnz=1)
        for i in range(6)[own]:
            one[i, i] = 1
        one.assemble()
        loads = one.createVecLeft()
        loads.array[:] = LOADS[own]

        def body(v, forces):
            forces.array[:] = v.array_r + (v.array_r - U[own]) ** 3 - LOADS[own]

        def jac(v, matrix):
            for i, x in zip(range(6)[own], v.array_r):
                matrix[i, i] = 1 + 3 * (x - U[i]) ** 2

        for form in (
            {"W": one, "q": loads},
            {"M": one, "H": one, "f": loads},
            {"body": body, "jac": jac, "M": one.copy(), "H": one},
        ):
            result = arevi.solve_contact(mu, **form, rtol=1e-10)
            self.assertTrue(result.success, result.message)
            assert_allclose([result.r.array, result.u.array], [R[own], U[own]], atol=1e-6)
            self.assertEqual(list(result.states), STATES[first:end])


if __name__ == "__main__":
    sys.argv = [word for word in sys.argv if word != "--on-ranks"]
    harness.main()
