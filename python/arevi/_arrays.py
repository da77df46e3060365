"""Checks on the user's arrays, and their conversion to PETSc's objects."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray
from petsc4py import PETSc
from scipy import sparse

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
    if isinstance(values, np.ndarray):
        return _compressed(np.asarray(values))
    if sparse.isspmatrix(values) and values.dtype == np.float64:  # This checks its result once.
        matrix = values.tocsr(copy=True)
    else:
        matrix = sparse.csr_matrix(values, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    return matrix


def _compressed(dense: NDArray[Any]) -> Any:
    """SciPy's own conversion goes through COO, which takes as long as a small solve."""
    is_stored = dense != 0
    index = PETSc.IntType
    offsets = np.zeros(len(dense) + 1, index)
    np.cumsum(is_stored.sum(axis=1), out=offsets[1:])
    columns = is_stored.nonzero()[1].astype(index)
    entries = dense[is_stored].astype(np.float64, copy=False)
    return sparse.csr_matrix((entries, columns, offsets), shape=dense.shape)


def as_pattern(values: Any, shape: tuple[int, int], name: str) -> Any:
    """Ones at the stored entries of a sparse matrix, or at the nonzeros of a dense one."""
    pattern = as_matrix(values, shape, name)
    pattern.data[:] = 1
    return pattern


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
    offsets, columns = (
        np.asarray(array, PETSc.IntType) for array in (matrix.indptr, matrix.indices)
    )
    try:
        target.setPreallocationCSR((offsets, columns, matrix.data))
        target.assemble()
    except PETSc.Error as error:
        if "PetscMalloc" in str(error):  # PETSc 3.18 gives a line's number as the code.
            raise MemoryError("arevi ran out of memory") from None
        raise
