"""The layers for PyTorch and JAX, by the frameworks' own checkers. `scripts/matrix` has both."""

import copy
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


def cubic(x, q):
    """For |q| < 0.38 it has three roots, and a start decides between them."""
    return x**3 - x - q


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

    def test_first_derivatives_by_double_backward(self):
        layer = self.Layer(self.F, np.zeros(SIZE), **SET)
        q, c, change = *self.data[:2], torch.linspace(1, 2, SIZE, dtype=torch.float64)
        _, found = torch.autograd.functional.jvp(lambda q: layer(q, c), q, change)
        with torch.no_grad():
            expected = (layer(q + 1e-5 * change, c) - layer(q - 1e-5 * change, c)) / 2e-5
        assert_allclose(found, expected, atol=1e-6)
        self.assertGreater(abs(found).max(), 0.1)

    def test_second_derivatives_raise(self):
        layer = self.Layer(lambda x, p: x + x**3 - p**2, [0.0])
        p = torch.tensor([1.5], dtype=torch.float64, requires_grad=True)
        dual = torch.autograd.forward_ad

        def slope(p):
            return torch.autograd.grad(layer(p).sum(), p, create_graph=True)[0]

        def reverse_over_forward():
            with dual.dual_level():
                dual.unpack_dual(layer(dual.make_dual(p, torch.ones_like(p)))).tangent.backward()

        def forward_over_reverse():
            with dual.dual_level():
                slope(dual.make_dual(p, torch.ones_like(p)))

        for way in (
            lambda: slope(p).backward(),
            lambda: torch.autograd.functional.hessian(lambda p: layer(p).sum(), p),
            lambda: torch.autograd.functional.jvp(layer, p, p, create_graph=True)[1].backward(),
            reverse_over_forward,
            forward_over_reverse,
        ):
            self.assertRaisesRegex(NotImplementedError, "no second derivatives", way)

    def test_inference_mode(self):
        expected = self.Layer(self.F, np.zeros(SIZE), **SET)(*self.data[:2]).detach()
        with torch.inference_mode():
            matrix, q, c = map(torch.tensor, (M, *DATA[:2]))
            layer = self.Layer(lambda x, q: matrix @ x + q + c * x**3, np.zeros(SIZE), **SET)
            assert_allclose(layer(q), expected, atol=1e-9)

    def test_a_checkpoint_differentiates_the_solution_that_it_returned(self):
        from torch.utils.checkpoint import checkpoint

        for is_reentrant in (False, True):
            layer = self.Layer(cubic, [-1.0])
            q = torch.tensor([0.3], dtype=torch.float64, requires_grad=True)
            square = checkpoint(lambda q, at=layer: at(q) ** 2, q, use_reentrant=is_reentrant)
            x = layer.result.x[0]
            self.assertLess(x * layer(20 * q).item(), 0)
            square.backward()
            self.assertAlmostEqual(q.grad.item(), 2 * x / (3 * x**2 - 1), 6)

    def test_a_copy_has_its_own_solver_and_parameters(self):
        layer = self.Layer(torch.nn.Linear(1, 1, dtype=torch.float64), [0.0])
        layer.F.weight.data[:], layer.F.bias.data[:] = 2, -4
        x = layer()
        twin = copy.deepcopy(layer)
        twin.F.bias.data[:] = -6
        (x + 10 * twin()).backward()
        assert_allclose([layer.result.x, twin.result.x], [[2], [3]])
        assert_allclose([layer.F.weight.grad.item(), twin.F.weight.grad.item()], [-1, -15])

    def test_batch(self):
        layer = self.Layer(self.F, np.zeros(SIZE), **SET)
        q, c, lower, _ = self.data
        stacked, limits = torch.stack([q, 0.9 * q], 1), [[1.6], [1.5]]

        def solve(q, c):
            return layer.batch(q, c, in_axes=(1, None), lower=lower, row_upper=limits)

        expected = layer(0.9 * q, c, lower=lower, row_upper=1.5)
        assert_allclose(solve(stacked, c)[1].detach(), expected.detach(), atol=1e-9)
        self.assertTrue(torch.autograd.gradcheck(solve, (stacked.detach().requires_grad_(), c)))
        self.assertRaisesRegex(ValueError, "one length", solve, stacked.repeat(1, 2), c)

    def test_start(self):
        layer = self.Layer(cubic, [-1.0])
        assert_allclose([layer(0.0), layer(0.0, start=[1.2])], [[-1], [1]])

    def test_refusals(self):
        layer = self.Layer(cubic, [-1.0])
        for transform in (torch.func.jacrev, torch.func.jacfwd, torch.vmap):
            q = torch.zeros(1, dtype=torch.float64)
            self.assertRaisesRegex(NotImplementedError, "torch.func", transform(layer), q)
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

    def test_batch(self):
        def solve(q, c):
            data = {"q": q, "c": c}
            return self.layer.batch(data, lower=DATA[2], row_upper=[[1.6], [1.5]])

        batch = np.stack([DATA[0], 0.9 * DATA[0]]), np.array([0.7, 0.6])
        assert_allclose(solve(*batch)[1], self.solve(0.9 * DATA[0], 0.6, 0, 1.5), atol=1e-9)
        jax.test_util.check_grads(solve, batch, order=1, modes=["rev"])

    def test_a_traced_call_repeats_its_solution(self):
        for transform in (jax.checkpoint, jax.jit):
            layer = arevi.jax.Layer(cubic, [-1.0])
            root = transform(lambda q, at=layer: at(q)[0])
            x, pull_back = jax.vjp(root, 0.3)
            self.assertLess(x * layer(6.0)[0], 0)
            self.assertAlmostEqual(pull_back(1.0)[0], 1 / (3 * x**2 - 1), 6)

    def test_start_and_copy(self):
        layer = arevi.jax.Layer(cubic, [-1.0])
        from_start = jax.jit(lambda x: layer(0.0, start=x))
        assert_allclose([from_start(np.array([x])) for x in (-1.2, 1.2)], [[-1], [1]])
        twin = copy.deepcopy(layer)
        self.assertAlmostEqual(jax.grad(lambda q: twin(q)[0])(6.0), 1 / 11, 6)
        assert_allclose([layer.result.x, twin.result.x], [[1], [2]])

    def test_second_derivatives_raise(self):
        layer = arevi.jax.Layer(cubic, [-1.0])
        for twice in (jax.hessian, lambda f: jax.grad(jax.grad(f))):
            self.assertRaises((TypeError, ValueError), twice(lambda q: layer(q)[0]), 0.3)


if __name__ == "__main__":
    harness.main()
