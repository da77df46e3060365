"""What the layers for PyTorch and JAX share: a solver that follows changing parameters."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds

from arevi._arrays import Array, as_vector
from arevi._result import Result
from arevi._solver import Solver

LIMITS = "lower", "upper", "row_lower", "row_upper"


@dataclass(frozen=True, eq=False)
class Point:
    x: Array
    multipliers: Array


class Sequel:
    """Solves for one set of parameters after another.

    The Jacobian comes from its products with a few vectors. Columns that share no row of `sparsity`
    share a vector, and with no sparsity each column has its own.
    """

    def __init__(self, x0: Any, sparsity: Any, arguments: dict[str, Any]) -> None:
        x0 = as_vector(x0, None, "x0")
        self._given, self.size = (x0, sparsity, arguments), x0.size
        self._pattern = None if sparsity is None else _as_pattern(sparsity, self.size)
        self._colours = np.arange(self.size) if sparsity is None else _colour(self._pattern)
        self._solver = Solver(np.copy, x0, jac=np.diag, **arguments)
        problem = self._solver._problem
        self._box = None if problem.domain else copy.deepcopy(problem.box)
        self._rows, self.rows = problem.constraints.parts, problem.constraints.count
        self.first = self.last = Point(x0, np.zeros(self.rows))
        self.result: Result | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has a solver of its own."""
        return type(self), self._given, {"last": self.last}

    def next_start(self, x: Any = None) -> Point:
        """That x with no multipliers, or by default the last solution."""
        if x is None:
            return self.last
        return Point(as_vector(x, self.size, "start"), self.first.multipliers)

    def solve(
        self,
        value: Callable[[Array], Any],
        products: Callable[[Array, Array], Any],
        limits: Sequence[Any],
        start: Point,
    ) -> Result:
        """`products(x, v)` has J(x)·vₖ in row k. A limit that is None is as it was first given."""
        seeds = np.equal.outer(np.arange(self._colours.max() + 1), self._colours).astype(float)
        self._solver.update(
            value,
            jac=lambda x: self._jacobian(np.asarray(products(x, seeds))),
            bounds=self._bounds(*limits[:2]),
            constraints=self._constraints(*limits[2:]),
        )
        self.result = self._solver.solve(start.x, start.multipliers)
        if not self.result.success and not np.array_equal(start.x, self.first.x):
            self.result = self._solver.solve(self.first.x, self.first.multipliers)
        if not self.result.success:
            raise RuntimeError(f"the solve failed ({self.result.reason}): {self.result.message}")
        self.last = Point(self.result.x.copy(), self.result.multipliers.copy())
        return self.result

    def _jacobian(self, products: Array) -> Any:
        if self._pattern is None:
            return products.T
        rows, columns = self._pattern.row, self._pattern.col
        entries = products[self._colours[columns], rows]
        missed = products.copy()
        missed[self._colours[columns], rows] = 0
        if missed.any():
            row = missed.any(axis=0).argmax()
            raise ValueError(f"row {row} of the Jacobian has an entry that `sparsity` leaves out")
        return sparse.csr_matrix((entries, (rows, columns)), shape=self._pattern.shape)

    def _bounds(self, lower: Any, upper: Any) -> Bounds | None:
        if self._box is None:
            if lower is not None or upper is not None:
                raise TypeError("a layer over a domain takes no lower or upper")
            return None
        return Bounds(*(old if new is None else new for old, new in zip(self._box, (lower, upper))))

    def _constraints(self, lower: Any, upper: Any) -> list[Any]:
        given = {"lb": (lower, "row_lower"), "ub": (upper, "row_upper")}
        constraints = [copy.copy(rows.given) for rows in self._rows]
        ends = np.cumsum([rows.count for rows in self._rows])
        for side, (limits, name) in given.items():
            if limits is not None:
                parts = np.split(as_vector(limits, self.rows, name), ends[:-1])
                for constraint, part in zip(constraints, parts):
                    setattr(constraint, side, part)
        return constraints

    def lengths(self) -> tuple[int, int, int, int]:
        """Those of the LIMITS."""
        return self.size, self.size, self.rows, self.rows


def batch_axes(
    parameters: Sequence[Any],
    in_axes: int | Sequence[int | None],
    limits: Mapping[str, Any],
    leaves: Callable[[Any], Sequence[Any]] = lambda array: [array],
) -> tuple[tuple[int | None, ...], dict[str, int | None], int]:
    """The axis of the batch in each parameter and in each limit, and its length."""
    axes: tuple[int | None, ...] = tuple(
        [in_axes] * len(parameters) if isinstance(in_axes, int) else in_axes
    )
    if len(axes) != len(parameters):
        raise ValueError(f"in_axes has {len(axes)} entries, for {len(parameters)} parameters")
    limit_axes = {name: 0 if np.ndim(limit) == 2 else None for name, limit in limits.items()}
    batched = zip((*parameters, *limits.values()), (*axes, *limit_axes.values()))
    counts = {
        np.shape(a)[axis] for given, axis in batched if axis is not None for a in leaves(given)
    }
    if len(counts) != 1:
        raise ValueError(f"the arguments of a batch must have one length, not {sorted(counts)}")
    return axes, limit_axes, counts.pop()


def _as_pattern(sparsity: Any, size: int) -> Any:
    pattern = sparse.coo_matrix(sparsity)
    if pattern.shape != (size, size):
        raise ValueError(f"sparsity must have the shape {(size, size)}, not {pattern.shape}")
    pattern.sum_duplicates()
    return pattern


def _colour(pattern: Any) -> Any:
    """For each column in turn, the least colour that no column with a common row has."""
    ones = sparse.csr_matrix((np.ones(pattern.nnz), (pattern.row, pattern.col)), pattern.shape)
    conflicts = (ones.T @ ones).tocsr()
    colours = np.full(pattern.shape[1], -1)
    for j, others in enumerate(np.split(conflicts.indices, conflicts.indptr[1:-1])):
        taken = set(colours[others].tolist())
        colours[j] = next(colour for colour in range(len(taken) + 1) if colour not in taken)
    return colours
