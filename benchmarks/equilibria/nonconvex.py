"""How often arevi solves games whose constraints are not convex, and long steps of shallow ice.

    python3 benchmarks/equilibria/nonconvex.py [--seeds 0:100] [--families ...]

Options are the defaults. A problem counts as solved if arevi reports a success, and no entry of the
natural residual, computed here, exceeds 1e-6 of the start's greatest. It needs the Python package.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import arevi
import numpy as np
from problems import Array
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint

SOLVED = 1e-6


@dataclass
class Problem:
    function: Callable[[Array], Any]
    jacobian: Callable[[Array], Any]
    start: Array
    bounds: Bounds
    rows: list[NonlinearConstraint] = field(default_factory=list)

    def solve(self) -> arevi.Result:
        feasible_set = {"bounds": self.bounds, "constraints": self.rows}
        return arevi.solve(self.function, self.start, jac=self.jacobian, **feasible_set)

    def error(self, x: Array, multipliers: Any) -> float:
        force, errors = self.function(x), []
        for rows in self.rows:
            value = rows.fun(x)
            y, multipliers = np.split(multipliers, [value.size])
            force = force - rows.jac(x).T @ y
            errors.append(value - np.clip(value - y, rows.lb, rows.ub))
        errors.append(x - np.clip(x - force, self.bounds.lb, self.bounds.ub))
        return float(np.abs(np.concatenate(errors)).max())

    def is_solved_by(self, result: arevi.Result) -> bool:
        at_start = self.error(self.start, 0 * result.multipliers)
        return result.success and self.error(result.x, result.multipliers) <= SOLVED * at_start


def apart(bodies: int, times: int, size: int) -> NonlinearConstraint:
    """All pairs keep a distance of 1. x begins with the positions, by body, time and axis."""
    first, second = np.triu_indices(bodies, 1)
    offsets = sparse.kron(np.eye(bodies)[first] - np.eye(bodies)[second], sparse.eye(2 * times))
    offsets = sparse.csr_matrix(offsets @ sparse.eye(2 * bodies * times, size))
    over_axes = sparse.kron(sparse.eye(first.size * times), [[1, 1]], format="csr")
    offsets.eliminate_zeros()

    def scaled(factors: Array) -> Any:
        entries = offsets.data * np.repeat(2 * factors, 2)
        return sparse.csr_matrix((entries, offsets.indices, offsets.indptr), offsets.shape)

    return NonlinearConstraint(
        lambda x: over_axes @ (offsets @ x) ** 2,
        1,
        np.inf,
        jac=lambda x: over_axes @ scaled(offsets @ x),
        hess=lambda x, y: offsets.T @ scaled(np.repeat(y, 2)),
    )


def agents(count: int, steps: int, rng: np.random.Generator) -> Problem:
    """They cross a circle from rest. Each one's unknowns are its positions and its accelerations."""
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count
    homes = max(5, 0.6 * count) * np.c_[np.cos(angles), np.sin(angles)][:, None]
    goals, dt = rng.normal(-homes, 0.5), 6 / steps
    half, alone = 2 * count * steps, np.eye(count)

    def in_time(matrix: Any, among: Any = alone) -> Any:
        return sparse.kron(among, sparse.kron(matrix, sparse.eye(2)), format="csr")

    rate = (sparse.eye(steps) - sparse.eye(steps, k=-1)) / dt
    motion = sparse.hstack([in_time(rate @ rate), -sparse.eye(half)], format="csr")
    at_home = motion @ np.r_[np.repeat(homes, steps, axis=1).ravel(), np.zeros(half)]
    no_curvature = sparse.csr_matrix((2 * half, 2 * half))
    dynamics = NonlinearConstraint(
        motion.dot, at_home, at_home, jac=lambda x: motion, hess=lambda x, y: no_curvature
    )

    # Each is drawn to its goal, most of all at the end, and a little to one neighbour.
    to_goal = in_time(sparse.diags(np.r_[np.full(steps - 1, 0.1 * dt), 20]))
    to_neighbour = in_time(0.02 * dt * sparse.eye(steps), alone - np.roll(alone, 1, 0))
    M = sparse.block_diag([to_goal + to_neighbour, dt * sparse.eye(half)], format="csr")
    q = np.r_[-to_goal @ np.repeat(goals, steps, axis=1).ravel(), np.zeros(half)]

    lines = homes + (goals - homes) * np.linspace(0, 1, steps + 1)[1:, None]
    start, most = np.r_[lines.ravel(), np.zeros(half)], np.repeat([np.inf, 6], half)
    rows = [dynamics, apart(count, steps, 2 * half)]
    return Problem(lambda x: M @ x + q, lambda x: M, start, Bounds(-most, most), rows)


def discs(count: int, rng: np.random.Generator) -> Problem:
    """They are drawn to targets that overlap, by a force with a swirl."""
    targets = rng.normal(size=2 * count)
    M = sparse.kron(sparse.eye(count), [[1, 0.2], [-0.2, 1]], format="csr")
    rows = [apart(count, 1, 2 * count)]
    return Problem(lambda x: M @ (x - targets), lambda x: M, targets, Bounds(-4, 4), rows)


def ice(nodes: int, rng: np.random.Generator) -> Problem:
    """One implicit step, of 300 to 100,000 years, of a glacier's thickness on a bed with a cliff."""
    place, dx = np.linspace(0, 30e3, nodes, retstep=True)
    bed = rng.uniform(0, 700) * (place < 12e3) + rng.uniform(0, 100) * np.sin(place / 900)
    bed -= 0.02 * place
    snowfall = np.clip(1.5 - place / 1e4, -2, 1) * (place > 2e3)
    before = 200 * np.sqrt(np.maximum(0, 1 - ((place - 8e3) / 3e3) ** 2))
    years, softness = 10 ** rng.uniform(2.5, 5), 2e-16 * (910 * 9.81) ** 3 / 5
    identity = sparse.eye(nodes, format="csr")
    slope = (identity[1:] - identity[:-1]) / dx

    def faces(x: Array) -> tuple[Any, Any]:
        """The surface's slope, and the node upstream."""
        s = slope @ (x + bed)
        return s, np.arange(nodes - 1) + (s >= 0)

    def function(x: Array) -> Any:
        s, up = faces(x)
        return x - before + years * (slope.T @ (softness * x[up] ** 5 * s**3) - snowfall)

    def jacobian(x: Array) -> Any:
        s, up = faces(x)
        by_slope, by_height = (
            sparse.diags(3 * x[up] ** 5 * s**2),
            sparse.diags(5 * x[up] ** 4 * s**3),
        )
        return identity + years * softness * slope.T @ (by_slope @ slope + by_height @ identity[up])

    return Problem(function, jacobian, before, Bounds(0, np.inf))


FAMILIES: dict[str, Callable[[np.random.Generator], Problem]] = {
    "agents_4": partial(agents, 4, 30),
    "agents_8": partial(agents, 8, 40),
    "agents_12": partial(agents, 12, 40),
    "discs_25": partial(discs, 25),
    "ice_61": partial(ice, 61),
    "ice_201": partial(ice, 201),
}


def score(family: str, seeds: range) -> str:
    """How many were solved, and in how many iterations at the median."""
    iterations = []
    for seed in seeds:
        problem = FAMILIES[family](np.random.default_rng(seed))
        result = problem.solve()
        if problem.is_solved_by(result):
            iterations.append(result.nit)
        elif result.success:
            print(f"WRONG: {family}, seed {seed}")
    return f"{len(iterations)}" + (f" ({np.median(iterations):.0f})" if iterations else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", default="0:100", help="FIRST:END")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    arguments = parser.parse_args()
    seeds = range(*map(int, arguments.seeds.split(":")))
    np.seterr(all="ignore")
    print(f"| of {len(seeds)} | arevi |\n| --- | --- |")
    for family in arguments.families:
        print(f"| {family} | {score(family, seeds)} |", flush=True)


if __name__ == "__main__":
    main()
