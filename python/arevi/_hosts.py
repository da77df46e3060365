"""Sets and contacts for petsc4py's SNES, TS and TAO, from distributed Vecs, Mats and ISs."""

from __future__ import annotations

import ctypes
import traceback
import weakref
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray
from petsc4py import PETSc

from arevi._contact import STATES
from arevi._library import ERR_USER, Int, Pointer, call, create
from arevi._posed_contact import code_of_law

_Real = ctypes.c_double


class Set:
    """A closed convex set for `impose`. Its makers are those of C++: see docs/sets.md.

    It shares its PETSc objects, and each solve reads them anew. A callback takes Vecs and Mats,
    and writes into the last. An exception in one is printed, and ends the solve as a PETSc.Error.
    """

    def __init__(self, variant: str, *arguments: Any, parts: Iterable[Set] = ()) -> None:
        scope = ExitStack()
        self._handle = create(scope, "Set", variant, *arguments)
        self._alive = arguments, list(parts)  # The callbacks must outlive every set that has them.
        weakref.finalize(self, scope.close)

    @staticmethod
    def whole_space() -> Set:
        return Set.box(None, None)

    @staticmethod
    def box(lower: PETSc.Vec | None, upper: PETSc.Vec | None) -> Set:
        return Set("Box", *_vectors(lower=lower, upper=upper))

    @staticmethod
    def uniform_box(lower: float, upper: float = np.inf) -> Set:
        return Set("UniformBox", _Real(lower), _Real(upper))

    @staticmethod
    def ball(radius: float, centre: PETSc.Vec | None = None) -> Set:
        return Set("Ball", _Real(radius), *_vectors(centre=centre))

    @staticmethod
    def balls(labels: PETSc.IS, radii: PETSc.Vec, centres: PETSc.Vec | None = None) -> Set:
        indices = _checked(PETSc.IS, labels=labels)
        return Set("Balls", *indices, *_vectors(radii=radii, centres=centres))

    @staticmethod
    def simplex(total: float = 1.0) -> Set:
        return Set("Simplex", _Real(total))

    @staticmethod
    def simplices(labels: PETSc.IS, totals: PETSc.Vec | None = None) -> Set:
        return Set("Simplices", *_checked(PETSc.IS, labels=labels), *_vectors(totals=totals))

    @staticmethod
    def second_order_cones(labels: PETSc.IS | None = None) -> Set:
        return Set("SecondOrderCones", *_checked(PETSc.IS, labels=labels))

    @staticmethod
    def product(factors: Iterable[tuple[PETSc.IS, Set]]) -> Set:
        pairs = list(factors)
        count, parts = len(pairs), [part for _, part in pairs]
        variables = [_checked(PETSc.IS, variables=indices)[0].handle for indices, _ in pairs]
        sets = (Pointer * count)(*(part._handle for part in parts))
        return Set("Product", Int(count), (Pointer * count)(*variables), sets, parts=parts)

    @staticmethod
    def custom(
        project: Callable[[PETSc.Vec], object],
        D: PETSc.Mat | None = None,
        derivative: Callable[[PETSc.Vec, PETSc.Mat], object] | None = None,
    ) -> Set:
        """project(x) overwrites x, and derivative(x, D) fills D with that projection's."""
        matrix = _checked(PETSc.Mat, D=D)
        return Set("Custom", _for_c(project, 1), *matrix, _for_c(derivative, 2), None)

    def subject_to(
        self,
        A: PETSc.Mat,
        lower: PETSc.Vec | None = None,
        upper: PETSc.Vec | None = None,
        multipliers: PETSc.Vec | None = None,
    ) -> Set:
        """The points with lower ≤ Ax ≤ upper. Solves read and write the multipliers."""
        vectors = _vectors(lower=lower, upper=upper, multipliers=multipliers)
        matrix = _checked(PETSc.Mat, A=A)
        return Set("SubjectToLinear", self._handle, *matrix, *vectors, parts=[self])

    def subject_to_smooth(
        self,
        g: Callable[[PETSc.Vec, PETSc.Vec], object],
        J: PETSc.Mat,
        jacobian: Callable[[PETSc.Vec, PETSc.Mat], object] | None,
        H: PETSc.Mat,
        hessian: Callable[[PETSc.Vec, PETSc.Vec, PETSc.Mat], object] | None,
        lower: PETSc.Vec | None = None,
        upper: PETSc.Vec | None = None,
        multipliers: PETSc.Vec | None = None,
    ) -> Set:
        """The points with lower ≤ g(x) ≤ upper. hessian(x, y, H) fills H with Σ yᵢ∇²gᵢ(x).

        Differences stand in for a callback that is None, on the entries that its matrix stores.
        """
        J, H = _checked(PETSc.Mat, J=J, H=H)
        functions = _for_c(g, 2), J, _for_c(jacobian, 2), H, _for_c(hessian, 3), None
        vectors = _vectors(lower=lower, upper=upper, multipliers=multipliers)
        return Set("SubjectToSmooth", self._handle, *functions, *vectors, parts=[self])


def impose(solver: PETSc.SNES | PETSc.TS | PETSc.TAO, feasible_set: Set | None) -> None:
    """From now on the solver works over this set, within any bounds. None takes the set away."""
    (feasible_set,) = _checked(Set, feasible_set=feasible_set)
    is_tao = isinstance(solver, PETSc.TAO)
    host = solver if is_tao else _snes_of(solver)
    handle = None if feasible_set is None else feasible_set._handle
    call("AreviTaoSetSet" if is_tao else "AreviSNESSetSet", host, handle)
    host.setAttr("arevi_set", feasible_set)


def impose_contacts(
    solver: PETSc.SNES | PETSc.TS,
    H: PETSc.Mat | None,
    mu: PETSc.Vec | None = None,
    r: PETSc.Vec | None = None,
    *,
    w: PETSc.Vec | None = None,
    u: PETSc.Vec | None = None,
    G: PETSc.Mat | None = None,
    b: PETSc.Vec | None = None,
    multipliers: PETSc.Vec | None = None,
    law: str = "coulomb",
) -> None:
    """From now on the solver finds F(x) = Hr, with contact between r and u = Hᵀx + w.

    Joints add G·multipliers to Hr, and the equations Gᵀx + b = 0. Each solve starts from r and the
    multipliers, and sets them and u. With None for H, all of this is taken away.
    """
    snes, data = _snes_of(solver), (*_checked(PETSc.Mat, H=H), *_vectors(w=w, mu=mu))
    joints = *_checked(PETSc.Mat, G=G), *_vectors(b=b, multipliers=multipliers)
    call("AreviSNESSetContacts", snes, *data, code_of_law(law), *_vectors(r=r, u=u))
    if H is not None:
        call("AreviSNESSetJoints", snes, *joints)
    snes.setAttr("arevi_mu", mu)


def contact_states(solver: PETSc.SNES | PETSc.TS) -> NDArray[np.str_]:
    """After a solve, "open", "sticking" or "sliding" for each contact of this process."""
    snes = _snes_of(solver)
    mu = snes.getAttr("arevi_mu")
    codes = np.zeros(0 if mu is None else mu.getLocalSize(), dtype=np.intc)
    call("AreviSNESGetContactStates", snes, Pointer(codes.ctypes.data))
    return STATES[codes]


def _snes_of(solver: Any) -> Any:
    snes = solver.getSNES() if isinstance(solver, PETSc.TS) else solver
    return _checked(PETSc.SNES, solver=snes)[0]


def _checked(kind: type, **named: Any) -> list[Any]:
    """The values, each of which is of this kind or None. C would take any pointer."""
    for name, value in named.items():
        if value is not None and not isinstance(value, kind):
            raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")
    return list(named.values())


def _vectors(**named: Any) -> list[Any]:
    return _checked(PETSc.Vec, **named)


def _for_c(function: Callable[..., object] | None, objects: int) -> Any:
    """A C callback that takes so many PETSc objects, and then a context."""
    if function is None:
        return None
    run = function

    def guarded(*handles: int) -> int:
        try:
            run(*map(_wrap, handles[:-1]))
        except BaseException:
            traceback.print_exc()
            return ERR_USER
        return 0

    return ctypes.CFUNCTYPE(ctypes.c_int, *[Pointer] * (objects + 1))(guarded)


def _wrap(handle: int) -> Any:
    """petsc4py makes an object from a handle only when it finds that composed with another."""
    holder = PETSc.Vec().create(PETSc.COMM_SELF)
    call("PetscObjectCompose", holder, b"held", Pointer(handle))
    wrapped = holder.query("held")
    holder.destroy()
    return wrapped
