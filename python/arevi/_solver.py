"""`arevi.solve` and `arevi.Solver`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Union

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

from arevi import _library
from arevi._arrays import Array, as_vector
from arevi._names import Names
from arevi._problem import Problem
from arevi._result import Result
from arevi._sets import Domain

Matrix = Union[sparse.spmatrix, ArrayLike]
Operator = Union[Callable[[Array], ArrayLike], Matrix]
Jacobian = Callable[[Array], Matrix]
Limit = Union[ArrayLike, Sequence[Union[float, None]], None]
AnyBounds = Union[Bounds, tuple[Limit, Limit], Iterable[Sequence[Union[float, None]]], Array]
Constraint = Union[LinearConstraint, NonlinearConstraint]


def solve(
    F: Operator,
    x0: ArrayLike | None = None,
    *,
    q: ArrayLike | None = None,
    jac: Jacobian | None = None,
    sparsity: Matrix | None = None,
    bounds: AnyBounds | None = None,
    domain: Domain | None = None,
    constraints: Constraint | Sequence[Constraint] = (),
    names: Iterable[object] | None = None,
    row_names: Iterable[object] | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    maxiter: int | None = None,
    callback: Callable[[OptimizeResult], object] | None = None,
    options: Mapping[str, object] | None = None,
) -> Result:
    """Find x in X with F(x)·(y − x) ≥ 0 for all y in X, on this process alone.

    Args:
        F: A function of x, or the matrix M of F(x) = Mx + q.
        x0: The start. A function needs one; for a matrix it is zero by default.
        q: The constant term, if F is a matrix.
        jac: Returns the Jacobian at x, sparse or dense. Without it, F is differenced.
        sparsity: In place of jac, a matrix with an entry wherever the Jacobian may have one.
            Columns that share no row are then differenced together.
        bounds: A tuple (lower, upper) of numbers or arrays, a list of (min, max) pairs, or a
            Bounds. None is no bound. With two variables, what makes sense in both of the first two
            forms is a ValueError.
        domain: In place of bounds, a Ball, Balls, Simplices, Cones, Projection or Product.
        constraints: lb ≤ Ax ≤ ub and lb ≤ g(x) ≤ ub, besides the bounds or the domain. Without
            functions `jac` and `hess`, g is differenced, on any `finite_diff_jac_sparsity`.
        names, row_names: What messages call the variables, and the rows of the constraints.
        rtol, atol: The residual to reach, relative to the start's and absolute.
        maxiter: The limit on iterations.
        callback: Is given `x`, `residual` and `nit` at the start and after each iteration. It may
            raise StopIteration to end the solve.
        options: PETSc's and arevi's options, such as {"pc_type": "lu", "are_monitor": True}.

    Returns:
        A Result, whether or not the solve converged.

    Raises:
        TypeError, ValueError: The input is invalid. What a callback raises comes back as itself.
    """
    return Solver(**locals()).solve()


class Solver:
    """Solves one problem again and again as its data changes. It takes the arguments of `solve`.

    It keeps its storage and the analysis of its sparse factorisation, and each solve starts from
    the last solution and its multipliers.
    """

    def __init__(
        self,
        F: Operator,
        x0: ArrayLike | None = None,
        *,
        q: ArrayLike | None = None,
        jac: Jacobian | None = None,
        sparsity: Matrix | None = None,
        bounds: AnyBounds | None = None,
        domain: Domain | None = None,
        constraints: Constraint | Sequence[Constraint] = (),
        names: Iterable[object] | None = None,
        row_names: Iterable[object] | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        maxiter: int | None = None,
        callback: Callable[[OptimizeResult], object] | None = None,
        options: Mapping[str, object] | None = None,
    ) -> None:
        if not isinstance(options or {}, Mapping):
            raise TypeError(f"options must be a dict, as {{'are_monitor': True}}, not {options!r}")
        limits = {"are_rtol": rtol, "are_atol": atol, "are_max_it": maxiter}
        settings = {**(options or {}), **{k: v for k, v in limits.items() if v is not None}}
        known_as = Names(names, row_names)
        with _library.one_thread(), known_as.in_errors():
            problem = Problem(F, x0, q, jac, bounds, domain, constraints, known_as, sparsity)
            parts = problem.operator.handle, problem.constraints.handle
            problem.native.create(*parts, settings, callback, problem.size)
        self._problem = problem
        self._multipliers = np.zeros(problem.constraints.count)

    def update(
        self,
        F: Operator | None = None,
        *,
        q: ArrayLike | None = None,
        jac: Jacobian | None = None,
        bounds: AnyBounds | None = None,
        constraints: Constraint | Sequence[Constraint] | None = None,
    ) -> None:
        """Replace the data that is given, with data of the same kind and size."""
        with self._problem.native.in_use(), self._problem.names.in_errors():
            self._problem.update(F, q, jac, bounds, constraints)

    def solve(self, x0: ArrayLike | None = None, multipliers: ArrayLike | None = None) -> Result:
        """Solve from x0 and these multipliers, or else from those of the last solve that converged.

        A solve that `maxiter`, the time limit or the callback cut short is continued too.
        """
        problem = self._problem
        with problem.native.in_use(), problem.names.in_errors():
            x = as_vector(problem.start if x0 is None else x0, problem.size, "x0")
            y = self._multipliers if multipliers is None else multipliers
            result = problem.solve(x, as_vector(y, self._multipliers.size, "multipliers"))
            if result.success or result.reason in ("max_iterations", "max_time", "interrupted"):
                problem.start, self._multipliers = result.x.copy(), result.multipliers.copy()
        return result
