"""A solver of the library, with its options, and with the objects that must live as long."""

from __future__ import annotations

import ctypes
import itertools
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np
from petsc4py import PETSc
from scipy.optimize import OptimizeResult

from arevi import _library
from arevi._arrays import Array, petsc_vector
from arevi._callbacks import Callbacks
from arevi._library import Pointer, call, create
from arevi._warnings import warn

_serial_numbers = itertools.count()


class Finding(NamedTuple):
    """A cause of a failure, such as "empty_set", with the indices that carry it."""

    cause: str
    variables: list[int]
    constraints: list[int]


class NativeSolver:
    """Make the operator and the set with `scope` and `callbacks`, and then call `create`."""

    handle: Pointer

    def __init__(self) -> None:
        self.scope, self.callbacks = ExitStack(), Callbacks()
        self.revision = 0  # Counts solves and changes of the data.
        self._prefix = f"arevi{next(_serial_numbers)}_"
        self._petsc_options: dict[str, str] = {}
        self._has_read_options = self._is_busy = False
        weakref.finalize(self, self.scope.close)

    def create(
        self,
        operator: Pointer,
        feasible_set: Pointer,
        options: Mapping[str, object],
        callback: Callable[[OptimizeResult], object] | None,
        size: int,
    ) -> None:
        self.adopt(
            create(self.scope, "Solver", "", operator, feasible_set), options, callback, size
        )

    def adopt(
        self,
        handle: Pointer,
        options: Mapping[str, object],
        callback: Callable[[OptimizeResult], object] | None = None,
        size: int = 0,
    ) -> None:
        """In place of `create`, for a solver that has been made in `scope`."""
        self.handle = handle
        call("AreviSolverSetOptionsPrefix", self.handle, self._prefix.encode())
        for given, value in options.items():
            name, text = given.lstrip("-"), "" if value is None else str(value)
            if name.startswith("are_") and not name.startswith(
                ("are_coarse_", "are_derivative_", "are_eps_")
            ):
                call("AreviSolverSetOption", self.handle, name[4:].encode(), text.encode())
            else:
                self._petsc_options[given] = "" if value is True else text  # As for a viewer.
        # Even with no callback, the return to Python at each iteration lets Ctrl-C through.
        request = self.callbacks.for_c(_stop_request(callback, size))
        call("AreviSolverSetStopRequest", self.handle, request, None)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Keep other threads out, and put this solver's options in PETSc's database."""
        with _library.one_thread(), ExitStack() as undo:
            if self._is_busy:
                raise RuntimeError("a solver cannot be used from one of its own callbacks")
            self._is_busy = True
            undo.callback(setattr, self, "_is_busy", False)
            database = PETSc.Options()
            for name, value in self._petsc_options.items():
                database.setValue(self._key(name), value)
                undo.callback(database.delValue, self._key(name))
            yield

    def solve(self, x: Array) -> dict[str, Any]:
        """Overwrite x with the solution, and return the fields that every result has."""
        with ExitStack() as scope:
            fields = self.run("AreviSolverSolve", self.handle, petsc_vector(scope, x))
        if fields["reason"] == "out_of_memory":  # It may have ended before it marked anything.
            return {**fields, "active_mask": np.zeros(len(x), dtype=int)}
        marks = _library.Pointer()
        call("AreviSolverGetActiveSet", self.handle, ctypes.byref(marks))
        active_mask = _library.read_vector(marks.value or 0, len(x)).astype(int)
        return {**fields, "active_mask": active_mask}

    def run(self, name: str, *arguments: object) -> dict[str, Any]:
        """Call a function of the library that solves with this solver."""
        self.revision += 1
        is_first = not self._has_read_options
        if is_first:
            call("AreviSolverSetFromOptions", self.handle)
            self._has_read_options = True
        self.callbacks.call(name, *arguments)
        unused = [name for name in self._petsc_options if not _library.was_used(self._key(name))]
        unused = [name for name in unused if "are_derivative_" not in name]  # Those are read later.
        if is_first and unused:
            warn(f"unused options: {', '.join(unused)}")
        return self._fields()

    def describe(self, name: Callable[[int, int], str | None]) -> str:
        """The last result's message, with name(subject, index) in place of each index."""

        def write_name(subject: int, index: int, buffer: int, length: int, _context: int) -> int:
            own = (name(subject, index) or "").encode(errors="replace")[:length]
            ctypes.memmove(buffer, own, len(own))
            return 0

        kinds = ctypes.c_int, _library.Int, Pointer, ctypes.c_size_t, Pointer
        callback = ctypes.CFUNCTYPE(ctypes.c_int, *kinds)(write_name)
        return _library.text_from("AreviSolverDescribe", self.handle, callback, None)

    def _key(self, option: str) -> str:
        """The library's inner solvers, whose options begin with are_, take no prefix."""
        name = option.lstrip("-")
        return name if name.startswith("are_") else self._prefix + name

    def _fields(self) -> dict[str, Any]:
        address = ctypes.POINTER(_library.Result)()
        call("AreviSolverGetResult", self.handle, ctypes.byref(address))
        result = address.contents
        reason = _library.text_from("AreviReasonGetName", result.reason)
        return {
            "success": result.reason > 0,
            "status": result.reason,
            "reason": reason,
            "message": result.message.decode(errors="replace") or reason,
            "culprits": result.culprits[: result.culprit_count],
            "findings": [_finding(found) for found in result.findings[: result.finding_count]],
            "residual": result.residual,
            "row_error": result.row_error,
            "is_exact": bool(result.is_exact),
            "nit": result.counts.iterations,
            "nfev": result.counts.function_evaluations,
            "njev": result.counts.jacobian_evaluations,
            "factorizations": result.counts.factorizations,
        }


def _finding(found: _library.Finding) -> Finding:
    culprits = found.culprits[: found.culprit_count]
    lists = ([], culprits) if found.subject == _library.CONSTRAINT else (culprits, [])
    return Finding(found.cause.decode(), *lists)


def _stop_request(callback: Any, size: int) -> Callable[[int, int], None]:
    def ask(address: int, stop: int) -> None:
        if callback is None:
            return
        iterate = _library.Iterate.from_address(address)
        x = _library.read_vector(iterate.x, size)
        try:
            callback(OptimizeResult(x=x, residual=iterate.residual, nit=iterate.counts.iterations))
        except StopIteration:
            _library.Bool.from_address(stop).value = 1

    return ask
