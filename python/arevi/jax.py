"""A solve as a differentiable function in JAX."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from arevi import _library
from arevi._layer import LIMITS, Point, Sequel, batch_axes
from arevi._result import Result

__all__ = ["Layer"]


class Layer:
    """`layer(*parameters)` is the x that solves the problem with the operator F(x, *parameters).

    F is written in JAX, with `jax_enable_x64` on. Each parameter is an array or a tree of arrays.
    Each call starts from the last solution, and the first from x0. A traced call keeps the start
    that it was traced with, so it is a pure function. `sparsity` is a matrix with an entry wherever
    the Jacobian may have one. The other arguments are those of `arevi.solve`.
    """

    def __init__(
        self, F: Callable[..., jax.Array], x0: Any, *, sparsity: Any = None, **arguments: Any
    ) -> None:
        if jnp.zeros(()).dtype != np.float64:
            raise RuntimeError('arevi needs jax.config.update("jax_enable_x64", True)')
        self.__setstate__((F, Sequel(x0, sparsity, arguments)))

    def __getstate__(self) -> tuple[Callable[..., jax.Array], Sequel]:
        return self.F, self._sequel

    def __setstate__(self, state: tuple[Callable[..., jax.Array], Sequel]) -> None:
        F, self._sequel = state

        def products(x: jax.Array, vectors: jax.Array, parameters: Any) -> Any:
            return jax.vmap(jax.linearize(lambda z: F(z, *parameters), x)[1])(vectors)

        self.F, self._value, self._products = F, jax.jit(F), jax.jit(products)
        self._solved: Any = None  # The data of the last solve.
        self._solution = jax.custom_vjp(lambda *data: self._forward(*data)[0])
        self._solution.defvjp(self._forward, self._backward)

    @property
    def result(self) -> Result | None:
        """That of the last solve."""
        return self._sequel.result

    def __call__(
        self,
        *parameters: Any,
        lower: Any = None,
        upper: Any = None,
        row_lower: Any = None,
        row_upper: Any = None,
        start: Any = None,
    ) -> jax.Array:
        """Solve, with these bounds and limits in place of the first. A failure raises."""
        limits = [
            None if given is None else jnp.broadcast_to(jnp.asarray(given, float), (length,))
            for given, length in zip((lower, upper, row_lower, row_upper), self._sequel.lengths())
        ]
        last = self._sequel.last
        if start is None:
            return self._solution((parameters, limits), (last.x, last.multipliers))
        own = jnp.asarray(start, float), self._sequel.first.multipliers
        return self._solution((parameters, limits), own)

    def batch(
        self, *parameters: Any, in_axes: int | Sequence[int | None] = 0, **limits: Any
    ) -> jax.Array:
        """One solve after another, with a row of the result for each.

        `in_axes` gives each parameter's axis of the batch, or None if all solves share it. Of the
        keyword arguments of a call, those with two axes have a row for each solve.
        """
        limits = {name: jnp.asarray(v, float) for name, v in limits.items() if v is not None}
        *axes, _ = batch_axes(parameters, in_axes, limits, jax.tree.leaves)
        return jax.vmap(lambda p, own: self(*p, **own), tuple(axes))(parameters, limits)

    def _forward(self, data: Any, start: Any) -> tuple[jax.Array, Any]:
        def solve(data: Any, start: Any) -> list[Any]:
            result = self._solve(data, start)
            return [result.x, result.multipliers]

        x, y = _on_host(solve, (self._sequel.size, self._sequel.rows), data, start)
        return x, (data, (x, y))

    def _backward(self, saved: Any, g: jax.Array) -> tuple[Any, None]:
        def adjoint(data: Any, solution: Any, g: Any) -> list[Any]:
            """Other solves may have come between. If so, the solver returns to this solution."""
            result, x = self.result, solution[0]
            if result is None or not _are_equal(self._solved, (data, x)):
                result = self._solve(data, solution)
            if abs(result.x - x).max() > 1e-3 * abs(x).max():
                raise RuntimeError("the solver did not return to the solution to differentiate")
            gradient = result.adjoint(g)
            return [getattr(gradient, name) for name in ("f", *LIMITS)]

        (parameters, limits), (x, _) = saved
        lengths = self._sequel.size, *self._sequel.lengths()
        by_f, *by_limits = _on_host(adjoint, lengths, *saved, g)
        by_parameters = jax.vjp(lambda *p: self._value(x, *p), *parameters)[1](by_f)
        return (by_parameters, [None if a is None else b for a, b in zip(limits, by_limits)]), None

    def _solve(self, data: Any, start: Any) -> Result:
        parameters, limits = data
        self._solved = None
        result = self._sequel.solve(
            lambda x: np.asarray(self._value(x, *parameters)),
            lambda x, vectors: self._products(x, vectors, parameters),
            limits,
            Point(*start),
        )
        self._solved = data, result.x.copy()
        return result


def _on_host(function: Callable[..., list[Any]], lengths: tuple[int, ...], *arguments: Any) -> Any:
    """Call a function of NumPy arrays that returns vectors: at once, or when a trace is run."""

    def with_arrays(*values: Any) -> list[Any]:
        arrays = jax.tree.map(np.array, values)
        with _library.one_thread():
            return function(*arrays)

    if not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(arguments)):
        return [jnp.asarray(vector) for vector in with_arrays(*arguments)]
    shapes = [jax.ShapeDtypeStruct((length,), np.float64) for length in lengths]
    return jax.pure_callback(with_arrays, shapes, *arguments, vmap_method="sequential")


def _are_equal(a: Any, b: Any) -> bool:
    (leaves, tree), (other_leaves, other_tree) = jax.tree.flatten(a), jax.tree.flatten(b)
    return bool(tree == other_tree) and all(map(np.array_equal, leaves, other_leaves))
