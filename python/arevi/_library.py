"""libarevi's C interface, by ctypes."""

from __future__ import annotations

import ctypes
import os
import threading
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from petsc4py import PETSc

Int: Any = np.ctypeslib.as_ctypes_type(np.dtype(PETSc.IntType))
Bool: Any = ctypes.c_bool if PETSc.Sys.getVersion() >= (3, 24) else ctypes.c_int
Pointer = ctypes.c_void_p

VARIABLE, CONSTRAINT = range(2)  # AreviSubject

ERR_USER = 83
_ERR_MEMORY = 55
# PETSC_ERR_ARG_SIZ, _WRONG, _OUTOFRANGE, _INCOMP, _NULL and _UNKNOWN_TYPE
_ARGUMENT_ERRORS = (60, 62, 63, 75, 85, 86)


class InvalidEntry(ValueError):
    """Input that is refused at one variable or constraint, whose name may follow `lead`."""

    def __init__(self, lead: str, subject: int, index: int) -> None:
        super().__init__(f"{lead} {'of ' if subject == CONSTRAINT else ''}index {index}")
        self.lead, self.subject, self.index = lead, subject, index


class Counts(ctypes.Structure):
    _fields_ = [
        (name, Int)
        for name in (
            "iterations",
            "function_evaluations",
            "jacobian_evaluations",
            "factorizations",
            "linear_solves",
            "linear_iterations",
            "linear_failures",
        )
    ]


class Iterate(ctypes.Structure):
    """The leading fields of AreviIterate."""

    _fields_ = [("counts", Counts), ("x", Pointer), ("f", Pointer), ("residual", ctypes.c_double)]


class Finding(ctypes.Structure):
    """AreviFinding."""

    _fields_ = [
        ("cause", ctypes.c_char_p),
        ("statement", ctypes.c_char_p),
        ("role", ctypes.c_char_p),
        ("subject", ctypes.c_int),
        ("culprit_count", Int),
        ("culprits", ctypes.POINTER(Int)),
    ]


class Assessment(ctypes.Structure):
    """AreviAssessment."""

    _fields_ = [
        ("is_right", Bool),
        ("row_error", ctypes.c_double),
        ("worst", Int),
        ("has_lost_loads", Bool),
    ]


class Result(ctypes.Structure):
    """AreviResult."""

    _fields_ = [
        ("counts", Counts),
        ("reason", ctypes.c_int),
        ("residual", ctypes.c_double),
        ("initial_residual", ctypes.c_double),
        ("seconds", ctypes.c_double),
        ("message", ctypes.c_char_p),
        ("culprit_count", Int),
        ("worst_count", Int),
        ("culprits", ctypes.POINTER(Int)),
        ("worst", Pointer),
        ("row_error", ctypes.c_double),
        ("is_exact", Bool),
        ("finding_count", Int),
        ("findings", ctypes.POINTER(Finding)),
    ]


def _load() -> ctypes.CDLL:
    """The library that AREVI_LIBRARY names, or pip's, or the checkout's, or the system's."""
    package = Path(__file__).resolve().parent
    nearby = [package / "libarevi.so", package.parents[1] / "build" / "libarevi.so"]
    found = next((str(path) for path in nearby if path.exists()), "libarevi.so.0.3")
    try:
        # PyDLL keeps the interpreter's lock, as petsc4py does: PETSc is not safe for threads.
        return ctypes.PyDLL(os.environ.get("AREVI_LIBRARY") or found)
    except OSError as error:
        advice = "build it for petsc4py's PETSc by `pip install`, or set AREVI_LIBRARY to its path"
        raise ImportError(f"cannot load libarevi ({error}): {advice}") from error


_library = _load()
_lock = threading.RLock()


def one_thread() -> AbstractContextManager[bool]:
    """A callback may let another thread run, which must then stay out of PETSc."""
    return _lock


def _renew_lock() -> None:
    """The thread that holds the lock does not survive a fork."""
    global _lock
    _lock = threading.RLock()


os.register_at_fork(after_in_child=_renew_lock)


def call(name: str, *arguments: object) -> None:
    """Call a function of arevi or PETSc, and raise its error. petsc4py's objects are unwrapped."""
    words = [Pointer(a.handle) if isinstance(a, PETSc.Object) else a for a in arguments]
    code = getattr(_library, name)(*words)
    if code in _ARGUMENT_ERRORS:
        raise _invalid_input(name, code)
    if code == _ERR_MEMORY:
        raise MemoryError("arevi ran out of memory")
    if code:
        raise PETSc.Error(code)


def _invalid_input(name: str, code: int) -> ValueError:
    variable, lead = Int(-1), ctypes.create_string_buffer(1024)
    if name.startswith("Arevi"):
        _library.AreviGetErrorVariable(ctypes.byref(variable), lead, ctypes.c_size_t(len(lead)))
    if variable.value < 0:
        return ValueError(last_message(code))
    return InvalidEntry(lead.value.decode(), VARIABLE, variable.value)


def last_message(code: int) -> str:
    """The words with which the last error was raised."""
    detail = ctypes.c_char_p()
    _library.PetscErrorMessage(code, None, ctypes.byref(detail))
    return (detail.value or b"").decode(errors="replace")


def text_from(name: str, *arguments: object) -> str:
    """The string that a function returns through its last argument."""
    text = ctypes.c_char_p()
    call(name, *arguments, ctypes.byref(text))
    return (text.value or b"").decode(errors="replace")


def version() -> str:
    return text_from("AreviGetVersion")


def create(scope: ExitStack, kind: str, variant: str, *arguments: object) -> Pointer:
    """Call Arevi{kind}Create{variant}. The object is destroyed when the scope ends."""
    created = Pointer()
    call(f"Arevi{kind}Create{variant}", *arguments, ctypes.byref(created))
    scope.callback(call, f"Arevi{kind}Destroy", ctypes.byref(created))
    return created


def read_vector(vector: int, size: int) -> Any:
    """A copy of the entries of a sequential Vec."""
    values, entries = np.empty(size), Pointer()
    call("VecGetArrayRead", Pointer(vector), ctypes.byref(entries))
    ctypes.memmove(values.ctypes.data, entries, values.nbytes)
    call("VecRestoreArrayRead", Pointer(vector), ctypes.byref(entries))
    return values


def write_vector(vector: int, values: Any) -> None:
    """Fill a sequential Vec from a contiguous array of doubles of its size."""
    entries = Pointer()
    call("VecGetArray", Pointer(vector), ctypes.byref(entries))
    ctypes.memmove(entries, values.ctypes.data, values.nbytes)
    call("VecRestoreArray", Pointer(vector), ctypes.byref(entries))


def comm_self() -> Pointer:
    """PETSC_COMM_SELF. The slot is wide enough for an MPI_Comm that is a pointer or an integer."""
    comm = Pointer()
    call("PetscObjectGetComm", PETSc.Viewer.STDOUT(PETSc.COMM_SELF), ctypes.byref(comm))
    return comm


def was_used(option: str) -> bool:
    used = Bool(0)
    call("PetscOptionsUsed", None, option.encode(), ctypes.byref(used))
    return bool(used.value)
