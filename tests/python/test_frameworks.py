"""The layers for PyTorch and JAX, by the frameworks' own checkers. `scripts/matrix` has both."""

import importlib.util
import sys
import unittest

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import LinearConstraint

IMPORTED_BY_AREVI = {"torch", "jax"} & set(sys.modules)
SIZE = 6
M = sparse.diags([-1.5, 3, -0.5], [-1, 0, 1], (SIZE, SIZE)).toarray()
# At these, there are free variables, both kinds of bound hold, and so does the row.
DATA = np.array([-6, -1, 2, -1.5, 3, -2]), np.array(0.7), np.zeros(SIZE), np.array([1.6])
SET = {"bounds": (None, 1), "constraints": LinearConstraint(np.ones(SIZE), ub=9), "atol": 1e-12}


def needs(framework):
    return unittest.skipUnless(importlib.util.find_spec(framework), f"{framework} is not installed")


class Package(unittest.TestCase):
    def test_needs_neither_framework(self):
        self.assertEqual(IMPORTED_BY_AREVI, set())


@needs("torch")
class Torch(unittest.TestCase):
    def setUp(self):
        global torch
        import arevi.torch
        import torch

        self.F = lambda x, q, c: torch.from_numpy(M) @ x + q + c * x**3
        self.Layer = arevi.torch.Layer
        self.data = [torch.tensor(values, requires_grad=True) for values in DATA]

    def test_gradcheck(self):
        layer = self.Layer(self.F, np.zeros(SIZE), sparsity=M, **SET)

        def solve(q, c, lower, limit):
            return layer(q, c, lower=lower, row_upper=limit)

        self.assertTrue(torch.autograd.gradcheck(solve, self.data, check_forward_ad=True))
        self.assertEqual((layer.result.x.min(), layer.result.x.max()), (0, 1))
        self.assertLess(layer.result.multipliers[0], 0)

    def test_gradcheck_through_two_calls_on_a_cone(self):
        layer = self.Layer(self.F, np.zeros(SIZE), domain=arevi.Cones(), rtol=1e-12)
        twice = lambda q, c: layer(q - 2 * layer(-q, c), c)  # noqa: E731
        self.assertTrue(torch.autograd.gradcheck(twice, self.data[:2]))

    def test_trains_a_module_from_warm_starts(self):
        class Market(torch.nn.Module):
            def __init__(self):
                super().__init__()
                self.q = torch.nn.Parameter(-torch.ones(SIZE))

            def forward(self, x):
                return x + x**3 + self.q

        layer = self.Layer(Market(), 5 * np.ones(SIZE), bounds=(0, None))
        optimiser = torch.optim.SGD(layer.parameters(), lr=2)
        iterations = []
        for _ in range(25):
            optimiser.zero_grad()
            (layer() - 0.5).square().sum().backward()
            optimiser.step()
            iterations.append(layer.result.nit)
        assert_allclose(layer.F.q.detach(), -0.625, atol=1e-4)
        self.assertLess(iterations[5], iterations[0] / 2)

    def test_refusals(self):
        narrow = self.Layer(self.F, np.zeros(SIZE), sparsity=np.eye(SIZE, k=1) + np.eye(SIZE))
        self.assertRaisesRegex(ValueError, "leaves out", narrow, *self.data[:2])
        hopeless = self.Layer(lambda x: 0 * x - 1, [0.0], bounds=(0, None))
        self.assertRaisesRegex(RuntimeError, "the solve failed", hopeless)


@needs("jax")
class Jax(unittest.TestCase):
    def setUp(self):
        global jax
        import arevi.jax
        import jax.test_util

        jax.config.update("jax_enable_x64", True)
        self.layer = arevi.jax.Layer(
            lambda x, p: M @ x + p["q"] + p["c"] * x**3, np.zeros(SIZE), sparsity=M, **SET
        )

    def solve(self, q, c, lower, limit):
        return self.layer({"q": q, "c": c}, lower=lower, row_upper=limit)

    def test_check_grads(self):
        def twice(q, *others):
            return self.solve(q - self.solve(q, *others), *others)

        for function in (self.solve, twice, jax.jit(twice)):
            jax.test_util.check_grads(function, DATA, order=1, modes=["rev"])

    def test_vmap(self):
        gradient = jax.grad(lambda q: self.solve(q, *DATA[1:])[1])
        batch = np.stack([DATA[0], 0.9 * DATA[0]])
        assert_allclose(jax.vmap(gradient)(batch), [gradient(q) for q in batch], atol=1e-9)
        self.assertGreater(abs(gradient(DATA[0])).max(), 0.01)


if __name__ == "__main__":
    harness.main()
