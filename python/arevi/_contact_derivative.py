"""Tangents and adjoints of a solution of contact."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np

from arevi._derivative import call_or_refuse
from arevi._library import Bool, Int, Pointer, call
from arevi._native import NativeSolver
from arevi._posed_contact import Data, PosedContact, code_of_law
from arevi._warnings import warn


class ContactInputs(NamedTuple):
    """By the load f, the offset w (q in local form), mu and the joints' b, or None."""

    f: Any
    w: Any
    mu: Any
    b: Any


class ContactAnswer(NamedTuple):
    """Of the fields of a ContactResult. None if there is none."""

    r: Any
    u: Any
    v: Any
    multipliers: Any


class ContactDerivative:
    """How the solution r, v moves while each contact stays open, sticking or sliding.

    The other arguments state the problem as for `solve_contact`, and joints need their
    `multipliers`. Vectors are arrays, or Vecs if the data are PETSc's, and one number serves for
    all entries. A refusal is a RuntimeError.

    Attributes:
        kinks: How many contacts are on the border between two states.
        is_isolated: False if other solutions lie arbitrarily near, as with redundant contacts.
    """

    def __init__(
        self, mu: Any, r: Any, v: Any = None, *, law: str = "coulomb", **form: Any
    ) -> None:
        native = self._native = NativeSolver()
        self._handle, kinks, isolated = Pointer(), Int(), Bool()
        with native.in_use():
            posed = self._posed = PosedContact(native, mu, {**form, "v0": v})
            r, v = posed.reactions(r, "r"), posed.velocities(v, "v")
            arguments = posed.handle, r, v, code_of_law(law), ctypes.byref(self._handle)
            call_or_refuse(native, "AreviContactDerivativeCreate", *arguments)
            native.scope.callback(call, "AreviContactDerivativeDestroy", ctypes.byref(self._handle))
            self._call("GetRegularity", ctypes.byref(kinks), ctypes.byref(isolated))
        self.kinks, self.is_isolated = kinks.value, bool(isolated.value)
        self._inputs = ContactInputs(v, r, posed.mu, posed.multipliers)  # Models of the layouts.
        self._answer = ContactAnswer(r, r, v, posed.multipliers)

    def tangent(self, f: Any = None, w: Any = None, mu: Any = None, b: Any = None) -> ContactAnswer:
        """The rates of the answer along these changes."""
        return ContactAnswer(*self._apply("Tangent", (f, w, mu, b), self._inputs, self._answer))

    def adjoint(
        self, r: Any = None, u: Any = None, v: Any = None, multipliers: Any = None
    ) -> ContactInputs:
        """The gradient of the answer's sum with these weights."""
        weights = r, u, v, multipliers
        return ContactInputs(*self._apply("Adjoint", weights, self._answer, self._inputs))

    def unique_entries(self) -> tuple[ContactAnswer, ContactInputs]:
        """True, or in a Vec 1, where a tangent's and a gradient's entry is the only right one."""
        with self._data() as data:
            marks = [_zeros(data, models) for models in (self._answer, self._inputs)]
            self._call("MarkUnique", *map(_for_c, marks))
            of_tangent, of_gradient = (self._for_user(vectors, bool) for vectors in marks)
        return ContactAnswer(*of_tangent), ContactInputs(*of_gradient)

    def _apply(self, name: str, given: Sequence[Any], models: Any, wanted: Any) -> list[Any]:
        with self._data() as data:
            inputs, outputs = (
                list(map(data.like, models, given, models._fields)),
                _zeros(data, wanted),
            )
            self._call(name, _for_c(inputs), _for_c(outputs))
            found = self._for_user(outputs, float)
        if self.kinks:
            warn(f"{self.kinks} contacts are about to change state, and were taken to keep it")
        elif not self.is_isolated:
            warn("the solution is not isolated, so this is one of many: see unique_entries()")
        return found

    @contextmanager
    def _data(self) -> Iterator[Data]:
        with self._native.in_use(), ExitStack() as scope:
            yield Data(scope, self._posed.is_petsc)

    def _for_user(self, vectors: Iterable[Any], kind: type) -> list[Any]:
        is_petsc = self._posed.is_petsc
        return [x if is_petsc or x is None else np.array(x.array, kind) for x in vectors]

    def _call(self, name: str, *arguments: object) -> None:
        call_or_refuse(self._native, f"AreviContactDerivative{name}", self._handle, *arguments)


def _zeros(data: Data, models: Any) -> list[Any]:
    return [data.like(model, None, name) for model, name in zip(models, models._fields)]


def _for_c(vectors: Sequence[Any]) -> Any:
    """Both of C's structures are four Vecs."""
    return (Pointer * 4)(*(None if x is None else x.handle for x in vectors))
