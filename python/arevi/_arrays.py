"""Checks on the user's arrays, and their conversion to PETSc's objects."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray
from petsc4py import PETSc
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

Array = NDArray[np.float64]


def as_vector(values: Any, size: int | None, name: str) -> Array:
    """A new flat array. A row or a column will do."""
    array = np.asarray(values.toarray() if sparse.issparse(values) else values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if sum(length != 1 for length in array.shape) > 1 or size not in (None, array.size):
        expected = "be a vector" if size is None else f"have {size} entries"
        raise ValueError(f"{name} must {expected}, but has the shape {array.shape}")
    return np.array(array, dtype=np.float64).ravel()


def as_matrix(values: Any, shape: tuple[int | None, int | None], name: str) -> Any:
    """A new CSR matrix with sorted, distinct columns. None in `shape` allows any length."""
    if not sparse.issparse(values):
        values = np.atleast_2d(values)
    if values.dtype.kind not in "biuf" or values.ndim != 2:
        raise TypeError(f"{name} must be a real matrix, dense or sparse")
    expected = tuple(a if b is None else b for a, b in zip(values.shape, shape))
    if values.shape != expected:
        raise ValueError(f"{name} must have the shape {expected}, not {values.shape}")
    matrix = sparse.csr_matrix(values, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    return matrix


def as_bound(values: Any, size: int, missing: float, name: str) -> Array:
    """A bound for each variable, from one for all or one for each. None is no bound."""
    if values is None:
        values = missing
    elif isinstance(values, (list, tuple)):
        values = [missing if value is None else value for value in values]
    array = as_vector(values, None if np.size(values) == 1 else size, name)
    return np.broadcast_to(array, size).copy()


def as_box(bounds: Any, size: int) -> tuple[Array, Array]:
    if isinstance(bounds, Bounds):
        bounds = (bounds.lb, bounds.ub)
    if bounds is None:
        bounds = (None, None)
    # For two variables, a list of (min, max) pairs would pass for (lower, upper).
    if not isinstance(bounds, tuple) or len(bounds) != 2:
        raise TypeError("bounds must be a tuple (lower, upper), or a scipy.optimize.Bounds")
    return (
        as_bound(bounds[0], size, -np.inf, "the lower bound"),
        as_bound(bounds[1], size, np.inf, "the upper bound"),
    )


def as_rows(constraints: Any, size: int) -> tuple[Any, Array, Array] | None:
    """All of the constraints as one A and its row bounds, or None if there is no row."""
    matrices, lowers, uppers = [], [], []
    for constraint in constraints if isinstance(constraints, (list, tuple)) else [constraints]:
        if not isinstance(constraint, LinearConstraint):
            raise TypeError(f"a constraint must be a LinearConstraint, not {type(constraint)}")
        matrices.append(as_matrix(constraint.A, (None, size), "a constraint's A"))
        rows = matrices[-1].shape[0]
        lowers.append(as_bound(constraint.lb, rows, -np.inf, "a constraint's lb"))
        uppers.append(as_bound(constraint.ub, rows, np.inf, "a constraint's ub"))
    if not any(matrix.shape[0] for matrix in matrices):
        return None
    return sparse.vstack(matrices, format="csr"), np.concatenate(lowers), np.concatenate(uppers)


def petsc_vector(scope: ExitStack, array: Array) -> Any:
    """A Vec that shares the array's memory."""
    vector = PETSc.Vec().createWithArray(array, comm=PETSc.COMM_SELF)
    scope.callback(vector.destroy)
    return vector


def petsc_matrix(scope: ExitStack, matrix: Any) -> Any:
    created = PETSc.Mat().create(comm=PETSc.COMM_SELF)
    scope.callback(created.destroy)
    created.setSizes(matrix.shape)
    created.setType(PETSc.Mat.Type.SEQAIJ)
    fill(created, matrix)
    return created


def fill(target: Any, matrix: Any) -> None:
    """Give a Mat the pattern and the entries of a CSR matrix."""
    offsets, columns = (array.astype(PETSc.IntType) for array in (matrix.indptr, matrix.indices))
    target.setPreallocationCSR((offsets, columns, matrix.data))
    target.assemble()
