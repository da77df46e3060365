"""`arevi.assess` and `arevi.assess_contact`: the test of any solver's answer."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from arevi import _library
from arevi._arrays import as_vector, petsc_vector
from arevi._names import Names
from arevi._native import NativeSolver
from arevi._posed_contact import PosedContact, code_of_law
from arevi._problem import Problem
from arevi._sets import Domain
from arevi._solver import AnyBounds, Constraint, Jacobian, Matrix, Operator


@dataclass(frozen=True)
class Assessment:
    """Whether a point solves a problem. It is true just if `is_right` is.

    Attributes:
        row_error: The greatest error of a row, relative to its own terms; 0 if it is only rounding.
        worst: The variable, or the contact, whose row is most wrong. None if no such row is.
        has_lost_loads: The rows hold only because rounding in a large x hides their constants.
    """

    is_right: bool
    row_error: float
    worst: int | None
    has_lost_loads: bool

    def __bool__(self) -> bool:
        return self.is_right


def assess(
    F: Operator,
    x: ArrayLike,
    *,
    q: ArrayLike | None = None,
    jac: Jacobian | None = None,
    sparsity: Matrix | None = None,
    bounds: AnyBounds | None = None,
    domain: Domain | None = None,
    constraints: Constraint | Sequence[Constraint] = (),
    multipliers: ArrayLike | None = None,
    tolerance: float = 0,
) -> Assessment:
    """Put x to the test that each of arevi's successes has passed.

    The problem is stated as for `solve`. Constraints need their `multipliers`, signed as in a
    Result. A row may miss by `tolerance` times its terms, and by default only by rounding error.
    """
    with _library.one_thread():
        problem = Problem(F, x, q, jac, bounds, domain, constraints, Names(None, None), sparsity)
    native, rows = problem.native, problem.constraints
    with native.in_use(), native.scope:
        if rows.count > 0 and multipliers is None:
            raise TypeError("an answer with constraints needs its multipliers")
        if multipliers is not None:
            rows.multipliers = as_vector(multipliers, rows.count, "multipliers")
        point = petsc_vector(native.scope, problem.start)
        parts = problem.operator.handle, rows.handle, point
        found = _call(native, "AreviAssess", *parts, tolerance=tolerance)
    return found


def assess_contact(
    mu: Any, r: Any, v: Any = None, *, law: str = "coulomb", tolerance: float = 0, **form: Any
) -> Assessment:
    """The same for the reactions r and, in global form, the body's velocities v.

    The other arguments state the problem as for `solve_contact`. Joints need their `multipliers`.
    """
    native = NativeSolver()
    with native.in_use(), native.scope:
        posed = PosedContact(native, mu, {**form, "v0": v})
        parts = posed.handle, posed.reactions(r, "r"), posed.velocities(v, "v"), code_of_law(law)
        found = _call(native, "AreviContactAssess", *parts, tolerance=tolerance)
    return found


def _call(native: NativeSolver, name: str, *arguments: object, tolerance: float) -> Assessment:
    found = _library.Assessment()
    native.callbacks.call(name, *arguments, ctypes.c_double(tolerance), ctypes.byref(found))
    worst = found.worst if found.worst >= 0 else None
    return Assessment(bool(found.is_right), found.row_error, worst, bool(found.has_lost_loads))
