"""SciPy's constraints, as one block of rows for each kind. The linear ones come first."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse.linalg import LinearOperator

from arevi._arrays import Array, as_matrix, as_pattern, as_vector, fill, petsc_matrix, petsc_vector
from arevi._bounds import as_bound
from arevi._callbacks import Callbacks
from arevi._library import CONSTRAINT, InvalidEntry, Pointer, create, read_vector, write_vector


@dataclass
class Rows:
    """One constraint, checked: lower ≤ Ax ≤ upper, or lower ≤ g(x) ≤ upper if it has no matrix."""

    given: Any
    matrix: Any
    lower: Array
    upper: Array
    pattern: Any = None

    @property
    def count(self) -> int:
        return self.lower.size

    @property
    def kind(self) -> int:
        """Zero if it is linear, and else a code for which derivatives it has."""
        if self.matrix is not None:
            return 0
        has_pattern = self.pattern is not None
        return 1 + callable(self.given.jac) + 2 * callable(self.given.hess) + 4 * has_pattern

    def value(self, x: Array) -> Array:
        return as_vector(self.given.fun(x.copy()), self.count, "a constraint's fun(x)")

    def jacobian(self, x: Array) -> Any:
        return as_matrix(self.given.jac(x.copy()), (self.count, x.size), "a constraint's jac(x)")

    def hessian(self, x: Array, weights: Array) -> Any:
        entries = self.given.hess(x.copy(), weights)
        if isinstance(entries, LinearOperator):
            entries = entries @ np.eye(x.size)
        return as_matrix(entries, (x.size, x.size), "a constraint's hess(x, v)")


def as_rows(constraints: Any, x: Array) -> list[Rows]:
    """Check the user's constraints. A nonlinear one is evaluated at x, to count its rows."""
    checked: list[Rows] = []
    first = 0
    for given in constraints if isinstance(constraints, (list, tuple)) else [constraints]:
        if isinstance(given, LinearConstraint):
            matrix = as_matrix(given.A, (None, x.size), "a constraint's A")
            count = matrix.shape[0]
        elif isinstance(given, NonlinearConstraint):
            matrix, count = None, as_vector(given.fun(x.copy()), None, "a constraint's fun(x)").size
        else:
            kinds = "a LinearConstraint or a NonlinearConstraint"
            raise TypeError(f"a constraint must be {kinds}, not {type(given).__name__}")
        lower = as_bound(given.lb, count, -np.inf, "a constraint's lb")
        upper = as_bound(given.ub, count, np.inf, "a constraint's ub")
        pattern = getattr(given, "finite_diff_jac_sparsity", None)
        if pattern is not None:
            pattern = as_pattern(
                pattern, (count, x.size), "a constraint's finite_diff_jac_sparsity"
            )
        checked.append(Rows(given, matrix, lower, upper, pattern))
        _refuse_faults(checked[-1], first)
        first += count
    return [rows for rows in checked if rows.count]


class Block:
    """Rows that the library has as one constraint. `places` numbers them as the user does."""

    def __init__(self, scope: ExitStack, parts: list[Rows], places: NDArray[Any]) -> None:
        self.parts, self.places = parts, places
        self.lower, self.upper, self.multipliers = (
            petsc_vector(scope, np.zeros(places.size)) for _ in range(3)
        )

    def impose(self, scope: ExitStack, base: Pointer, callbacks: Callbacks, size: int) -> Pointer:
        """The set of the points of `base` that meet these rows."""
        raise NotImplementedError

    def update(self, parts: list[Rows]) -> None:
        self.parts = parts
        write_vector(self.lower.handle, np.concatenate([rows.lower for rows in parts]))
        write_vector(self.upper.handle, np.concatenate([rows.upper for rows in parts]))


class LinearBlock(Block):
    def impose(self, scope: ExitStack, base: Pointer, callbacks: Callbacks, size: int) -> Pointer:
        self._matrix = petsc_matrix(scope, _stacked([rows.matrix for rows in self.parts]))
        vectors = self.lower, self.upper, self.multipliers
        return create(scope, "Set", "SubjectToLinear", base, self._matrix, *vectors)

    def update(self, parts: list[Rows]) -> None:
        super().update(parts)
        fill(self._matrix, _stacked([rows.matrix for rows in parts]))


class SmoothBlock(Block):
    def impose(self, scope: ExitStack, base: Pointer, callbacks: Callbacks, size: int) -> Pointer:
        count = self.places.size
        self._slopes = petsc_matrix(scope, sparse.csr_matrix((count, size)))
        self._curvature = petsc_matrix(scope, sparse.csr_matrix((size, size)))
        self._store_patterns()

        def write_values(x: int, values: int) -> None:
            point = read_vector(x, size)
            write_vector(values, np.concatenate([rows.value(point) for rows in self.parts]))

        def write_jacobian(x: int, _storage: int) -> None:
            point = read_vector(x, size)
            fill(self._slopes, _stacked([rows.jacobian(point) for rows in self.parts]))

        def write_hessian(x: int, y: int, _storage: int) -> None:
            point, ends = read_vector(x, size), np.cumsum([rows.count for rows in self.parts])
            weights = np.split(read_vector(y, count), ends[:-1])
            terms = [rows.hessian(point, v) for rows, v in zip(self.parts, weights)]
            fill(self._curvature, sum(terms[1:], terms[0]))

        given = self.parts[0].given
        jacobian = callbacks.for_c(write_jacobian) if callable(given.jac) else None
        hessian = callbacks.for_c(write_hessian, pointers=3) if callable(given.hess) else None
        functions = callbacks.for_c(write_values), self._slopes, jacobian, self._curvature, hessian
        vectors = self.lower, self.upper, self.multipliers
        return create(scope, "Set", "SubjectToSmooth", base, *functions, None, *vectors)

    def update(self, parts: list[Rows]) -> None:
        super().update(parts)
        self._store_patterns()

    def _store_patterns(self) -> None:
        """Two variables meet in the Hessian only if they share a row."""
        if self.parts[0].pattern is not None:
            pattern = _stacked([rows.pattern for rows in self.parts])
            fill(self._slopes, pattern)
            if not callable(self.parts[0].given.hess):
                fill(self._curvature, (pattern.T @ pattern).tocsr().sorted_indices())


class Constraints:
    """All the rows of a problem. `handle` is the set of the points of `base` that meet them."""

    def __init__(
        self, scope: ExitStack, callbacks: Callbacks, base: Pointer, parts: list[Rows], size: int
    ) -> None:
        self.parts, self.handle = parts, base
        self.blocks: list[Block] = []
        kinds = _kinds(parts)
        self.count = kinds.size
        for alike in _by_kind(parts):
            make = SmoothBlock if alike[0].matrix is None else LinearBlock
            self.blocks.append(make(scope, alike, np.flatnonzero(kinds == alike[0].kind)))
            self.handle = self.blocks[-1].impose(scope, self.handle, callbacks, size)
        for block in self.blocks:
            Block.update(block, block.parts)

    def require_like(self, parts: list[Rows]) -> None:
        if not np.array_equal(_kinds(parts), _kinds(self.parts)):
            raise ValueError("new constraints must match the old in rows and kinds: make a Solver")

    def update(self, parts: list[Rows]) -> None:
        self.parts = parts
        for block, own in zip(self.blocks, _by_kind(parts)):
            block.update(own)

    def place_of(self, index: int) -> int:
        """The user's number for a row. The library counts the linear ones first."""
        return int(np.concatenate([block.places for block in self.blocks])[index])

    @property
    def multipliers(self) -> Array:
        values = np.zeros(self.count)
        for block in self.blocks:
            values[block.places] = read_vector(block.multipliers.handle, block.places.size)
        return values

    @multipliers.setter
    def multipliers(self, values: Array) -> None:
        for block in self.blocks:
            write_vector(block.multipliers.handle, values[block.places])


def _stacked(matrices: list[Any]) -> Any:
    return matrices[0] if len(matrices) == 1 else sparse.vstack(matrices, format="csr")


def _kinds(parts: list[Rows]) -> NDArray[Any]:
    """That of each row."""
    return np.repeat([rows.kind for rows in parts], [rows.count for rows in parts])


def _by_kind(parts: list[Rows]) -> list[list[Rows]]:
    kinds = sorted({rows.kind for rows in parts})
    return [[rows for rows in parts if rows.kind == kind] for kind in kinds]


def _refuse_faults(rows: Rows, first: int) -> None:
    """The library would number a row within its block."""
    faults = {
        "a bound is NaN": np.isnan(rows.lower) | np.isnan(rows.upper),
        "the set is empty: the lower bound exceeds the upper bound": rows.lower > rows.upper,
    }
    if rows.matrix is not None and not np.isfinite(rows.matrix.data).all():
        faults["A is not finite"] = np.isnan(rows.matrix @ np.zeros(rows.matrix.shape[1]))
    for fault, found in faults.items():
        if found.any():
            raise InvalidEntry(
                f"{fault} in the constraint", CONSTRAINT, first + int(found.argmax())
            )
