"""From the user's values to CasADi's expressions, and from those to arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX
from numpy.typing import NDArray
from scipy import sparse

from arevi._arrays import Array

Marks = NDArray[np.bool_]


def as_expression(value: Any, name: str, shape: tuple[int, int] | None = None) -> SX:
    """A dense expression. With a shape, one entry serves for all, and a row for a column."""
    if isinstance(value, ca.MX):
        raise TypeError(f"{name} must be made of the model's symbols, which are SX, and not MX")
    if isinstance(value, (list, tuple)):
        value = ca.vcat([as_expression(row, name).T for row in value])
    try:
        expression = ca.densify(SX(value))
    except NotImplementedError:
        raise TypeError(f"{name} must be numbers or an expression, not {value!r}") from None
    if shape is None or expression.shape == shape:
        return expression
    if expression.is_scalar():
        return ca.repmat(expression, *shape)
    if expression.is_vector() and expression.T.shape == shape:
        return expression.T
    raise ValueError(f"{name} must have the shape {shape}, not {expression.shape}")


def as_numbers(value: Any, name: str, shape: tuple[int, int]) -> Array:
    """The entries, column by column."""
    expression = as_expression(value, name, shape)
    if not expression.is_constant():
        raise TypeError(f"{name} must be numbers, without symbols")
    return np.array(ca.evalf(expression).nonzeros())


def shaped(entries: Array, shape: tuple[int, int]) -> Any:
    """From entries column by column, a number, a flat array for a column, or else a matrix."""
    if shape == (1, 1):
        return float(entries[0])
    return entries if shape[1] == 1 else entries.reshape(shape, order="F")


def listed(names: Sequence[str]) -> str:
    most = 5
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def column(parts: Sequence[SX]) -> SX:
    return ca.vertcat(SX(0, 1), *map(ca.vec, parts))


def entries_of(expression: SX, wanted: Marks) -> SX:
    return expression[np.flatnonzero(wanted).tolist(), 0]


def depends(expression: SX, symbols: SX) -> Marks:
    """For each entry of a column."""
    if expression.is_empty() or symbols.is_empty():
        return np.zeros(expression.numel(), dtype=np.bool_)
    return np.array(ca.which_depends(expression, symbols, 1, True), dtype=np.bool_)


def is_affine(expression: SX, x: SX, p: SX) -> Marks:
    """For each entry of a column. A constant derivative is no proof, as x + sign(x) has one."""
    try:
        return ~depends(ca.separate_linear(expression, x, p)[2], x)
    except RuntimeError:  # It cannot look into a call, such as that of an interpolant.
        return np.zeros(expression.numel(), dtype=np.bool_)


class VectorFunction:
    """An expression's entries as a function of arrays. A call through a buffer converts nothing."""

    def __init__(self, expression: SX, *arguments: SX) -> None:
        self._function = ca.Function("model", arguments, [expression], {"allow_free": True})
        if self._function.has_free():
            raise ValueError(
                f"there is no value for {listed(self._function.get_free())}: a bound takes only"
                " parameters, F and constraints take variables too, and all must be the model's own"
            )
        self._buffer, self._evaluate = self._function.buffer()
        self._size = expression.nnz()

    def __call__(self, *arguments: Array) -> Array:
        values, contiguous = np.empty(self._size), list(map(np.ascontiguousarray, arguments))
        for place, argument in enumerate(contiguous):
            self._buffer.set_arg(place, argument.data)
        self._buffer.set_res(0, values.data)
        self._evaluate()
        return values


class MatrixFunction:
    """The same for a sparse matrix. CasADi stores the columns of its transpose as CSR has rows."""

    def __init__(self, expression: SX, *arguments: SX) -> None:
        transpose = expression.T
        self._entries, self._shape = VectorFunction(transpose, *arguments), expression.shape
        self._pattern = np.array(transpose.row(), np.intc), np.array(transpose.colind(), np.intc)

    def __call__(self, *arguments: Array) -> Any:
        return sparse.csr_matrix((self._entries(*arguments), *self._pattern), self._shape)
