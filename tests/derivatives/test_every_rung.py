"""Derivatives at sizes that reach each rung of the linear solvers."""

# Ranks: 1 2

import ctypes
import sys
import unittest

from support import harness, python_package  # noqa: F401

# isort: split
if harness.RANKS > 1 and "--on-ranks" not in sys.argv:
    harness.run(sys.executable, __file__, "--on-ranks", ranks=harness.RANKS)
    sys.exit()

import arevi
import numpy as np
from arevi import _library
from petsc4py import PETSc
from scipy import sparse
from scipy.optimize import LinearConstraint


def diffusion(cells, dimensions, decades=0, wind=0):
    """With conductivities over so many decades, and with upwind advection along the first axis."""
    difference = sparse.diags([1.0, -1], [0, -1], (cells + 1, cells))
    identities = [sparse.eye(cells**k) for k in range(dimensions)]
    pairs = zip(identities, reversed(identities))
    gradient = sparse.vstack([sparse.kron(sparse.kron(a, difference), b) for a, b in pairs])
    conductivity = 10 ** (decades * np.random.default_rng(0).random(gradient.shape[0]) ** 4)
    advection = sparse.kron(difference.tocsr()[:-1], identities[-1])
    return gradient.T @ sparse.diags(conductivity) @ gradient + wind * advection


def network(size):
    """A graph with no small cut, whose diagonal is weak beside its skew part."""
    rng = np.random.default_rng(0)
    ends = rng.integers(size, size=(2, 3 * size))
    links = sparse.coo_matrix((rng.normal(size=3 * size), ends), (size, size))
    return links - links.T + sparse.eye(size)


# The preconditioner that a solve ends with, the matrix, and its block size.
RUNGS = [
    ("jacobi", network(6000), 1),
    ("sor", diffusion(16, 3), 1),
    ("ilu|bjacobi", diffusion(16, 3, wind=1), 1),
    ("hypre|gamg", diffusion(22, 3, decades=6), 1),
    ("hypre|gamg", diffusion(22, 3, decades=6, wind=1), 1),
    ("arevi_body", sparse.kron(diffusion(32, 3), [[2, 1], [1, 2]]), 2),
    ("shell", diffusion(12, 2, wind=1), 1),
]


def whole(distributed):
    scatter, copy = PETSc.Scatter.toAll(distributed)
    scatter(distributed, copy)
    return copy.array.copy()


def solved(entries, rhs):
    """By PETSc's plainest solver, on this rank alone."""
    rows = sparse.csr_matrix(entries).sorted_indices()
    csr = rows.indptr, rows.indices, rows.data
    matrix = PETSc.Mat().createAIJ(rows.shape, csr=csr, comm=PETSc.COMM_SELF)
    x, b = matrix.createVecs()
    b.array[:] = rhs
    ksp = PETSc.KSP().create(PETSc.COMM_SELF)
    ksp.setOperators(matrix)
    ksp.setType("lgmres")
    ksp.getPC().setType("jacobi")
    ksp.setTolerances(rtol=1e-12)
    ksp.solve(b, x)
    return x.array.copy()


class Body:
    """Kx = load below a ceiling, which the load presses some variables against."""

    def __init__(self, entries, block_size):
        self.entries, size = sparse.csr_matrix(entries), entries.shape[0]
        self.entries.sort_indices()
        self.model = PETSc.Vec().createMPI(size, bsize=block_size)
        own = self.entries[slice(*self.model.owner_range)]
        csr = own.indptr, own.indices, own.data
        self.K = PETSc.Mat().createAIJ((self.model.sizes,) * 2, bsize=block_size, csr=csr)
        self.solution = 1 + np.sin(np.arange(size) / size)
        self.is_free = np.arange(size) % 97 != 5
        self.load = self.vector(self.entries @ self.solution + ~self.is_free)
        self.bounds = [
            self.vector(np.full(size, PETSc.NINFINITY)),
            self.vector(np.where(self.is_free, PETSc.INFINITY, self.solution)),
        ]

    def vector(self, entries):
        made = self.model.duplicate()
        made.array[:] = entries[slice(*made.owner_range)]
        return made

    def imbalance(self, x, f):
        self.K.mult(x, f)
        f.axpy(-1, self.load)

    def solved_snes(self):
        snes = PETSc.SNES().create()
        snes.setType("are")
        snes.setFunction(lambda _, x, f: self.imbalance(x, f), self.model.duplicate())
        snes.setJacobian(lambda *_: None, self.K)
        snes.setVariableBounds(*self.bounds)
        snes.solve(None, self.vector(0 * self.solution))
        return snes

    def stepped_ts(self, u, step):
        def residual(_ts, _time, u, rate, f):
            self.imbalance(u, f)
            f.axpy(1, rate)

        def jacobian(_ts, _time, _u, _rate, shift, J, _P):
            self.K.copy(J, structure=True)
            J.shift(shift)

        PETSc.Options()["ts_trajectory_type"] = "memory"
        ts = PETSc.TS().create()
        ts.setType("beuler")
        ts.setIFunction(residual, self.model.duplicate())
        ts.setIJacobian(jacobian, self.K.duplicate(copy=True))
        ts.setTimeStep(step)
        ts.setMaxSteps(1)
        ts.setExactFinalTime(PETSc.TS.ExactFinalTime.STEPOVER)
        ts.setSaveTrajectory()
        ts.getSNES().setType("are")
        ts.getSNES().setVariableBounds(*self.bounds)
        ts.setFromOptions()
        ts.solve(u)
        return ts

    def held(self, shift=0):
        """K + shift, with the identity's rows and columns at the ceiling."""
        free = sparse.diags(1.0 * self.is_free)
        return free @ self.entries @ free + sparse.diags(np.where(self.is_free, shift, 1.0))


class EveryRung(unittest.TestCase):
    def assert_close(self, found, expected, tolerance=1e-5):
        self.assertLess(abs(found - expected).max(), tolerance * abs(expected).max())

    def check_solves(self, body, ksp):
        matrix, expected, found = body.held(), body.solution, body.model.duplicate()
        for solve, operator in (ksp.solveTranspose, matrix.T), (ksp.solve, matrix):
            solve(body.vector(operator @ expected), found)
            self.assert_close(whole(found), expected)
        own = slice(*found.owner_range)
        columns = np.c_[expected, expected**2]
        B, X = (PETSc.Mat().createDense((found.sizes, 2)).setUp() for _ in range(2))
        B.getDenseArray()[:] = (matrix @ columns)[own]
        B.assemble()
        X.assemble()
        _library.call("KSPMatSolve", ksp, B, X)  # Older releases of petsc4py lack it.
        self.assert_close(X.getDenseArray(), columns[own])

    def test_the_ksp_after_a_solve(self):
        for name, entries, block_size in RUNGS:
            with self.subTest(name):
                body = Body(entries, block_size)
                snes = body.solved_snes()
                self.assertRegex(snes.getKSP().getPC().getType(), name)
                self.check_solves(body, snes.getKSP())

    def test_the_adjoint_of_a_time_step(self):
        step = 1e4
        for name, entries, block_size in RUNGS:
            with self.subTest(name):
                body = Body(entries, block_size)
                ts = body.stepped_ts(body.vector(body.solution - 1), step)
                self.assertRegex(ts.getSNES().getKSP().getPC().getType(), name)
                weights = body.vector(np.ones(body.solution.size))
                ts.setCostGradients([weights], None)
                ts.adjointSolve()
                # A step is (K + 1/h)·δu⁺ = δu/h in the free rows.
                expected = solved(body.held(1 / step).T, body.is_free / step)
                self.assert_close(whole(weights), expected, 1e-3)  # PETSc's step loses 4 digits.


class ThickBody(unittest.TestCase):
    """Multigrid works on the body, beside the constraints on one of its faces."""

    CELLS, STEP = 12, 1e-5

    def setUp(self):
        self.K = sparse.kron(diffusion(self.CELLS, 3), np.eye(3) + 0.2).tocsr().sorted_indices()
        self.size, self.count = self.K.shape[0], self.CELLS**2
        self.rng = np.random.default_rng(0)
        self.load, self.weights = self.rng.normal(size=(2, self.size))

    def assert_used_multigrid(self, kind, handle):
        counts = _library.Counts()
        _library.call(f"Arevi{kind}GetCounts", handle, ctypes.byref(counts))
        self.assertTrue(10 * counts.linear_solves < counts.linear_iterations < 300)

    def test_contact(self):
        def vector(entries, block_size=1):
            made = PETSc.Vec().createMPI(len(entries), bsize=block_size)
            made.array[:] = entries[slice(*made.owner_range)]
            return made

        def matrix(entries, rows, columns):
            own = sparse.csr_matrix(entries)[slice(*rows.owner_range)]
            sizes, csr = (rows.sizes, columns.sizes), (own.indptr, own.indices, own.data)
            return PETSc.Mat().createAIJ(sizes, bsize=3, csr=csr)

        f, r = vector(self.load, 3), vector(np.zeros(3 * self.count), 3)
        M, H = matrix(self.K, f, f), matrix(sparse.eye(self.size, r.size), f, r)
        change = self.rng.uniform(size=self.count)
        results = [
            arevi.solve_contact(vector(0.8 + t * change), M=M, H=H, f=f) for t in (0, self.STEP)
        ]
        self.assertEqual(len(set(results[0].states)), 3)
        expected = (whole(results[1].v) - whole(results[0].v)) / self.STEP
        derivative = results[0].derivative()
        found = whole(derivative.tangent(mu=vector(change)).v)
        self.assertLess(abs(found - expected).max(), 1e-4 * abs(expected).max())
        gradient = whole(derivative.adjoint(v=vector(self.weights, 3)).mu)
        self.assertAlmostEqual(gradient @ change / (self.weights @ found), 1, 6)
        self.assert_used_multigrid("ContactDerivative", derivative._handle)

    @unittest.skipIf(harness.RANKS > 1, "solve() keeps to one rank")
    def test_rows(self):
        rows = sparse.kron(sparse.eye(self.count, self.size // 3), [[1, 0.3, -0.2]])
        change = self.rng.normal(size=self.count)
        results = [
            arevi.solve(self.K, q=self.load, constraints=LinearConstraint(rows, t * change))
            for t in (0, self.STEP)
        ]
        expected = (results[1].x - results[0].x) / self.STEP
        found = results[0].tangent(row_lower=change)
        self.assertLess(abs(found - expected).max(), 1e-4 * abs(expected).max())
        gradient = results[0].adjoint(self.weights).row_lower
        self.assertAlmostEqual(gradient @ change / (self.weights @ found), 1, 6)
        self.assert_used_multigrid("Derivative", results[0]._derivative()._handle)


if __name__ == "__main__":
    sys.argv = [word for word in sys.argv if word != "--on-ranks"]
    harness.main()
