"""Sets and contacts in petsc4py's SNES and TAO, whose function is x − TARGET."""

# Ranks: 1 2

import contextlib
import gc
import io
import sys
import unittest

from support import harness, python_package  # noqa: F401

# isort: split
if harness.RANKS > 1 and "--on-ranks" not in sys.argv:
    harness.run(sys.executable, __file__, "--on-ranks", ranks=harness.RANKS)
    sys.exit()

import arevi
import numpy as np
from arevi import Set
from numpy.testing import assert_allclose
from petsc4py import PETSc

TARGET = [-3, 4, 6, 8]


def vector(entries):
    made = PETSc.Vec().createMPI(len(entries))
    made.array[:] = entries[slice(*made.owner_range)]
    return made


def indices(entries):
    return PETSc.IS().createGeneral(vector(entries).array.astype(PETSc.IntType))


def whole(distributed):
    scatter, copy = PETSc.Scatter.toAll(distributed)
    scatter(distributed, copy)
    return copy.array.copy()


def fill(target, rows):
    for i in range(*target.owner_range):
        target[i, :] = rows[i]
    target.assemble()
    return target


def matrix(rows):
    return fill(PETSc.Mat().createAIJ(np.shape(rows), nnz=len(rows[0])), rows)


def level(x):
    x.set(x.sum() / 4)


def sphere(multipliers):
    """‖x‖² ≤ 5."""
    return Set.whole_space().subject_to_smooth(
        lambda x, g: g.set(x.dot(x)),
        matrix([[0] * 4]),
        lambda x, J: fill(J, [2 * whole(x)]),
        matrix(np.eye(4)),
        lambda x, y, H: fill(H, 2 * y.sum() * np.eye(4)),
        upper=vector([5]),
        multipliers=multipliers,
    )


class Hosts(unittest.TestCase):
    def setUp(self):
        self.x, self.snes = vector([0] * 4), PETSc.SNES().create()
        self.snes.setFunction(lambda _, x, f: f.waxpy(-1, vector(TARGET), x), self.x.duplicate())
        self.snes.setJacobian(lambda *_: None, matrix(np.eye(4)))

    def assert_solves(self, expected):
        gc.collect()
        self.snes.solve(None, self.x)
        self.assertGreater(self.snes.getConvergedReason(), 0)
        assert_allclose(whole(self.x), expected, atol=1e-9)

    def test_every_set(self):
        pairs, y, mu = indices([0, 0, 1, 1]), vector([0]), vector([0])
        parts = [(indices([1, 0]), Set.uniform_box(0, 1)), (indices([2, 3]), Set.ball(5))]
        for feasible_set, expected in [
            (Set.box(None, vector([0, 0, 7, 7])), [-3, 0, 6, 7]),
            (Set.balls(pairs, vector([1, 5])), [-0.6, 0.8, 3, 4]),
            (Set.simplex(4), [0, 0, 1, 3]),
            (Set.simplices(pairs, vector([1, 4])), [0, 1, 1, 3]),
            (Set.second_order_cones(pairs), [0.5, 0.5, 7, 7]),
            (Set.product(parts), [0, 1, 3, 4]),
            (Set.custom(level, matrix(np.full((4, 4), 0.25)), lambda *_: None), [3.75] * 4),
            (Set.uniform_box(0).subject_to(matrix([[1] * 4]), None, vector([12]), y), [0, 2, 4, 6]),
            (sphere(mu), np.array(TARGET) / 5),
            (None, TARGET),
        ]:
            arevi.impose(self.snes, feasible_set)
            self.assert_solves(expected)
        assert_allclose([y.sum(), mu.sum()], [-2, -2])

    def test_contacts(self):
        r, u = vector([0] * 4), vector([0] * 4)
        arevi.impose_contacts(self.snes, matrix(np.eye(4)), vector([0.5, 0.5]), r, u=u)
        self.assert_solves([0, 2.5, 6, 8])
        assert_allclose([whole(r), whole(u)], [[3, -1.5, 0, 0], whole(self.x)], atol=1e-9)
        own = slice(*vector([0, 0]).owner_range)
        self.assertEqual(list(arevi.contact_states(self.snes)), ["sliding", "open"][own])

        joint = {"G": matrix([[0], [1], [0], [-1]]), "multipliers": vector([0])}
        arevi.impose_contacts(self.snes, matrix(np.eye(4)), vector([0.5, 0.5]), r, **joint)
        self.assert_solves([0, 5.25, 6, 5.25])
        self.assertAlmostEqual(joint["multipliers"].sum(), 2.75)

    def test_the_programs_fields_outlast_changes_of_the_set_and_of_the_type(self):
        pc = self.snes.ksp.pc
        pc.setType("fieldsplit")
        own = np.arange(*self.x.owner_range, dtype=PETSc.IntType)
        pc.setFieldSplitIS(*((f"{k}", PETSc.IS().createGeneral(own[own % 2 == k])) for k in (0, 1)))
        for feasible_set, expected in [
            (Set.uniform_box(0), [0, 4, 6, 8]),
            (Set.simplex(4), [0, 0, 1, 3]),
            (Set.simplices(indices([0, 0, 1, 1]), vector([1, 4])), [0, 1, 1, 3]),
        ]:
            arevi.impose(self.snes, feasible_set)
            self.assert_solves(expected)
        arevi.impose(self.snes, None)
        self.snes.setType("newtonls")
        self.assert_solves(TARGET)
        self.assertEqual(len(pc.getFieldSplitSubKSP()), 2)

    def test_an_explicit_scheme_is_refused_until_the_set_is_gone(self):
        ts = PETSc.TS().create()
        ts.setRHSFunction(lambda _, t, u, rate: rate.set(1), self.x.duplicate())
        arevi.impose(ts, Set.ball(1))
        ts.setType("euler")
        ts.setSolution(self.x)
        ts.setTimeStep(1)
        ts.setMaxSteps(1)
        ts.setExactFinalTime(PETSc.TS.ExactFinalTime.STEPOVER)
        for run in (ts.step, lambda: ts.solve(self.x)):
            with self.assertRaisesRegex(PETSc.Error, "euler would ignore"):
                run()
        arevi.impose(ts, None)
        ts.solve(self.x)
        assert_allclose(whole(self.x), 1)

    def test_tao(self):
        def objective(_, x, gradient):
            gradient.waxpy(-1, vector(TARGET), x)
            return gradient.dot(gradient) / 2

        tao = PETSc.TAO().create()
        tao.setObjectiveGradient(objective, self.x.duplicate())
        tao.setHessian(lambda *_: None, matrix(np.eye(4)))
        arevi.impose(tao, sphere(None))
        tao.solve(self.x)
        self.assertGreater(tao.getConvergedReason(), 0)
        assert_allclose(whole(self.x), np.array(TARGET) / 5)

    def test_mistakes_are_errors(self):
        with self.assertRaisesRegex(TypeError, "labels must be"):
            Set.simplices(self.x)
        with self.assertRaisesRegex(TypeError, "must be a Set"):
            arevi.impose(self.snes, arevi.Ball())
        arevi.impose(self.snes, Set.custom(lambda x: 1 / 0))
        with contextlib.redirect_stderr(io.StringIO()) as words, self.assertRaises(PETSc.Error):
            self.snes.solve(None, self.x)
        self.assertIn("ZeroDivisionError", words.getvalue())
        self.snes.setType("newtonls")
        with self.assertRaisesRegex(PETSc.Error, "would ignore"):
            self.snes.solve(None, self.x)


if __name__ == "__main__":
    sys.argv = [word for word in sys.argv if word != "--on-ranks"]
    harness.main()
