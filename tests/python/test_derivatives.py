"""result.tangent and result.adjoint, against differences of whole solves."""

import gc
import runpy
import unittest
import warnings

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

SIZE = 12
STEP = 1e-5


def draw(seed):
    """A strongly monotone matrix, a constant term, and the generator."""
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, SIZE, SIZE))
    return a @ a.T / SIZE + 0.1 * np.eye(SIZE) + (b - b.T) / 4, 2 * rng.normal(size=SIZE), rng


def central(solve, field="x"):
    return (solve(STEP)[field] - solve(-STEP)[field]) / (2 * STEP)


class Smooth(unittest.TestCase):
    def setUp(self):
        self.enterContext(warnings.catch_warnings(action="error"))

    def test_every_domain(self):
        labels = np.arange(SIZE) % 3
        halves = [(slice(0, 6), arevi.Ball(0.5)), (slice(6, None), Bounds(-0.3, 0.3))]
        domains = arevi.Ball(), arevi.Simplices(2, labels), arevi.Cones(labels)
        for seed in range(5):
            for domain in (*domains, arevi.Product(halves)):
                with self.subTest(seed=seed, domain=domain):
                    self.check_domain(domain, *draw(seed))

    def check_domain(self, domain, M, q, rng):
        df, g = rng.normal(size=(2, SIZE))
        result = arevi.solve(M, q=q, domain=domain)
        expected = central(lambda t: arevi.solve(M, q=q + t * df, domain=domain, rtol=1e-13))
        assert_allclose(result.tangent(f=df), expected, atol=1e-5)
        gradient = result.adjoint(g)
        self.assertTrue(gradient.unique)
        self.assertAlmostEqual(gradient.f @ df, g @ expected, places=4)

    def test_bounds_limits_and_multipliers(self):
        for seed in range(5):
            with self.subTest(seed=seed):
                self.check_constraints(*draw(seed))

    def check_constraints(self, M, q, rng):
        A = rng.normal(size=(3, SIZE))
        df, dl, du, g = rng.normal(size=(4, SIZE))
        da, db, h = rng.normal(size=(3, 4))
        db[1] = da[1]

        def solve(t):
            a = np.array([-np.inf, 0.1, -0.1, -0.1]) + t * da
            b = np.array([1, 0.1, 0.1, np.inf]) + t * db
            ball = NonlinearConstraint(
                lambda x: x @ x, a[0], b[0], lambda x: 2 * x, lambda x, v: 2 * v * np.eye(SIZE)
            )
            return arevi.solve(
                lambda x: M @ x + x**3 + q + t * df,
                np.zeros(SIZE),
                jac=lambda x: M + np.diag(3 * x**2),
                bounds=Bounds(-0.4 + t * dl, 0.4 + t * du),
                constraints=[ball, LinearConstraint(A, a[1:], b[1:])],
                rtol=1e-13 if t else None,
            )

        result = solve(0)
        dx, dy = result.tangent(df, dl, du, da, db, multipliers=True)
        assert_allclose(dx, central(solve), atol=1e-5)
        assert_allclose(dy, central(solve, "multipliers"), atol=1e-4)
        by = result.adjoint(g, h)
        total = by.f @ df + by.lower @ dl + by.upper @ du + by.row_lower @ da + by.row_upper @ db
        self.assertAlmostEqual(total, g @ dx + h @ dy, places=5)

    def test_without_a_jacobian(self):
        M, q, rng = draw(0)
        g = rng.normal(size=SIZE)
        found = arevi.solve(lambda x: M @ x + q, np.zeros(SIZE), bounds=(0, None)).adjoint(g)
        expected = arevi.solve(M, q=q, bounds=(0, None)).adjoint(g)
        assert_allclose([found.f, found.lower], [expected.f, expected.lower], atol=1e-5)

    def test_holds_good_once_taken(self):
        solver = arevi.Solver([[2.0]], q=[-1], options={"are_derivative_pc_type": "jacobi"})
        first, second = solver.solve(), solver.solve([0.0])
        assert_allclose(second.tangent(1), -0.5)
        solver.update([[4.0]])
        assert_allclose(solver.solve().tangent(1), -0.25)
        del solver
        gc.collect()
        assert_allclose(second.tangent(1), -0.5)
        self.assertRaisesRegex(RuntimeError, "solved again", first.tangent, 1)


class Example(unittest.TestCase):
    def test_calibrates_the_market(self):
        with self.assertRaises(SystemExit) as ended:
            runpy.run_path(harness.SOURCE / "examples/calibrate_market.py")
        self.assertEqual(ended.exception.code, 0)


class Traffic(unittest.TestCase):
    """Cars and lorries travel on a grid to two nodes each. The links' totals are unique."""

    @staticmethod
    def network(seed):
        """F and its solve, under tolls. x has flows by trip and link, times to go, and totals."""
        rng, node = np.random.default_rng(seed), np.arange(16).reshape(4, 4)
        ends = np.r_[node[:, :-1].flat, node[:-1].flat], np.r_[node[:, 1:].flat, node[1:].flat]
        incidence = np.eye(16)[:, np.r_[ends]] - np.eye(16)[:, np.r_[ends[::-1]]]
        free_time, capacity = rng.uniform(2, 6, 48), rng.uniform(1000, 3000, 48)
        sinks = rng.choice(16, 2, replace=False)
        demand, upper = np.zeros((4, 16)), np.full((4, 16), np.inf)
        demand[range(4), np.tile(sinks[::-1], 2)] = rng.uniform(1, 3, 4) * [1000, 1000, 150, 150]
        upper[range(4), np.tile(sinks, 2)] = 0
        E = sparse.block_diag([sparse.csr_matrix(incidence)] * 4)
        slowness = sparse.kron([[1], [1], [1.3], [1.3]], sparse.eye(48))
        size = sparse.kron([[1, 1, 2.5, 2.5]], sparse.eye(48))

        def F(x, tolls):
            flows, times, totals = np.split(x, [192, 256])
            costs = slowness @ (free_time * (1 + 0.15 * (totals / capacity) ** 4) + tolls)
            unserved = E @ flows - demand.ravel() * np.exp(-times / 50)
            return np.r_[costs - E.T @ times, unserved, totals - size @ flows]

        def jac(x):
            _, times, totals = np.split(x, [192, 256])
            delay = slowness @ sparse.diags(0.6 * free_time * totals**3 / capacity**4)
            elasticity = sparse.diags(demand.ravel() * np.exp(-times / 50) / 50)
            rows = [None, -E.T, delay], [E, elasticity, None], [-size, None, sparse.eye(48)]
            return sparse.bmat(rows, "csr")

        bounds = Bounds(0, np.r_[np.full(192, np.inf), upper.flat, np.full(48, np.inf)])
        return F, lambda tolls, x0: arevi.solve(lambda x: F(x, tolls), x0, jac=jac, bounds=bounds)

    def test_a_toll_beside_idle_links(self):
        """The solves leave flows like 1e-14 on idle links, and so entries like 1e-55 in ∇F."""
        for seed in 0, 6, 18, 19, 51, 128:
            with self.subTest(seed), warnings.catch_warnings(action="ignore"):
                F, solve = self.network(seed)
                result = solve(0, np.zeros(304))
                x = result.x
                toll = np.eye(48)[x[-48:].argmax()]
                expected = (solve(STEP * toll, x).x - x)[-48:] / STEP
                assert_allclose(result.tangent(f=F(x, toll) - F(x, 0))[-48:], expected, atol=0.02)
                self.assertTrue(result.unique_entries().x[-48:].all())


class Honesty(unittest.TestCase):
    def test_a_kink(self):
        result = arevi.solve(np.eye(3), q=[0, -1, 1], bounds=(0, None))
        assert_allclose(result.tangent(f=1), [0, -1, 0], atol=1e-9)
        assert_allclose(result.tangent(f=-1), [1, 1, 0], atol=1e-9)
        assert_allclose(result.tangent(lower=-1), [0, 0, -1], atol=1e-9)
        with self.assertWarnsRegex(OptimizeWarning, "one choice of several"):
            gradient = result.adjoint(1)
        self.assertEqual((gradient.unique, gradient.kinks), (False, 1))
        assert_allclose([gradient.f, gradient.lower], [[0, -1, 0], [1, 0, 1]], atol=1e-9)

    def test_a_solution_that_is_not_isolated(self):
        result = arevi.solve(np.ones((2, 2)), q=[-1, -1])
        with self.assertWarnsRegex(OptimizeWarning, "not isolated"):
            assert_allclose(result.tangent(f=1), -0.5, atol=1e-6)
        self.assertRaisesRegex(RuntimeError, "not isolated", result.tangent, f=[1, 0])
        self.assertRaisesRegex(RuntimeError, "not isolated", result.adjoint, [1, 0])

    def test_weak_forces_after_a_loose_solve(self):
        for seed in range(20):
            M, df, rng = draw(seed)
            free, sizes = rng.random(SIZE) < 0.5, 10 ** rng.uniform(-7, 0, SIZE)
            q = sizes * ~free - M @ (sizes * free)
            result = arevi.solve(M, np.ones(SIZE), q=q, bounds=(0, None), rtol=1e-3)
            expected = np.zeros(SIZE)
            expected[free] = -np.linalg.solve(M[free][:, free], df[free])
            assert_allclose(result.tangent(f=df), expected, atol=1e-3, err_msg=f"seed {seed}")
            self.assertEqual(result.adjoint(1).kinks, 0)

    def test_an_approximate_jacobian(self):
        result = arevi.solve(lambda x: x + x**3 - 2, [0.0], jac=lambda x: 1.02 + 3.06 * x**2)
        self.assertTrue(result.success)
        self.assertRaisesRegex(RuntimeError, "approximation", result.tangent, f=1)

    def test_refusals(self):
        failed = arevi.solve([[0.0]], q=[-1], bounds=(0, None))
        self.assertRaisesRegex(RuntimeError, "did not converge", failed.tangent, f=1)
        self.assertRaisesRegex(RuntimeError, "did not converge", failed.adjoint, 1)
        steep = arevi.solve(lambda x: x + 1, [0], jac=lambda x: [[np.inf]], bounds=(0, None))
        self.assertRaisesRegex(RuntimeError, "not finite", steep.tangent, f=1)
        result = arevi.solve(np.eye(2), q=[1, 1], names=["a", "b"])
        self.assertRaisesRegex(ValueError, "lower must have 2 entries", result.tangent, lower=[1])
        self.assertRaisesRegex(ValueError, "g is not finite at b", result.adjoint, [0, np.nan])


if __name__ == "__main__":
    harness.main()
