"""SNES, Tao and Python get the other methods, and a time stepper is not kept waiting for them."""

import sys
import unittest

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from numpy.testing import assert_allclose
from petsc4py import PETSc

sys.path.insert(0, str(harness.SOURCE / "benchmarks/equilibria"))

# isort: split
import compare
import nonconvex
from problems import FAMILIES

SOLUTION = [1 + np.sqrt(1.01), 2]
np.seterr(all="ignore")


def function(x):
    """At zero, the first row's residual has a local minimum, and the second is undefined."""
    return np.array([(x[0] - 1) ** 2 - 1.01, x[1] - 8 / x[1] ** 2])


def jacobian(x):
    return np.diag([2 * (x[0] - 1), 1 + 16 / x[1] ** 3])


def vector(*entries):
    return PETSc.Vec().createWithArray(np.array(entries, float), comm=PETSc.COMM_SELF)


def square_matrix(size):
    return PETSc.Mat().createAIJ(size, nnz=size, comm=PETSc.COMM_SELF)


def fill(matrix, entries):
    indices = range(len(entries))
    matrix.setValues(indices, indices, entries)
    matrix.assemble()


def fill_function(_, x, f):
    f.array[:] = function(x.array_r)


def fill_jacobian(_, x, matrix, __):
    fill(matrix, jacobian(x.array_r))


def configure(solver, **options):
    database = PETSc.Options()
    for name, value in options.items():
        database[name] = value
    solver.setFromOptions()
    for name in options:
        del database[name]


def by_snes(**options):
    x, snes = vector(0, 0), PETSc.SNES().create(PETSc.COMM_SELF)
    snes.setType("are")
    snes.setFunction(fill_function, x.duplicate())
    snes.setJacobian(fill_jacobian, square_matrix(2))
    snes.setVariableBounds(vector(0, 0), vector(PETSc.INFINITY, PETSc.INFINITY))
    configure(snes, snes_max_it=200, **{f"snes_{name}": value for name, value in options.items()})
    snes.solve(None, x)
    return snes.getConvergedReason() > 0, x.array


def by_tao(**options):
    x, tao = vector(0, 0), PETSc.TAO().create(PETSc.COMM_SELF)
    tao.setType("are")
    tao.setConstraints(fill_function, x.duplicate())
    tao.setJacobian(fill_jacobian, square_matrix(2))
    tao.setVariableBounds(vector(0, 0), vector(PETSc.INFINITY, PETSc.INFINITY))
    configure(tao, **{f"tao_{name}": value for name, value in options.items()})
    tao.solve(x)
    return tao.getConvergedReason() > 0, x.array


def by_python(**options):
    result = arevi.solve(function, [0, 0], jac=jacobian, bounds=(0, None), options=options)
    return result.success, result.x


class Interfaces(unittest.TestCase):
    def test_each_solves_it_unless_that_is_turned_off(self):
        for solve in (by_snes, by_tao, by_python):
            with self.subTest(solve.__name__):
                has_converged, x = solve()
                self.assertTrue(has_converged)
                assert_allclose(x, SOLUTION, rtol=1e-6)
                self.assertFalse(solve(are_disable="fallback")[0])

    def test_a_time_step_that_is_too_long_fails_soon(self):
        """Backward Euler for u′ = u² from 1 has a solution only for steps of up to 1/4."""

        def residual(_, __, u, rate, f):
            f.array[:] = rate.array_r - u.array_r**2

        def slope(_, __, u, ___, shift, matrix, ____):
            fill(matrix, [shift - 2 * u.array_r])

        u, ts = vector(1), PETSc.TS().create(PETSc.COMM_SELF)
        ts.setIFunction(residual, u.duplicate())
        ts.setIJacobian(slope, square_matrix(1))
        ts.setTimeStep(0.8)
        ts.setMaxSteps(1)
        ts.setExactFinalTime(PETSc.TS.ExactFinalTime.STEPOVER)
        configure(ts, ts_type="beuler", ts_max_snes_failures=-1, snes_type="are", snes_max_it=1000)
        ts.solve(u)
        step = ts.getTime()
        self.assertLess(step, 0.25)
        self.assertAlmostEqual(u[0], 1 + step * u[0] ** 2)
        self.assertLess(ts.getSNESIterations(), 50)


class Models(unittest.TestCase):
    def test_the_benchmarks_first_seeds(self):
        for family in ("general_equilibrium", "activity_analysis", "classic", "bimatrix_10"):
            for seed in range(8):
                problem = FAMILIES[family](np.random.default_rng(seed))
                x, _ = compare.by_arevi(problem)
                self.assertLess(problem.error(x), compare.SOLVED, (family, seed))

    def test_agents_keep_apart_and_ice_takes_long_steps(self):
        for family in ("agents_8", "discs_25", "ice_61"):
            for seed in range(3):
                problem = nonconvex.FAMILIES[family](np.random.default_rng(seed))
                self.assertTrue(problem.is_solved_by(problem.solve()), (family, seed))

    def test_every_rival_solves_an_easy_problem(self):
        problem = FAMILIES["bimatrix_10"](np.random.default_rng(0))
        problem.matrix[:] = np.eye(20)
        for name, solve in compare.SOLVERS.items():
            assert_allclose(solve(problem)[0], 1, atol=1e-7, err_msg=name)


if __name__ == "__main__":
    harness.main()
