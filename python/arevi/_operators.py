"""F, as a matrix or as a function."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from scipy import sparse

from arevi import _library
from arevi._arrays import Array, as_matrix, as_pattern, as_vector, fill, petsc_matrix, petsc_vector
from arevi._callbacks import Callbacks
from arevi._library import Pointer, create, read_vector, write_vector


class AffineOperator:
    """F(x) = Mx + q."""

    is_differenced = False

    def __init__(self, scope: ExitStack, matrix: Any, offset: Any) -> None:
        self._offset = as_vector(offset, None, "q")
        self.size = self._offset.size
        self._matrix = as_matrix(matrix, (self.size, self.size), "F")
        self._stored = petsc_matrix(scope, self._matrix), petsc_vector(scope, self._offset)
        self.handle = create(scope, "Operator", "Affine", *self._stored)

    def __call__(self, x: Array) -> Any:
        return self._matrix @ x + self._offset

    def update(self, function: Any, offset: Any, jacobian: Any) -> None:
        if callable(function) or jacobian is not None:
            raise TypeError("this solver's F is a matrix: it takes a matrix and q, and no jac")
        offset = self._offset if offset is None else as_vector(offset, self.size, "q")
        if function is not None:
            self._matrix = as_matrix(function, self._matrix.shape, "F")
            fill(self._stored[0], self._matrix)
        write_vector(self._stored[1].handle, offset)


class FunctionOperator:
    """F(x) from a function, with ∇F from another or by differences."""

    handle: Pointer

    def __init__(
        self,
        scope: ExitStack,
        callbacks: Callbacks,
        function: Any,
        jacobian: Any,
        size: int,
        sparsity: Any = None,
    ) -> None:
        if jacobian is not None and not callable(jacobian):
            raise TypeError("jac must be a function of x, or None to have F differenced")
        self.size, self._function, self._jacobian = size, function, jacobian
        self.is_differenced = jacobian is None
        value = callbacks.for_c(self._write_value)
        if sparsity is not None:
            pattern = petsc_matrix(scope, as_pattern(sparsity, (size, size), "sparsity"))
            self.handle = create(scope, "Operator", "", value, pattern, None, None)
        elif jacobian is None:
            self.handle = create(scope, "Operator", "MatrixFree", _library.comm_self(), value, None)
        else:
            self._storage = petsc_matrix(scope, sparse.identity(size, format="csr"))
            derivative = callbacks.for_c(self._write_jacobian)
            self.handle = create(scope, "Operator", "", value, self._storage, derivative, None)

    def __call__(self, x: Array) -> Array:
        return as_vector(self._function(x), self.size, "F(x)")

    def update(self, function: Any, offset: Any, jacobian: Any) -> None:
        if offset is not None or not all(f is None or callable(f) for f in (function, jacobian)):
            raise TypeError("this solver's F is a function: it takes functions F and jac, and no q")
        if jacobian is not None and self._jacobian is None:
            raise TypeError("this solver was made without jac, so it takes none")
        self._function = self._function if function is None else function
        self._jacobian = self._jacobian if jacobian is None else jacobian

    def _write_value(self, x: int, f: int) -> None:
        write_vector(f, self(read_vector(x, self.size)))

    def _write_jacobian(self, x: int, _storage: int) -> None:
        entries = self._jacobian(read_vector(x, self.size))
        fill(self._storage, as_matrix(entries, (self.size, self.size), "jac(x)"))
