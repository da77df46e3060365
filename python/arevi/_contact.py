"""`arevi.solve_contact`."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from arevi._contact_derivative import ContactDerivative
from arevi._library import Pointer, call
from arevi._native import NativeSolver
from arevi._posed_contact import PosedContact, code_of_law

STATES = np.array(["open", "sticking", "sliding"])


class ContactResult(OptimizeResult):  # type: ignore[misc]
    """How a solve of contact ended. It is a dictionary too.

    Attributes:
        r, u, v: The reactions, their velocities, and the body's, which are None in local form.
            They are arrays, or Vecs if the data were PETSc's.
        multipliers: Those of the joints, or None.
        states: "open", "sticking" or "sliding", for each contact of this process.
        success, status, reason, message, residual, nit, factorizations: As in a Result.
        culprits: After a failure, the contacts with the worst errors.
    """

    r: Any
    u: Any
    v: Any
    multipliers: Any
    states: NDArray[np.str_]

    def derivative(self) -> ContactDerivative:
        """That of this solution. The data must still be as they were in the solve."""
        if "_problem" not in vars(self):
            raise RuntimeError("this result is a copy, which has no problem")
        if not self.success:
            raise RuntimeError(f"there is no derivative, as the solve failed ({self.reason})")
        problem = {**vars(self)["_problem"], "multipliers": self.multipliers}
        return ContactDerivative(r=self.r, v=self.v, **problem)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def solve_contact(
    mu: Any,
    *,
    W: Any = None,
    q: Any = None,
    M: Any = None,
    H: Any = None,
    f: Any = None,
    w: Any = None,
    body: Callable[..., Any] | None = None,
    jac: Callable[..., Any] | None = None,
    G: Any = None,
    b: Any = None,
    R: Any = None,
    multipliers: Any = None,
    r0: Any = None,
    v0: Any = None,
    law: str = "coulomb",
    rtol: float | None = None,
    atol: float | None = None,
    maxiter: int | None = None,
    options: Mapping[str, object] | None = None,
) -> ContactResult:
    """Solve contact with Coulomb friction, in local or in global form.

    Each contact has two or three entries in a row in r and u, the normal one first. The data are
    NumPy's and SciPy's, or all petsc4py's Mats and Vecs on any number of ranks.

    Args:
        mu: A coefficient of friction for each contact. It may be infinite.
        W, q: The local form, u = Wr + q.
        M, H, f, w: The global form, Mv = Hr + f and u = Hᵀv + w. By default w is zero.
        body, jac: In place of M and f, body(v) = Hr, with jac(v) as its Jacobian. With PETSc's data
            they are body(v, forces) and jac(v, M), which fill a Vec and the Mat that is given as M.
        G, b, R: Joints, whose multipliers λ add Gλ to Hr, with Gᵀv + b = 0. In local form they add
            Gλ to u, with Gᵀr + Rλ + b = 0. By default b and R are zero.
        r0, v0, multipliers: The start, such as the last time step's answer. By default it is zero.
        law: "coulomb", or "convex" for its monotone relaxation.
        rtol, atol, maxiter, options: As for `solve`.
    """
    named = {"W": W, "q": q, "M": M, "H": H, "f": f, "w": w, "body": body, "jac": jac, "v0": v0}
    named |= {"G": G, "b": b, "R": R, "multipliers": multipliers}
    limits = {"are_rtol": rtol, "are_atol": atol, "are_max_it": maxiter}
    settings = {**(options or {}), **{k: value for k, value in limits.items() if value is not None}}

    native = NativeSolver()
    with native.in_use(), native.scope:
        posed = PosedContact(native, mu, named)
        r, u, v = posed.reactions(r0, "r0"), posed.reactions(None, "u"), posed.velocities(v0, "v0")
        solver = Pointer()
        call("AreviContactCreateSolver", posed.handle, code_of_law(law), ctypes.byref(solver))
        native.scope.callback(call, "AreviSolverDestroy", ctypes.byref(solver))
        native.adopt(solver, settings)
        codes = np.zeros(posed.mu.getLocalSize(), dtype=np.intc)
        fields = native.run(
            "AreviContactSolve", posed.handle, solver, r, u, v, Pointer(codes.ctypes.data)
        )
        for name, x in {"r": r, "u": u, "v": v, "multipliers": posed.multipliers}.items():
            fields[name] = x if posed.is_petsc or x is None else x.array.copy()
    result = ContactResult(fields, states=STATES[codes])
    object.__setattr__(result, "_problem", {**named, "mu": mu, "law": law})
    return result
