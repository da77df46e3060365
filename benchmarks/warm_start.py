"""Counts the factorisations of `are` and `vinewtonrsls` from good initial guesses.

    PYTHONPATH=python python3 benchmarks/warm_start.py

The problem is a membrane on the unit square above a hill. In time, it follows the heat equation
while the hill moves. Under grid sequencing it is at rest, and the coarsest grid is not counted.
"""

from __future__ import annotations

from typing import Any

import arevi  # noqa: F401 (the import registers the type)
import numpy as np
from petsc4py import PETSc
from scipy import sparse

TYPES = ("are", "vinewtonrsls")


def hill(side: int, time: float) -> Any:
    x, y = np.meshgrid(*[np.arange(1, side + 1) / (side + 1)] * 2)
    return (0.3 - 4 * ((x - 0.35 - 0.3 * time) ** 2 + (y - 0.5) ** 2)).ravel()


def stiffness(side: int) -> Any:
    line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side)) * (side + 1) ** 2
    matrix = sparse.kronsum(line, line, format="csr")
    return PETSc.Mat().createAIJ(matrix.shape, csr=(matrix.indptr, matrix.indices, matrix.data))


def factorisations() -> int:
    return int(PETSc.Log.Event("MatLUFactorNum").getPerfInfo()["count"])


def prepare(snes: Any, kind: str) -> None:
    snes.setType(kind)
    snes.getKSP().setType("preonly")
    snes.getKSP().getPC().setType("lu")
    snes.setErrorIfNotConverged(True)


def count_in_time(kind: str, side: int, step: float, steps: int = 20) -> int:
    matrix, before = stiffness(side), factorisations()
    u, floor, ceiling = (matrix.createVecRight() for _ in range(3))
    u.array = np.maximum(hill(side, 0), 0)
    ceiling.set(PETSc.INFINITY)

    def jacobian(_ts: Any, _t: float, _u: Any, _rate: Any, shift: float, J: Any, _P: Any) -> None:
        matrix.copy(J)
        J.shift(shift)

    ts = PETSc.TS().create()
    ts.setType("beuler")
    ts.setIFunction(lambda _ts, _t, x, rate, f: matrix.multAdd(x, rate, f), u.duplicate())
    ts.setIJacobian(jacobian, matrix.copy())
    ts.setTimeStep(step)
    ts.setMaxTime(2 * step * steps)
    ts.setExactFinalTime(PETSc.TS.ExactFinalTime.STEPOVER)
    ts.setSolution(u)
    prepare(ts.getSNES(), kind)
    ts.getSNES().setVariableBounds(floor, ceiling)
    for _ in range(steps):
        floor.array = hill(side, ts.getTime() + step)
        ts.step()
    return factorisations() - before


def solve_at_rest(kind: str, side: int, start: Any) -> Any:
    matrix = stiffness(side)
    u, floor, ceiling = (matrix.createVecRight() for _ in range(3))
    u.array, floor.array = start, hill(side, 0)
    ceiling.set(PETSc.INFINITY)
    snes = PETSc.SNES().create()
    prepare(snes, kind)
    snes.setFunction(lambda _snes, x, f: matrix.mult(x, f), u.duplicate())
    snes.setJacobian(lambda *_: None, matrix)
    snes.setVariableBounds(floor, ceiling)
    snes.solve(None, u)
    return u.array.copy()


def count_on_finer_grids(kind: str, side: int = 7, refinements: int = 5) -> int:
    u = solve_at_rest(kind, side, 0)
    before = factorisations()
    for _ in range(refinements):
        spread = sparse.diags([0.5, 1.0, 0.5], [-1, 0, 1], (2 * side + 1,) * 2).tocsc()[:, 1::2]
        side = 2 * side + 1
        u = solve_at_rest(kind, side, sparse.kron(spread, spread) @ u)
    return factorisations() - before


def report(case: str, ours: int, theirs: int) -> None:
    print(f"{case:42} are {ours:4}   vinewtonrsls {theirs:4}   ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    PETSc.Log.begin()
    for length in (1e-4, 1e-3, 1e-2):
        report(f"20 steps of {length:g} at 63²", *(count_in_time(k, 63, length) for k in TYPES))
    report("5 refinements to 255²", *map(count_on_finer_grids, TYPES))
