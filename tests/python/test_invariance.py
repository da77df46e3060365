"""A verdict and an answer survive other units, another origin, and a large unrelated block.

Each problem is monotone, with a planted solution or plainly none. The judge knows only that.
For a longer run, give SEEDS=first:end in the environment.
"""

import os
import unittest
from dataclasses import dataclass, field, replace

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

SEEDS = range(*map(int, os.environ.get("SEEDS", "0:6").split(":")))
SIZE = 5


@dataclass
class Model:
    """F(y) = My + q, over one set. The user's variables are x = unit·(y + origin)."""

    kind: str
    matrix: np.ndarray
    offset: np.ndarray
    solution: np.ndarray  # None if there is none.
    data: dict = field(default_factory=dict)
    unit: np.ndarray = field(default_factory=lambda: np.ones(SIZE))
    origin: np.ndarray = field(default_factory=lambda: np.zeros(SIZE))
    work: float = 1.0  # The unit of F·x.
    neighbour: float = 0.0  # The value of an unrelated variable, unless it is zero.

    def to_user(self, y):
        return self.unit * (y + self.origin)

    def feasible_set(self, size):
        data, unit, centre = self.data, self.unit[0], self.to_user(np.zeros(SIZE))
        if self.kind == "rows":
            rows = np.pad(data["rows"] / self.unit, [(0, 0), (0, size - SIZE)])
            limits = data["limits"] + data["rows"] @ self.origin
            return {"constraints": LinearConstraint(rows, limits, np.inf)}
        if self.kind == "smooth":
            return {"constraints": self.ellipsoid(size)}
        if self.kind == "box":
            own = Bounds(self.to_user(data["lower"]), self.to_user(data["upper"]))
        elif self.kind == "ball":
            own = arevi.Ball(unit, centre)
        elif self.kind == "projection":
            own = arevi.Projection(
                lambda x: np.maximum(x, centre), lambda x: np.diag(1.0 * (x > centre))
            )
        else:
            own = arevi.Simplices(unit) if self.kind == "simplex" else arevi.Cones()
        return {"domain": arevi.Product([(slice(SIZE), own)])}

    def ellipsoid(self, size):
        def own(x):
            return x[:SIZE] / self.unit - self.origin

        return NonlinearConstraint(
            lambda x: own(x) @ own(x),
            -np.inf,
            self.data["square"],
            jac=lambda x: np.pad(2 * own(x) / self.unit, (0, size - SIZE))[None],
            hess=lambda x, v: np.diag(np.pad(2 * v[0] / self.unit**2, (0, size - SIZE))),
        )

    def solve(self):
        """The result, and the answer in the model's own variables."""
        matrix = self.work * self.matrix / np.outer(self.unit, self.unit)
        offset = self.work * (self.offset - self.matrix @ self.origin) / self.unit
        if self.neighbour:
            matrix, offset = block_diag(matrix, [[1]]), np.append(offset, -self.neighbour)
        result = arevi.solve(matrix, q=offset, **self.feasible_set(len(offset)))
        return result, result.x[:SIZE] / self.unit - self.origin


def unit_vector(rng, size):
    v = rng.normal(size=size)
    return v / np.linalg.norm(v)


def planted(kind, rng):
    """A point of the set and a normal there, which a strongly monotone F balances."""
    factor, skew = rng.normal(size=(2, SIZE, SIZE))
    matrix = factor @ factor.T / SIZE + np.eye(SIZE) + skew - skew.T
    y, is_held, data = rng.uniform(0.5, 2, SIZE), np.arange(SIZE) % 2 == 1, {}
    force = is_held * rng.uniform(0.5, 2, SIZE)
    if kind in ("box", "projection", "simplex"):
        y[is_held] = 0
        data = {"lower": np.zeros(SIZE), "upper": np.where(rng.random(SIZE) < 0.5, 3, np.inf)}
    if kind == "simplex":
        y, force = y / y.sum(), force + rng.normal()
    elif kind in ("ball", "smooth"):
        y = unit_vector(rng, SIZE)
        force, data = -y, {"square": 1}
    elif kind == "cone":
        tail = unit_vector(rng, SIZE - 1)
        y, force = np.r_[1, tail], np.r_[1, -tail]
    elif kind == "rows":
        rows = rng.normal(size=(3, SIZE))
        force, data = rows[:2].sum(axis=0), {"rows": rows, "limits": rows @ y - [0, 0, 1]}
    return Model(kind, matrix, force - matrix @ y, y, data)


def unsolvable(kind, rng):
    """The set is empty, or F pushes for ever along a direction that it does not resist."""
    model = replace(planted(kind, rng), solution=None)
    if kind == "smooth":
        return replace(model, data={"square": -1})
    if kind == "rows":
        rows = model.data["rows"]
        rows[2] = -rows[0] - rows[1]
        return replace(model, data={"rows": rows, "limits": rows @ np.ones(SIZE) + 1})
    ray = np.r_[3, rng.uniform(0.5, 1, SIZE - 1)]
    across = np.eye(SIZE) - np.outer(ray, ray) / (ray @ ray)
    data = {"lower": np.zeros(SIZE), "upper": np.full(SIZE, np.inf)}
    offset = across @ model.offset - ray
    return replace(model, matrix=across @ model.matrix @ across, offset=offset, data=data)


def disguises(model, rng):
    is_uniform = model.kind in ("ball", "simplex", "cone", "projection")
    unit = 10 ** rng.uniform(-6, 6, 1 if is_uniform else SIZE) * np.ones(SIZE)
    yield "as it is", model
    yield "units", replace(model, unit=unit, work=10 ** rng.uniform(-6, 6))
    yield "neighbour", replace(model, neighbour=10 ** rng.uniform(6, 12))
    if model.kind not in ("simplex", "cone"):  # Those have their origin fixed.
        distance = 10.0 ** rng.integers(3, 10)
        yield "common origin", replace(model, origin=np.full(SIZE, distance))
        yield "own origins", replace(model, origin=distance * rng.uniform(-1, 1, SIZE))


class Invariance(unittest.TestCase):
    def cases(self, make, kinds):
        for seed in SEEDS:
            for number, kind in enumerate(kinds):
                rng = np.random.default_rng([seed, number])
                for name, model in disguises(make(kind, rng), rng):
                    yield self.subTest(seed=seed, kind=kind, disguise=name), model

    def test_a_solution_is_found_in_every_disguise(self):
        kinds = "box", "ball", "simplex", "cone", "rows", "smooth", "projection"
        for case, model in self.cases(planted, kinds):
            with case:
                result, y = model.solve()
                self.assertTrue(result.success, result.reason)
                allowed = 1e-9 + 1e-12 * abs(model.origin).max()
                self.assertLess(abs(y - model.solution).max(), allowed)

    def test_no_disguise_gives_a_success_where_there_is_no_solution(self):
        for case, model in self.cases(unsolvable, ("box", "cone", "rows", "smooth", "projection")):
            with case:
                self.assertFalse(model.solve()[0].success)

    def test_contact_in_other_units_beside_a_heavy_body(self):
        for seed in SEEDS:
            rng = np.random.default_rng(seed)
            factor, mu = rng.normal(size=(9, 9)), rng.uniform(0.1, 0.4, 3)
            compliance, slip = np.eye(9) + factor @ factor.T / 50, unit_vector(rng, 2)
            r = np.r_[0, 0, 0, 1, mu[1] / 2, 0, 1, -mu[2] * slip]
            u = np.r_[1, 1, 1, 0, 0, 0, 0, slip]
            force, speed, weight = 10 ** rng.uniform([-6, -6, 6], [6, 6, 12])
            with self.subTest(seed=seed):
                result = arevi.solve_contact(
                    np.append(mu, 0.3),
                    W=block_diag(compliance * speed / force, np.eye(3)),
                    q=np.r_[speed * (u - compliance @ r), -weight, 0, 0],
                )
                self.assertTrue(result.success, result.reason)
                self.assertLess(abs(result.r[:9] / force - r).max(), 1e-9)


if __name__ == "__main__":
    harness.main()
