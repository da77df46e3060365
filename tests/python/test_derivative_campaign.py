"""Derivatives of seeded problems, many of them degenerate, in unrelated units and over every set.

The judge is a difference of whole solves, which begin elsewhere and are posed in plain units.
`test_derivative_campaign.py FIRST END [DECADES]` tries other seeds, and prints what is not right.
"""

import sys
import unittest
import warnings
from collections import Counter

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from scipy.optimize import Bounds, LinearConstraint

SETS = "box", "polyhedron", "simplices", "ball", "cones", "product"


class Planted:
    """F(x) = R·φ(Rᵀx) + Kx + q with a skew K, so that all solutions share Rᵀx."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        self.kind, n = SETS[seed % len(SETS)], 3 * rng.integers(1, 5)
        self.R = rng.normal(size=(n, rng.choice([n + 2, n + 2, n // 2, 0])))
        skew = rng.normal(size=(n, n)) * (rng.random((n, n)) < rng.choice([0, 0, 0.3]))
        self.K, self.bend = skew - skew.T, rng.choice([0, 0.1])
        self.weak = rng.choice([0, 0, 0.3])  # The share of active constraints that have no force.
        self.lower, self.upper = np.full(n, -np.inf), np.full(n, np.inf)
        self.x, self.force, self.block = rng.normal(size=n), np.zeros(n), np.arange(n)
        self.A, self.a, self.b, self.y = np.zeros((0, n)), *np.zeros((3, 0))
        if self.kind in ("box", "polyhedron", "product"):
            self.plant_bounds(range(3 if self.kind == "product" else 0, n))
        if self.kind == "simplices":
            self.plant_simplices()
        if self.kind == "ball":
            self.plant_ball(n)
        for head in range(0, {"cones": n, "product": 3}.get(self.kind, 0), 3):
            self.plant_cone(slice(head, head + 3))
        if self.kind == "polyhedron" or rng.random() < 0.2:
            self.plant_rows(rng.integers(1, 5))
        self.q = self.force + self.A.T @ self.y - self.operator(self.x)

    def strength(self):
        return self.rng.uniform(0.2, 1) * (self.rng.random() >= self.weak)

    def plant_bounds(self, variables):
        for i in variables:
            side = self.rng.choice([-1, 0, 0, 1])
            self.lower[i], self.upper[i] = self.x[i] - (side != 1), self.x[i] + (side != -1)
            self.force[i] = side * self.strength()

    def plant_simplices(self):
        self.block //= 3
        for x, force in zip(self.x.reshape(-1, 3), self.force.reshape(-1, 3)):
            x[:] = self.rng.uniform(0.2, 1, 3) * np.r_[1, self.rng.random(2) < 0.6]
            x /= x.sum()
            force[:] = self.rng.normal() + np.array([self.strength() for _ in x]) * (x == 0)

    def plant_ball(self, n):
        self.block[:] = 0
        is_active = self.rng.random() < 0.7
        self.x *= (1 if is_active else 0.5) / np.linalg.norm(self.x)
        self.force = -is_active * self.strength() * self.x if is_active else np.zeros(n)

    def plant_cone(self, part):
        self.block[part] = part.start
        e = self.x[part][1:] / np.linalg.norm(self.x[part][1:])
        outer, inner = [(1, 1), (1, 0), (1, 0), (0, 0)][self.rng.integers(4)]
        along, normal = np.r_[1, e], np.r_[1, -e]
        self.x[part] = outer * along + inner * normal / 2
        self.force[part] = (1 - outer) * self.strength() * along
        self.force[part] += (1 - inner) * self.strength() * normal

    def plant_rows(self, count):
        """Equations, active rows and idle ones. The last may be a sum of two others."""
        rng = self.rng
        A = rng.normal(size=(count, self.x.size)) * (rng.random((count, self.x.size)) < 0.7)
        A[:, 0] += ~A.any(axis=1)
        self.A = np.r_[A, [A[0] + 2 * A[-1]]] if rng.random() < 0.5 else A
        kinds = rng.choice(["equation", "active", "active", "idle"], len(self.A))
        self.a = self.A @ self.x - (kinds == "idle")
        self.b = np.where(kinds == "equation", self.a, np.inf)
        self.y = np.array([self.strength() for _ in kinds]) * (kinds != "idle")

    def operator(self, x):
        shared = self.R.T @ x
        return self.R @ (shared + self.bend * shared**3) + self.K @ x

    def jacobian(self, x):
        return self.R * (1 + 3 * self.bend * (self.R.T @ x) ** 2) @ self.R.T + self.K

    def draw_units(self, decades):
        """Of x, of F and of the rows. Only over a box are the first two unrelated."""
        draw = lambda size: 10.0 ** self.rng.integers(-decades, decades + 1, size)  # noqa: E731
        of_x = draw(self.x.size)[self.block]
        is_box = self.kind == "box" and not len(self.A)
        return of_x, draw(self.x.size) if is_box else draw(1) / of_x, draw(len(self.A))

    def draw_changes(self):
        """Of F, the bounds and the rows: one that keeps the ties, and two that may not."""
        rng, n = self.rng, self.x.size
        none, no_rows, shift = np.zeros(n), np.zeros(len(self.A)), rng.normal(size=n)
        shift *= np.isfinite(self.lower)
        tied = self.R @ rng.normal(size=self.R.shape[1]) - self.K @ shift
        yield tied, shift, self.A @ shift
        yield rng.normal(size=n), none, no_rows
        if len(self.A):
            yield none, none, rng.normal(size=len(self.A)) * np.isinf(self.b)

    def solve(self, start, change=(0, 0, 0), units=None):
        n, (df, shift, da) = self.x.size, change
        of_x, of_f, of_rows = units or (np.ones(n), np.ones(n), np.ones(len(self.A)))
        lower, upper = of_x * (self.lower + shift), of_x * (self.upper + shift)
        domain = {
            "simplices": lambda: arevi.Simplices(of_x[::3], self.block),
            "ball": lambda: arevi.Ball(of_x[0]),
            "cones": lambda: arevi.Cones(self.block // 3),
            "product": lambda: arevi.Product(
                [(slice(0, 3), arevi.Cones())]
                + ([(slice(3, n), Bounds(lower[3:], upper[3:]))] if n > 3 else [])
            ),
        }.get(self.kind)
        posed = {"domain": domain()} if domain else {"bounds": Bounds(lower, upper)}
        if len(self.A):
            limits = of_rows * (self.a + da), of_rows * (self.b + da)
            posed["constraints"] = LinearConstraint(of_rows[:, None] * self.A / of_x, *limits)
        jacobian = lambda x: of_f[:, None] * self.jacobian(x / of_x) / of_x  # noqa: E731
        if not self.bend:
            return arevi.solve(jacobian(of_x), of_x * start, q=of_f * (self.q + df), **posed)
        F = lambda x: of_f * (self.operator(x / of_x) + self.q + df)  # noqa: E731
        return arevi.solve(F, of_x * start, jac=jacobian, **posed)


def quotient(problem, base, change):
    """Of x and y, at two steps and from different starts. None if a solve fails."""
    found = []
    for step in (1e-5, 1e-6):
        start = problem.rng.normal(size=problem.x.size)
        result = problem.solve(start, [step * part for part in change])
        if not result.success:
            return None
        found.append((np.r_[result.x, result.multipliers] - base) / step)
    return found


def verdicts_of(seed, decades):
    problem = Planted(seed)
    n, units = problem.x.size, problem.draw_units(decades)
    of_x, of_f, of_rows = units
    result = problem.solve(problem.x if problem.rng.random() < 0.3 else np.zeros(n), units=units)
    if not result.success:
        yield "unsolved", result.reason
        return
    of_z = np.r_[of_x, of_f[0] * of_x[0] / of_rows]
    base = np.r_[result.x, result.multipliers] / of_z
    shared = np.c_[problem.R.T, np.zeros((problem.R.shape[1], len(problem.A)))]
    for number, change in enumerate(problem.draw_changes()):
        differences = quotient(problem, base, change)
        if differences is None:
            continue
        coarse, fine = differences
        df, shift, da = of_f * change[0], of_x * change[1], of_rows * change[2]
        try:
            unique = result.unique_entries()
            is_unique = np.r_[unique.x, unique.multipliers]
            tangent = np.concatenate(result.tangent(df, shift, shift, da, da, multipliers=True))
            tangent /= of_z
        except RuntimeError as error:
            is_smooth = np.allclose(coarse, fine, atol=1e-2, rtol=1e-2)
            yield "refused" if is_smooth else "refused, with a jump", f"tangent: {error}"
            continue
        is_unique &= np.isfinite(tangent)
        # Each quantity is an entry that is marked as unique, or else one that all solutions share.
        error = fine - tangent
        allowed = 1e-3 * (1 + abs(tangent[is_unique]).max(initial=0)) + 3 * abs(fine - coarse)
        is_right = (abs(error) <= np.minimum(allowed, 0.1 * (1 + abs(tangent))))[is_unique].all()
        if np.isfinite(tangent[:n]).all():
            is_right &= (abs(problem.R.T @ error[:n]) <= 3e-3 * (1 + abs(shared @ fine))).all()
        yield (
            "right" if is_right else "wrong",
            f"tangent off by {abs(error[is_unique]).max(initial=0):.1e}",
        )

        g = np.where(is_unique, problem.rng.normal(size=base.size), 0)
        g += problem.rng.normal(size=len(shared)) @ shared
        try:
            by = result.adjoint(*np.split(g / of_z, [n]))
        except RuntimeError as error:
            yield "refused", f"adjoint: {error}"
            continue
        total = by.f @ df + (by.lower + by.upper) @ shift + (by.row_lower + by.row_upper) @ da
        marks = np.r_[unique.f, unique.lower & unique.upper, unique.row_lower & unique.row_upper]
        keeps_ties = number == 0 and by.kinks == 0
        if keeps_ties or marks[np.r_[df, shift, da] != 0].all():
            size = 1 + abs(g * fine)[is_unique].sum() + abs(g @ fine)
            is_right = abs(total - g @ fine) <= 3e-3 * size + 3 * abs(g @ (fine - coarse))
            yield "right" if is_right else "wrong", f"adjoint {total:g} for {g @ fine:g}"


def campaign(seeds, decades):
    count, faults = Counter(), []
    for seed in seeds:
        with warnings.catch_warnings(action="ignore"):
            for verdict, detail in verdicts_of(seed, decades):
                count[verdict] += 1
                if verdict in ("wrong", "refused"):
                    faults.append(f"seed {seed}, {SETS[seed % len(SETS)]}, {verdict}: {detail}")
    return count, faults


class Campaign(unittest.TestCase):
    def test_derivatives_are_right_or_rarely_refused(self):
        count, faults = campaign(range(240), 4)
        self.assertEqual(count["wrong"], 0, faults)
        self.assertLess(count["refused"], 0.01 * count["right"], faults)
        self.assertGreater(count["right"], 600)

    def test_a_cone_whose_force_is_only_the_error_of_a_double_root(self):
        count, faults = campaign([30394], 4)
        self.assertEqual(faults, [])
        self.assertGreater(count["right"], 2)

    def test_cones_that_a_solve_leaves_just_off_their_apex(self):
        count, faults = campaign([10529, 11362, 11644, 11812, 11920], 4)
        self.assertEqual(faults, [])
        self.assertGreater(count["right"], 10)


if __name__ == "__main__":
    if len(sys.argv) < 3 or not sys.argv[1].isdigit():
        harness.main()
    first, end, decades = map(int, [*sys.argv[1:], 4][:3])
    count, faults = campaign(range(first, end), decades)
    print(*faults, dict(count), sep="\n")
