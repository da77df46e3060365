"""What a solve returns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import OptimizeResult

from arevi._arrays import Array
from arevi._derivative import Derivative, Gradient, UniqueEntries
from arevi._native import Finding

if TYPE_CHECKING:
    from arevi._problem import Problem


class Result(OptimizeResult):  # type: ignore[misc]
    """How a solve ended. It is a dictionary too, and prints as a summary.

    It keeps its solver, and so the factors, until it is dropped. A copy holds the numbers alone.

    Attributes:
        x, fun: The best point found, and F there.
        multipliers: A y for each row of the constraints, signed so that F(x) − Aᵀy is the operator
            of the problem without them.
        success, status, reason, message: Whether it converged, and why. A positive status is good.
        culprits: After a failure, the indices of the variables that carry it. After a success,
            some of the prices that lack a numeraire, if `message` says so.
        findings: The causes that `message` puts into words, each with its culprits.
        residual: ‖x − P(x − F(x))‖.
        row_error: The greatest error of a row, relative to its own terms; 0 if it is only rounding.
        active_mask: For each variable, −1 on its lower bound or at a cone's apex, 1 on its upper
            bound or on the boundary of its ball or cone, and else 0.
        is_exact: False if a variable that a weak force holds may lie just off its bound.
        nit, nfev, njev, factorizations: The work done.
        names, row_names: As given, or None.
    """

    x: Array
    fun: Array
    multipliers: Array
    success: bool
    status: int
    reason: str
    message: str
    culprits: list[int]
    findings: list[Finding]
    residual: float
    row_error: float
    active_mask: NDArray[np.int_]
    is_exact: bool
    nit: int
    nfev: int
    njev: int
    factorizations: int
    names: Sequence[str] | None
    row_names: Sequence[str] | None

    def tangent(
        self,
        f: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        *,
        multipliers: bool = False,
    ) -> Any:
        """δx for a change of F's value at the solution, of the bounds and of the rows' limits.

        With `multipliers`, it returns (δx, δy). At a kink, this is the one-sided derivative. It
        warns if the solution is not isolated, and raises RuntimeError if there is no derivative.
        """
        dx, dy = self._derivative().tangent((f, lower, upper, row_lower, row_upper), multipliers)
        return (dx, dy) if multipliers else dx

    def adjoint(self, g: ArrayLike, h: ArrayLike | None = None) -> Gradient:
        """The gradient of g·x + h·multipliers by F's value, the bounds and the rows' limits.

        It warns if that is one choice of several, and raises RuntimeError if there is none.
        """
        return self._derivative().adjoint(g, h)

    def unique_entries(self) -> UniqueEntries:
        """Which entries of a tangent and of a Gradient are the only right ones."""
        return self._derivative().unique_entries()

    def _derivative(self) -> Derivative:
        if "_linearised" not in vars(self):
            with self._solved_problem() as problem:
                object.__setattr__(self, "_linearised", Derivative(problem))
        derivative: Derivative = vars(self)["_linearised"]
        return derivative

    def _keep(self, problem: Problem) -> None:
        object.__setattr__(self, "_origin", (problem, problem.native.revision))

    @contextmanager
    def _solved_problem(self) -> Iterator[Problem]:
        """The problem, whose native solver is as this solve left it, and is ready for calls."""
        if "_origin" not in vars(self):
            raise RuntimeError("this result is a copy, which has no solver")
        problem, revision = vars(self)["_origin"]
        with problem.native.in_use():
            if problem.native.revision != revision:
                raise RuntimeError("this result's solver has since been updated, or solved again")
            yield problem

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def __repr__(self) -> str:
        steps = f"{self.nit} iteration{'' if self.nit == 1 else 's'}"
        verdict = "converged" if self.success else "did not converge"
        lines = [f"{verdict} ({self.reason}) after {steps}, residual {self.residual:.2g}"]
        if self.message != self.reason:
            lines.append(self.message)
        lines += _listing("x", self.x, self.names)
        if len(self.multipliers):
            lines += _listing("multipliers", self.multipliers, self.row_names)
        return "\n".join(lines)


def _listing(title: str, values: Array, names: Sequence[str] | None) -> list[str]:
    most = 12
    if names is None:
        lead = f"{title}: "
        return [lead + np.array2string(values, precision=6, threshold=most, prefix=lead)]
    width = max(map(len, names[:most]), default=0)
    lines = [f"  {name:{width}}  {value:.6g}" for name, value in zip(names[:most], values)]
    more = [f"  and {len(names) - most} more"] if len(names) > most else []
    return [f"{title}:", *lines, *more]
