"""Race arevi against three Newton methods on problems that are not monotone.

    python3 benchmarks/equilibria/compare.py [--seeds 0:100] [--families ...] [--solvers ...]

Each solver gets 500 iterations and a tolerance of 1e-8. A problem counts as solved if no entry of
the natural residual, computed here, exceeds 1e-6. It needs the Python package.
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import arevi
import numpy as np
from petsc4py import PETSc
from problems import FAMILIES, Array, Problem
from scipy.optimize import Bounds

ITERATIONS, TOLERANCE, SOLVED = 500, 1e-8, 1e-6


def by_arevi(problem: Problem, **options: object) -> tuple[Array, int]:
    result = arevi.solve(
        problem.function,
        problem.start,
        jac=problem.jacobian,
        bounds=Bounds(problem.lower, problem.upper),
        rtol=0,
        atol=TOLERANCE,
        maxiter=ITERATIONS,
        options=options,
    )
    return result.x, result.nit


def by_fischer_burmeister(problem: Problem) -> tuple[Array, int]:
    """Newton's method on a + b − √(a² + b²), with a projected search that remembers five merits."""
    is_free, moves = np.isinf(problem.lower), problem.lower < problem.upper

    def equations(x: Array) -> tuple[Array, Array, Array]:
        """Their values, and their derivatives by x and by F."""
        a, b = np.where(is_free, 0, x - problem.lower), problem.function(x)
        root = np.maximum(np.hypot(a, b), 1e-300)
        parts = np.where(is_free, [b, 0 * b, 1 + 0 * b], [a + b - root, 1 - a / root, 1 - b / root])
        value, by_x, by_f = np.where(moves, parts, [[0], [1], [0]])
        return value, by_x, by_f

    x, merits = problem.start, []
    for iteration in range(ITERATIONS):
        value, by_x, by_f = equations(x)
        merits.append(np.linalg.norm(value))
        if not merits[-1] > TOLERANCE:
            return x, iteration
        matrix = np.diag(by_x + 1e-12) + by_f[:, None] * problem.jacobian(x)
        try:
            step = np.linalg.solve(matrix, -value)
        except np.linalg.LinAlgError:
            return x, iteration
        for length in 0.5 ** np.arange(30):
            trial = np.clip(x + length * step, problem.lower, problem.upper)
            if np.linalg.norm(equations(trial)[0]) < (1 - 1e-4 * length) * max(merits[-5:]):
                break
        else:
            return x, iteration
        x = trial
    return x, ITERATIONS


def by_petsc(kind: str, problem: Problem) -> tuple[Array, int]:
    """With dense LU, which pivots. It works on the variables that are not fixed."""
    moves = problem.lower < problem.upper
    point, indices = problem.start.copy(), np.arange(moves.sum(), dtype=PETSc.IntType)

    def function(_: Any, x: Any, f: Any) -> None:
        point[moves] = x.array_r
        f.array[:] = problem.function(point)[moves]

    def jacobian(_: Any, x: Any, matrix: Any, __: Any) -> None:
        point[moves] = x.array_r
        matrix.setValues(indices, indices, problem.jacobian(point)[np.ix_(moves, moves)])
        matrix.assemble()

    def vector(entries: Array) -> Any:
        finite = np.clip(entries[moves], PETSc.NINFINITY, PETSc.INFINITY)
        return PETSc.Vec().createWithArray(finite, comm=PETSc.COMM_SELF)

    x, snes = vector(problem.start), PETSc.SNES().create(PETSc.COMM_SELF)
    snes.setType(kind)
    snes.setFunction(function, x.duplicate())
    snes.setJacobian(jacobian, PETSc.Mat().createDense(indices.size, comm=PETSc.COMM_SELF).setUp())
    snes.setVariableBounds(vector(problem.lower), vector(problem.upper))
    snes.setTolerances(rtol=0, atol=TOLERANCE, stol=0, max_it=ITERATIONS)
    snes.getKSP().setType("preonly")
    snes.getKSP().getPC().setType("lu")
    try:
        snes.solve(None, x)
    except PETSc.Error:  # A singular matrix, or a value that is not finite.
        return problem.start, snes.getIterationNumber()
    point[moves] = x.array_r
    return point, snes.getIterationNumber()


SOLVERS: dict[str, Callable[[Problem], tuple[Array, int]]] = {
    "arevi": by_arevi,
    "no_fallback": partial(by_arevi, are_disable="fallback"),
    "fischer_burmeister": by_fischer_burmeister,
    "vinewtonrsls": partial(by_petsc, "vinewtonrsls"),
    "vinewtonssls": partial(by_petsc, "vinewtonssls"),
}


def score(family: str, solver: str, seeds: range) -> str:
    """How many were solved, in how many iterations at the median, and the seeds of a few misses."""
    iterations, missed = [], []
    for seed in seeds:
        problem = FAMILIES[family](np.random.default_rng(seed))
        x, count = SOLVERS[solver](problem)
        if problem.error(x) <= SOLVED:
            iterations.append(count)
        else:
            missed.append(seed)
    median = f" ({np.median(iterations):.0f})" if iterations else ""
    return f"{len(iterations)}{median}" + (f", not {missed}" if 0 < len(missed) < 5 else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", default="0:100", help="FIRST:END")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    arguments = parser.parse_args()
    seeds = range(*map(int, arguments.seeds.split(":")))
    np.seterr(all="ignore")
    print(f"| of {len(seeds)} |", " | ".join(arguments.solvers), "|")
    print("| --- " * (1 + len(arguments.solvers)) + "|")
    for family in arguments.families:
        scores = (score(family, solver, seeds) for solver in arguments.solvers)
        print(f"| {family} |", " | ".join(scores), "|", flush=True)


if __name__ == "__main__":
    main()
