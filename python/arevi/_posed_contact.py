"""The user's data of contact, as the library holds it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from numbers import Real
from typing import Any

from petsc4py import PETSc

from arevi._arrays import as_matrix, as_vector, petsc_matrix, petsc_vector
from arevi._library import Pointer, call, create
from arevi._native import NativeSolver
from arevi._operators import FunctionOperator

_LAWS = ("coulomb", "convex")


def code_of_law(law: str) -> int:
    if law not in _LAWS:
        raise ValueError(f"law must be 'coulomb' or 'convex', not {law!r}")
    return _LAWS.index(law)


class PosedContact:
    """The library's Contact for the arguments in `named`. It lives as long as the native scope."""

    def __init__(self, native: NativeSolver, mu: Any, named: Mapping[str, Any]) -> None:
        given = {name: value for name, value in named.items() if value is not None}
        self._is_local = "W" in given
        first = "W" if self._is_local else "H"
        self.is_petsc = isinstance(given.get(first), PETSc.Mat)
        _require_one_form(set(given), self.is_petsc)
        data = self.data = Data(native.scope, self.is_petsc)
        coupling = self._coupling = data.matrix(given[first], first)
        self.mu = data.vector(mu, "mu")
        q, f, w = (data.vector(given.get(name), name) for name in "qfw")
        body, jac = given.get("body"), given.get("jac")
        form: tuple[Any, ...]
        if self._is_local:
            form = "Local", coupling, q
        elif body is None:
            form = "Global", data.matrix(given["M"], "M"), coupling, f, w
        elif self.is_petsc:
            operator = _petsc_body(native, body, data.matrix(given["M"], "M"), jac)
            form = "Nonlinear", operator, coupling, w
        else:
            size = coupling.size[0]
            self._body = FunctionOperator(native.scope, native.callbacks, body, jac, size)
            form = "Nonlinear", self._body.handle, coupling, w
        self.handle = create(native.scope, "Contact", *form, self.mu)
        self.multipliers = None
        if "G" in given:
            G = data.matrix(given["G"], "G")
            R = data.matrix(given["R"], "R") if "R" in given else None
            start = given.get("multipliers")
            self.multipliers = data.start(G.createVecRight(), start, "multipliers")
            joints = G, data.vector(given.get("b"), "b"), self.multipliers, R
            self.handle = create(native.scope, "Contact", "WithJoints", self.handle, *joints)

    def reactions(self, given: Any, name: str) -> Any:
        return self.data.start(self._coupling.createVecRight(), given, name)

    def velocities(self, given: Any, name: str) -> Any:
        """Of the body, and so None in local form."""
        if self._is_local:
            return None
        return self.data.start(self._coupling.createVecLeft(), given, name)


def _require_one_form(given: set[str], is_petsc: bool) -> None:
    if "W" in given:
        needed, optional = {"W", "q"}, set()
    elif "body" in given:
        needed = {"H", "body", "jac", "M"} if is_petsc else {"H", "body"}
        optional = {"w", "jac", "v0"}
    else:
        needed, optional = {"M", "H", "f"}, {"w", "v0"}
    if "G" in given:
        optional |= {"G", "b", "multipliers", *("R" if "W" in given else "")}
    faults = [f"{name} is missing" for name in sorted(needed - given)]
    faults += [f"{name} does not belong" for name in sorted(given - needed - optional)]
    if faults:
        forms = "give W and q; or M, H and f; or body and H"
        raise TypeError(f"{forms}: {', '.join(faults)}")


class Data:
    """Gives the user's data as PETSc's objects."""

    def __init__(self, scope: ExitStack, is_petsc: bool) -> None:
        self._scope, self._is_petsc = scope, is_petsc

    def matrix(self, given: Any, name: str) -> Any:
        if self._is_ready(given, PETSc.Mat, name):
            return given
        return petsc_matrix(self._scope, as_matrix(given, (None, None), name))

    def vector(self, given: Any, name: str) -> Any:
        if given is None or self._is_ready(given, PETSc.Vec, name):
            return given
        return petsc_vector(self._scope, as_vector(given, None, name))

    def start(self, vector: Any, given: Any, name: str) -> Any:
        vector.set(0)
        if not self._is_petsc:
            self._scope.callback(vector.destroy)
        if given is not None:
            source = self.vector(given, name)
            if source.owner_ranges.tolist() != vector.owner_ranges.tolist():
                raise ValueError(f"{name} must have {vector.size} entries, laid out as the matrix")
            source.copy(vector)
        return vector

    def like(self, model: Any, given: Any, name: str) -> Any:
        """A new vector with the given entries, or with one number in all. None without a model."""
        if model is None:
            if given is not None:
                raise TypeError(f"this problem has no {name}")
            return None
        is_number = isinstance(given, Real)
        vector = self.start(model.duplicate(), None if is_number else given, name)
        if is_number:
            vector.set(given)
        return vector

    def _is_ready(self, given: Any, kind: Any, name: str) -> bool:
        if isinstance(given, kind) != self._is_petsc:
            raise TypeError(f"{name} must be PETSc's just when W or H is")
        return self._is_petsc


def _petsc_body(native: NativeSolver, body: Any, storage: Any, jacobian: Any) -> Pointer:
    v, forces = storage.createVecs()

    def write_value(x: int, value: int) -> None:
        call("VecCopy", Pointer(x), v)
        body(v, forces)
        call("VecCopy", forces, Pointer(value))

    def write_jacobian(x: int, _storage: int) -> None:
        call("VecCopy", Pointer(x), v)
        jacobian(v, storage)

    value, derivative = native.callbacks.for_c(write_value), native.callbacks.for_c(write_jacobian)
    return create(native.scope, "Operator", "", value, storage, derivative, None)
