"""`arevi.solve`."""

from __future__ import annotations

import ctypes
import itertools
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from petsc4py import PETSc
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, OptimizeWarning

from arevi import _arrays, _library
from arevi._arrays import Array, as_matrix, as_vector, petsc_matrix, petsc_vector
from arevi._callbacks import Callbacks
from arevi._library import Pointer, call, create

_one_thread = threading.RLock()
_serial_numbers = itertools.count()


def solve(
    F: Callable[[Array], ArrayLike] | sparse.spmatrix | ArrayLike,
    x0: ArrayLike | None = None,
    *,
    q: ArrayLike | None = None,
    jac: Callable[[Array], sparse.spmatrix | ArrayLike] | None = None,
    bounds: Bounds | tuple[ArrayLike | None, ArrayLike | None] | None = None,
    constraints: LinearConstraint | Sequence[LinearConstraint] = (),
    rtol: float | None = None,
    atol: float | None = None,
    maxiter: int | None = None,
    callback: Callable[[OptimizeResult], object] | None = None,
    options: Mapping[str, object] | None = None,
) -> OptimizeResult:
    """Find x in X with F(x)·(y − x) ≥ 0 for all y in X, on this process alone.

    Args:
        F: A function of x, or the matrix M of F(x) = Mx + q.
        x0: The start. A function needs one; for a matrix it is zero by default.
        q: The constant term, if F is a matrix.
        jac: Returns the Jacobian at x, sparse or dense. Without it, F is differenced.
        bounds: (lower, upper), each None, a number or an array.
        constraints: lb ≤ Ax ≤ ub.
        rtol, atol: The natural residual to reach, relative to the start's and absolute.
        maxiter: The limit on iterations.
        callback: Is given `x`, `residual` and `nit` at the start and after each iteration. It may
            raise StopIteration to end the solve.
        options: PETSc's and arevi's options, such as {"pc_type": "lu", "are_monitor": True}.

    Returns:
        `x`, `fun` (F there), `residual`, `success`, `status` (positive if converged), `reason`,
        `message`, `culprits`, `nit`, `nfev`, `njev`, `factorizations`, and `multipliers`: one y for
        each row of the constraints, such that F(x) − Aᵀy is the operator over the bounds alone.

    Raises:
        TypeError, ValueError: The input is invalid. What a callback raises comes back as itself.
    """
    limits = {"are_rtol": rtol, "are_atol": atol, "are_max_it": maxiter}
    settings = {**(options or {}), **{k: v for k, v in limits.items() if v is not None}}
    callbacks = Callbacks()
    with _one_thread, ExitStack() as scope:
        if callable(F):
            if x0 is None or q is not None:
                raise TypeError("a function F needs the start x0, and takes no q")
            if jac is not None and not callable(jac):
                raise TypeError("jac must be a function of x, or None to have F differenced")
            x = as_vector(x0, None, "x0")
            operator, evaluate = _function_operator(scope, callbacks, F, jac, x.size)
        else:
            if q is None or jac is not None:
                raise TypeError("a matrix F needs its constant term as q=..., and takes no jac")
            offset = as_vector(q, None, "q")
            x = np.zeros(offset.size) if x0 is None else as_vector(x0, offset.size, "x0")
            operator, evaluate = _affine_operator(scope, F, offset)

        feasible_set, multipliers = _feasible_set(scope, bounds, constraints, x.size)
        solver = create(scope, "Solver", "", operator, feasible_set)
        petsc_options = _configure(scope, solver, settings)
        _watch(solver, callbacks, callback, x.size)
        with callbacks.running():
            call("AreviSolverSolve", solver, petsc_vector(scope, x))

        result = _result_of(solver)
        result.update(x=x, fun=evaluate(x.copy()), multipliers=multipliers)
        unused = [name for name, key in petsc_options.items() if not _library.was_used(key)]
    if unused:
        warnings.warn(f"unused options: {', '.join(unused)}", OptimizeWarning, stacklevel=2)
    return result


def _affine_operator(
    scope: ExitStack, entries: Any, offset: Array
) -> tuple[Pointer, Callable[[Array], Any]]:
    matrix = as_matrix(entries, (offset.size, offset.size), "F")
    data = petsc_matrix(scope, matrix), petsc_vector(scope, offset)
    return create(scope, "Operator", "Affine", *data), lambda x: matrix @ x + offset


def _function_operator(
    scope: ExitStack, callbacks: Callbacks, function: Any, jacobian: Any, size: int
) -> tuple[Pointer, Callable[[Array], Any]]:
    def evaluate(x: Array) -> Array:
        return as_vector(function(x), size, "F(x)")

    def write_value(x: int, f: int) -> None:
        _library.write_vector(f, evaluate(_library.read_vector(x, size)))

    def write_jacobian(x: int, _storage: int) -> None:
        entries = jacobian(_library.read_vector(x, size))
        _arrays.fill(storage, as_matrix(entries, (size, size), "jac(x)"))

    value = callbacks.for_c(write_value)
    if jacobian is None:
        return create(scope, "Operator", "MatrixFree", _library.comm_self(), value, None), evaluate
    storage = petsc_matrix(scope, sparse.identity(size, format="csr"))
    derivative = callbacks.for_c(write_jacobian)
    return create(scope, "Operator", "", value, storage, derivative, None), evaluate


def _feasible_set(
    scope: ExitStack, bounds: Any, constraints: Any, size: int
) -> tuple[Pointer, Array]:
    """The set, and the array into which a solve writes its multipliers."""
    limits = [petsc_vector(scope, bound) for bound in _arrays.as_box(bounds, size)]
    box = create(scope, "Set", "Box", *limits)
    rows = _arrays.as_rows(constraints, size)
    if rows is None:
        return box, np.zeros(0)
    matrix, lower, upper = rows
    multipliers = np.zeros(lower.size)
    vectors = [petsc_vector(scope, array) for array in (lower, upper, multipliers)]
    polyhedron = create(scope, "Set", "SubjectToLinear", box, petsc_matrix(scope, matrix), *vectors)
    return polyhedron, multipliers


def _configure(scope: ExitStack, solver: Pointer, options: Mapping[str, object]) -> dict[str, str]:
    """Apply options to this solver alone. Return the keys that PETSc's own have in its database."""
    prefix, database, keys = f"arevi{next(_serial_numbers)}_", PETSc.Options(), {}
    for given, value in options.items():
        name, text = given.lstrip("-"), "" if value is None else str(value)
        if name.startswith("are_"):
            call("AreviSolverSetOption", solver, name[len("are_") :].encode(), text.encode())
        else:
            keys[given] = prefix + name
            database.setValue(keys[given], text)
            scope.callback(database.delValue, keys[given])
    call("AreviSolverSetOptionsPrefix", solver, prefix.encode())
    call("AreviSolverSetFromOptions", solver)
    return keys


def _watch(solver: Pointer, callbacks: Callbacks, callback: Any, size: int) -> None:
    """Return to Python at each iteration. Even with no callback, that lets Ctrl-C through."""

    def ask(address: int, stop: int) -> None:
        if callback is None:
            return
        iterate = _library.Iterate.from_address(address)
        x = _library.read_vector(iterate.x, size)
        try:
            callback(OptimizeResult(x=x, residual=iterate.residual, nit=iterate.counts.iterations))
        except StopIteration:
            _library.Bool.from_address(stop).value = 1

    call("AreviSolverSetStopRequest", solver, callbacks.for_c(ask), None)


def _result_of(solver: Pointer) -> OptimizeResult:
    address = ctypes.POINTER(_library.Result)()
    call("AreviSolverGetResult", solver, ctypes.byref(address))
    result = address.contents
    reason = _library.text_from("AreviReasonGetName", result.reason)
    return OptimizeResult(
        success=result.reason > 0,
        status=result.reason,
        reason=reason,
        message=result.message.decode(errors="replace") or reason,
        culprits=result.culprits[: result.culprit_count],
        residual=result.residual,
        nit=result.counts.iterations,
        nfev=result.counts.function_evaluations,
        njev=result.counts.jacobian_evaluations,
        factorizations=result.counts.factorizations,
    )
