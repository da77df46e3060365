"""What a model's solve returns."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX

from arevi._arrays import Array
from arevi._result import Result
from arevi.casadi._expressions import as_expression, column, depends, shaped
from arevi.casadi._system import System


class Solution:
    """The values of a model's expressions at the best point found, and their derivatives.

    Attributes:
        success, message: Whether it converged, and why.
        result: The Result of `arevi.solve`, whose `names` and `row_names` give its order.
    """

    def __init__(
        self, system: System, result: Result, p: Array, multipliers: Mapping[str, SX]
    ) -> None:
        self.result, self.success, self.message = result, result.success, result.message
        self._system, self._p, self._multipliers = system, p, dict(multipliers)

    def value(self, expression: Any) -> Any:
        """Of any of the model's symbols: a number, a flat array for a column, or a matrix."""
        dense = as_expression(expression, "the expression")
        return shaped(self._system.evaluate(dense, self.result, self._p), dense.shape)

    @cached_property
    def multipliers(self) -> dict[str, Any]:
        """Each constraint's, by its name."""
        return self._values(self._multipliers)

    def derivative(self, expression: Any, parameter: SX) -> Any:
        """The rate at which an expression moves with a parameter, as the solution follows it.

        Its shape is that of the expression's value, followed by that of the parameter's. It takes
        a tangent for each entry of the parameter, or if they are fewer an adjoint for each of the
        expression, and warns and raises as those do.
        """
        dense, system = as_expression(expression, "the expression"), self._system
        by = as_expression(parameter, "the parameter")
        if not by.is_valid_input() or not depends(ca.vec(by), system.p).all():
            raise TypeError("a derivative is taken by a parameter of the model, or by its entries")
        at = self.result, self._p
        by_x, by_y, rates = (
            system.slopes(ca.vec(dense), symbols, *at)
            for symbols in (system.variables.x, system.rows.y, ca.vec(by))
        )
        moves = [system.slopes(data, ca.vec(by), *at) for data in system.data]
        follow = self._by_tangents if by.numel() <= dense.numel() else self._by_adjoints
        total = rates.toarray() + follow(by_x, by_y, moves)
        shape = _shape_of_value(dense) + _shape_of_value(by)
        return total.reshape(shape, order="F") if shape else total.item()

    def _by_tangents(self, by_x: Any, by_y: Any, moves: list[Any]) -> Array:
        rates = []
        for f, lower, upper, limits in zip(*(move.T.tocsr() for move in moves)):
            changes = f, lower, upper, limits, limits
            if by_y.nnz:
                dx, dy = self.result.tangent(*changes, multipliers=True)
                rates.append(by_x @ dx + by_y @ dy)
            else:
                rates.append(by_x @ self.result.tangent(*changes))
        return np.transpose(rates)

    def _by_adjoints(self, by_x: Any, by_y: Any, moves: list[Any]) -> Array:
        rates = []
        for g, h in zip(by_x, by_y):
            by = self.result.adjoint(g, h if h.nnz else None)
            gradients = by.f, by.lower, by.upper, by.row_lower + by.row_upper
            rates.append(sum(move.T @ gradient for move, gradient in zip(moves, gradients)))
        return np.array(rates)

    def _values(self, named: Mapping[str, SX]) -> dict[str, Any]:
        entries = self._system.evaluate(column(list(named.values())), self.result, self._p)
        parts = np.split(entries, np.cumsum([value.numel() for value in named.values()], dtype=int))
        return {name: shaped(part, named[name].shape) for name, part in zip(named, parts)}

    def __repr__(self) -> str:
        return repr(self.result)


def _shape_of_value(expression: SX) -> tuple[int, ...]:
    return np.shape(shaped(np.empty(expression.numel()), expression.shape))
