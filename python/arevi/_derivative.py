"""Tangents and adjoints of a solution."""

from __future__ import annotations

import ctypes
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from petsc4py import PETSc

from arevi import _library
from arevi._arrays import Array, as_vector, petsc_vector
from arevi._library import Bool, Int, Pointer
from arevi._native import NativeSolver
from arevi._warnings import warn

if TYPE_CHECKING:
    from arevi._problem import Problem

# PETSC_ERR_SUP, _ORDER and _NOT_CONVERGED
_REFUSALS = (56, 58, 91)

Marks = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Gradient:
    """The gradient of a quantity that depends on the solution.

    Attributes:
        f: By the value of F at the solution. For F(x) = Mx + q, that is the gradient by q.
        lower, upper: By the bounds.
        row_lower, row_upper: By the limits of the constraints' rows. For an equation, add the two.
        unique: False if this is one choice of several. `message` then says why.
        kinks: How many constraints are active with no force. They were taken to stay active.
    """

    f: Array
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    unique: bool
    kinks: int
    message: str


@dataclass(frozen=True, eq=False)
class UniqueEntries:
    """True for each entry of a derivative that is the only right one, and not one choice of many.

    Attributes:
        x, multipliers: Of a tangent. All solutions share these entries.
        f, lower, upper, row_lower, row_upper: Of a Gradient.
    """

    x: Marks
    multipliers: Marks
    f: Marks
    lower: Marks
    upper: Marks
    row_lower: Marks
    row_upper: Marks


class _Data(ctypes.Structure):
    _fields_ = [
        ("f", Pointer),
        ("lower", Pointer),
        ("upper", Pointer),
        ("constraints", Int),
        ("row_lower", ctypes.POINTER(Pointer)),
        ("row_upper", ctypes.POINTER(Pointer)),
    ]


class Derivative:
    """The library's derivative at the last solution. It holds good when the solver moves on."""

    def __init__(self, problem: Problem) -> None:
        """The problem's solver must be in use."""
        self._problem, self._revision = problem, problem.native.revision
        self._places = [block.places for block in problem.constraints.blocks]
        self._sizes = problem.size, problem.constraints.count
        self._handle = Pointer()
        self._call("Create", problem.native.handle, ctypes.byref(self._handle))
        weakref.finalize(self, _destroy, self._handle)
        kinks, isolated, redundant = Int(), Bool(), Bool()
        self._call("GetRegularity", self._handle, *map(ctypes.byref, (kinks, isolated, redundant)))
        self._kinks, self._is_isolated = kinks.value, bool(isolated.value)
        self._is_redundant = bool(redundant.value)

    def tangent(self, changes: Sequence[Any], wants_multipliers: bool) -> tuple[Array, Array]:
        """δx and δy, for changes in the order of a Gradient's fields."""
        size, rows = self._sizes
        names = "f", "lower", "upper", "row_lower", "row_upper"
        given = list(map(_as_change, changes, (size, size, size, rows, rows), names))
        dx, dy = np.zeros(size), np.zeros(rows)
        with self._scope() as scope:
            outputs = (
                petsc_vector(scope, dx),
                self._blocks(scope, dy) if wants_multipliers else None,
            )
            self._call("Tangent", self._handle, self._data(scope, given), *outputs)
        of_x, of_y = self._unique_in_tangent
        if not of_x.all():
            warn(f"the solution is not isolated, so {_share(of_x, dx, 'this tangent')}")
        elif wants_multipliers and not of_y.all():
            what = _share(of_y, dy, "the multipliers' tangent")
            warn(f"the active constraints are redundant, so {what}")
        return dx, dy

    def adjoint(self, g: Any, h: Any) -> Gradient:
        size, rows = self._sizes
        weights = _as_change(g, size, "g"), _as_change(h, rows, "h")
        found = [np.zeros(length) for length in (size, size, size, rows, rows)]
        with self._scope() as scope:
            of_x, of_y = petsc_vector(scope, weights[0]), self._blocks(scope, weights[1])
            self._call("Adjoint", self._handle, of_x, self._data(scope, found), of_y)
        causes = {
            "the solution is not isolated": not self._is_isolated,
            "a constraint is active with no force": self._kinks > 0,
            "the active constraints are redundant": self._is_redundant,
        }
        cause = next((cause for cause, holds in causes.items() if holds), None)
        message = f"{cause}, so this gradient is one choice of several" if cause else ""
        if self._kinks or not self._is_isolated:  # Redundancy leaves the gradient by F unique.
            warn(message)
        f, lower, upper, row_lower, row_upper = found
        return Gradient(f, lower, upper, row_lower, row_upper, not cause, self._kinks, message)

    def unique_entries(self) -> UniqueEntries:
        size, rows = self._sizes
        found = [np.zeros(length) for length in (size, size, size, rows, rows)]
        with self._scope() as scope:
            self._call("MarkUniqueGradient", self._handle, self._data(scope, found))
        return UniqueEntries(*(marks != 0 for marks in (*self._unique_in_tangent, *found)))

    @cached_property
    def _unique_in_tangent(self) -> tuple[Marks, Marks]:
        of_x, of_y = map(np.zeros, self._sizes)
        with self._scope() as scope:
            outputs = petsc_vector(scope, of_x), Int(len(self._places)), self._blocks(scope, of_y)
            self._call("MarkUniqueTangent", self._handle, *outputs)
        return of_x != 0, of_y != 0

    @contextmanager
    def _scope(self) -> Iterator[ExitStack]:
        problem = self._problem
        with problem.native.in_use(), problem.names.in_errors(), ExitStack() as scope:
            if problem.operator.is_differenced and problem.native.revision != self._revision:
                raise RuntimeError("this result's solver has no jac, and has since been used again")
            yield scope

    def _call(self, name: str, *arguments: object) -> None:
        call_or_refuse(self._problem.native, f"AreviDerivative{name}", *arguments)

    def _data(self, scope: ExitStack, arrays: Sequence[Array]) -> Any:
        vectors = [petsc_vector(scope, array).handle for array in arrays[:3]]
        limits = [self._blocks(scope, array) for array in arrays[3:]]
        return ctypes.byref(_Data(*vectors, len(self._places), *limits))

    def _blocks(self, scope: ExitStack, rows: Array) -> Any:
        """A Vec for each of the library's constraints. They are copied back as the scope ends."""
        vectors = (Pointer * len(self._places))()
        for k, places in enumerate(self._places):
            part = rows[places]
            vectors[k] = petsc_vector(scope, part).handle
            scope.callback(np.put, rows, places, part)
        return vectors


def call_or_refuse(native: NativeSolver, name: str, *arguments: object) -> None:
    """A refusal to differentiate is a RuntimeError."""
    try:
        native.callbacks.call(name, *arguments)
    except PETSc.Error as error:
        if error.ierr not in _REFUSALS:
            raise
        raise RuntimeError(_library.last_message(error.ierr)) from None


def _share(is_unique: Marks, tangent: Array, name: str) -> str:
    count = f"{np.count_nonzero(~is_unique)} of its {is_unique.size} entries"
    jumps = "; those that jump are NaN" if np.isnan(tangent).any() else ""
    return f"{name} is one of many in {count}: see unique_entries(){jumps}"


def _as_change(values: Any, size: int, name: str) -> Array:
    """One number serves for all entries, and None is zero."""
    if values is None:
        return np.zeros(size)
    array = as_vector(values, None if np.ndim(values) == 0 else size, name)
    return np.broadcast_to(array, size).copy()


def _destroy(handle: Any) -> None:
    with _library.one_thread():
        _library.call("AreviDerivativeDestroy", ctypes.byref(handle))
