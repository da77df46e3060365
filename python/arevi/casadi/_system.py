"""A model's expressions, differentiated and compiled for `arevi.solve`."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from arevi._arrays import Array
from arevi._result import Result
from arevi._solver import Solver
from arevi.casadi._expressions import MatrixFunction, VectorFunction, is_affine
from arevi.casadi._statement import Rows, Variables, names_of


class System:
    """F(x, p) over lower(p) ≤ x ≤ upper(p) and the rows, of which the linear ones come first."""

    def __init__(self, variables: Variables, F: SX, rows: Rows, p: SX) -> None:
        x = variables.x
        self._F = VectorFunction(ca.densify(F), x, p)
        self._jacobian = MatrixFunction(ca.jacobian(F, x), x, p)
        self._is_affine = is_affine(F, x, p).all()
        self._bounds = [VectorFunction(side, p) for side in (variables.lower, variables.upper)]
        is_linear = is_affine(rows.g, x, p)
        parts = rows.only(is_linear), rows.only(~is_linear)
        self._linear, self._smooth = (_CompiledRows(part, x, p) for part in parts)
        self.variables, self.F, self.rows, self.p = variables, F, Rows.joined(parts), p
        self._names: dict[str, Any] = {"names": names_of(x), "row_names": names_of(self.rows.y)}

    def box(self, p: Array) -> tuple[Array, Array]:
        return self._bounds[0](p), self._bounds[1](p)

    def solve(self, p: Array, x0: Array, y0: Array | None = None, **settings: Any) -> Result:
        if self._is_affine:
            origin = np.zeros(x0.size)
            operator = {"F": self._jacobian(origin, p), "q": self._F(origin, p)}
        else:
            operator = {"F": lambda x: self._F(x, p), "jac": lambda x: self._jacobian(x, p)}
        constraints = [self._linear.as_linear(p), self._smooth.as_smooth(p)]
        feasible_set = {"bounds": Bounds(*self.box(p)), "constraints": constraints}
        solver = Solver(x0=x0, **operator, **feasible_set, **self._names, **settings)
        return solver.solve(multipliers=y0)

    def evaluate(self, expression: SX, result: Result, p: Array) -> Array:
        """A dense expression's entries, column by column."""
        return VectorFunction(expression, *self._symbols)(result.x, result.multipliers, p)

    def slopes(self, expression: SX, by: SX, result: Result, p: Array) -> Any:
        """The sparse Jacobian of a column by some symbols, with the others held."""
        jacobian = MatrixFunction(ca.jacobian(expression, by), *self._symbols)
        return jacobian(result.x, result.multipliers, p)

    @cached_property
    def data(self) -> list[SX]:
        """What the parameters move: F with the rows' forces, the bounds, and the rows' limits."""
        pushed = self.F + self.rows.force(self.variables.x)
        return [pushed, self.variables.lower, self.variables.upper, -self.rows.g]

    @property
    def _symbols(self) -> tuple[SX, SX, SX]:
        return self.variables.x, self.rows.y, self.p


class _CompiledRows:
    def __init__(self, rows: Rows, x: SX, p: SX) -> None:
        self._size, self._upper = x.numel(), np.where(rows.is_equation, 0, np.inf)
        self._g = VectorFunction(ca.densify(rows.g), x, p)
        self._jacobian = MatrixFunction(ca.jacobian(rows.g, x), x, p)
        self._hessian = MatrixFunction(ca.hessian(ca.dot(rows.y, rows.g), x)[0], x, rows.y, p)

    def as_linear(self, p: Array) -> LinearConstraint:
        origin = np.zeros(self._size)
        limit = -self._g(origin, p)
        return LinearConstraint(self._jacobian(origin, p), limit, limit + self._upper)

    def as_smooth(self, p: Array) -> NonlinearConstraint:
        return NonlinearConstraint(
            lambda x: self._g(x, p),
            0,
            self._upper,
            jac=lambda x: self._jacobian(x, p),
            hess=lambda x, y: self._hessian(x, y, p),
        )
