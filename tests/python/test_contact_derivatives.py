"""Derivatives of contact, against differences of whole solves of planted problems.

`test_contact_derivatives.py FIRST END` tries other seeds, and prints what is not right.
"""

import pickle
import runpy
import sys
import unittest
import warnings
from collections import Counter

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import OptimizeWarning


class Planted:
    """A body with contacts in every state. The seed decides on the form, the law and the units."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        self.form = ("global", "local", "nonlinear")[seed % 3]
        self.law = rng.choice(["coulomb", "coulomb", "convex"])
        count, dimension, joints = rng.integers(1, 7), rng.integers(2, 4), rng.choice([0, 0, 2])
        size = count * dimension + joints + 12
        self.mu = rng.choice([0, 1e-7, 0.3, 0.3, 0.8, 4, np.inf], count)
        self.states = rng.choice(["open", "sticking", "sliding", "sliding"], count)
        self.states[(self.mu < 0.1) & (self.states == "sticking")] = "sliding"
        self.states[(self.mu == np.inf) & (self.states == "sliding")] = "sticking"
        planted = [self.plant(*contact, dimension) for contact in zip(self.mu, self.states)]
        self.r, u = (np.concatenate(part) for part in zip(*planted))
        # Contacts that are coupled weakly have one solution nearby.
        columns = np.linalg.qr(rng.normal(size=(size, size)))[0]
        self.H, self.G = np.split(columns[:, : self.r.size + joints], [self.r.size], axis=1)
        self.M = np.eye(size) + 0.1 * rng.normal(size=(size, size)) / np.sqrt(size)
        self.v, self.multipliers = rng.normal(size=size), rng.normal(size=joints)
        self.f = self.body(self.v) - self.H @ self.r - self.G @ self.multipliers
        self.w, self.b = u - self.H.T @ self.v, -self.G.T @ self.v
        if self.form == "local":
            self.M = (self.M + self.M.T) / 2
            self.W, self.WG, self.R = (
                a.T @ np.linalg.solve(self.M, b)
                for a, b in ((self.H, self.H), (self.H, self.G), (self.G, self.G))
            )
            self.w = u - self.W @ self.r - self.WG @ self.multipliers
            self.b = -self.WG.T @ self.r - self.R @ self.multipliers

    def plant(self, mu, state, dimension):
        along = self.rng.normal(size=dimension - 1)
        along /= np.linalg.norm(along)
        pressure, slip = self.rng.uniform(0.5, 1.5, 2)
        is_convex, none = self.law == "convex", np.zeros(dimension)
        if state == "sticking":
            return pressure * np.r_[1, min(mu, 2) * along / 2], none
        if is_convex and mu == np.inf:
            return np.r_[0, along], np.r_[1, 0 * along]
        u = slip * np.r_[mu if is_convex else 0, -along]
        return (
            (none, u + np.eye(dimension)[0])
            if state == "open"
            else (pressure * np.r_[1, mu * along], u)
        )

    def body(self, v):
        return self.M @ v + (0.1 * v**3 if self.form == "nonlinear" else 0)

    def solve(self, change=(0, 0, 0, 0), force=1, speed=1):
        """In these units, and from near the planted solution."""
        f, w, mu, b = (a + d for a, d in zip((self.f, self.w, self.mu, self.b), change))
        posed = {"G": self.G, "b": speed * b} if b.size else {}
        if self.form == "local":
            posed = {"G": self.WG * speed / force, "R": self.R * speed / force, "b": speed * b}
            posed = {**(posed if b.size else {}), "W": self.W * speed / force, "q": speed * w}
        elif self.form == "global":
            posed |= {"M": self.M * force / speed, "f": force * f}
        else:
            posed["body"] = lambda v: force * (self.body(v / speed) - f)
            posed["jac"] = lambda v: force / speed * (self.M + np.diag(0.3 * (v / speed) ** 2))
        if self.form != "local":
            posed |= {"H": self.H, "w": speed * w, "v0": 0.99 * speed * self.v}
        return arevi.solve_contact(mu, r0=0.99 * force * self.r, law=self.law, **posed)


def flat(answer, force=1, speed=1):
    parts = answer.r, answer.u, answer.v, answer.multipliers
    units = force, speed, speed, force
    return np.concatenate([part / unit for part, unit in zip(parts, units) if part is not None])


def verdict_of(seed):
    problem = Planted(seed)
    rng, step = problem.rng, 1e-6
    force, speed = 10.0 ** rng.integers(-6, 7, 2)
    df, dw, db = (rng.normal(size=a.size) for a in (problem.f, problem.w, problem.b))
    dmu = rng.uniform(size=problem.mu.size)
    result, base = problem.solve(force=force, speed=speed), problem.solve()
    moved = problem.solve([step * d for d in (df, dw, dmu, db)])
    solves = result, base, moved
    if not all(found.success and (found.states == problem.states).all() for found in solves):
        return "solved elsewhere"
    expected = (flat(moved) - flat(base)) / step
    change = (
        None if result.v is None else force * df,
        speed * dw,
        dmu,
        speed * db if db.size else None,
    )
    parts = (result.r, force), (result.u, speed), (result.v, speed), (result.multipliers, force)
    weights = [None if a is None else rng.normal(size=a.size) / unit for a, unit in parts]
    try:
        derivative = result.derivative()
        rates, gradient = derivative.tangent(*change), derivative.adjoint(*weights)
    except RuntimeError as error:
        return f"refused: {error}"
    total = sum(g @ d for g, d in zip(gradient, change) if d is not None)
    errors = flat(rates, force, speed) - expected
    missed = total - flat(arevi.ContactAnswer(*weights), 1 / force, 1 / speed) @ expected
    return "right" if abs(np.r_[errors, missed]).max() < 1e-3 * abs(expected).max() else "wrong"


def table(push):
    """A rigid table of unit mass on four legs, which share its weight in many ways."""
    H = np.zeros((6, 12))
    for k, leg in enumerate([(1, 1, -0.2), (1, -1, -0.2), (-1, 1, -0.2), (-1, -1, -0.2)]):
        for i, axis in enumerate(np.eye(3)[[2, 0, 1]]):
            H[:, 3 * k + i] = np.r_[axis, np.cross(leg, axis)]
    return {"M": np.eye(6), "H": H, "f": np.array([push, 0, -1, 0, 0, 0])}


class Campaign(unittest.TestCase):
    def test_every_state_form_and_law(self):
        with warnings.catch_warnings(action="error"):
            count = Counter(map(verdict_of, range(150)))
        self.assertLessEqual(set(count), {"right", "solved elsewhere"})
        self.assertGreater(count["right"], 135)

    def test_little_friction_on_a_stiff_body(self):
        self.assertEqual([verdict_of(5144), verdict_of(5495)], ["right", "right"])


class Example(unittest.TestCase):
    def test_recovers_friction(self):
        with self.assertRaises(SystemExit) as ended:
            runpy.run_path(harness.SOURCE / "examples/recover_friction.py")
        self.assertEqual(ended.exception.code, 0)


class Honesty(unittest.TestCase):
    def test_a_table_has_a_motion_but_no_reactions_of_its_own(self):
        problem = table(push=0.1)
        r = np.linalg.lstsq(problem["H"], -problem["f"], rcond=None)[0]
        derivative = arevi.ContactDerivative(np.full(4, 0.3), r, np.zeros(6), **problem)
        self.assertFalse(derivative.is_isolated)
        in_tangent, in_gradient = derivative.unique_entries()
        self.assertTrue(in_tangent.v.all() and in_tangent.u.all() and in_gradient.f.all())
        self.assertFalse(in_tangent.r.any() or in_gradient.w.any())
        with self.assertWarnsRegex(OptimizeWarning, "not isolated"):
            assert_allclose(derivative.tangent(w=np.tile([-1, 0, 0], 4)).v, np.eye(6)[2], atol=1e-9)
            total = derivative.adjoint(r=np.tile([1, 0, 0], 4))
        assert_allclose(total.f, -np.eye(6)[2], atol=1e-9)
        self.assertRaisesRegex(RuntimeError, "redundant", derivative.tangent, w=np.eye(12)[0])
        self.assertRaisesRegex(RuntimeError, "differ", derivative.adjoint, r=np.eye(12)[0])

    def test_kinks(self):
        for q in ([0, 1], [-1, 0.5]):  # It grazes, and it is about to slide.
            derivative = arevi.solve_contact([0.5], W=np.eye(2), q=q).derivative()
            self.assertEqual(derivative.kinks, 1)
            self.assertFalse(derivative.unique_entries()[0].r.any())
            self.assertWarnsRegex(OptimizeWarning, "change state", derivative.tangent, w=1)

    def test_friction_that_sets_in_at_rest(self):
        derivative = arevi.solve_contact([0], W=np.eye(2), q=[-1, 0]).derivative()
        assert_allclose(derivative.tangent(w=1).r, [-1, 0])
        self.assertTrue(np.isnan(derivative.adjoint(r=1).mu[0]))
        self.assertRaisesRegex(RuntimeError, "neither slides", derivative.tangent, mu=1)

    def test_refusals(self):
        q = np.array([-1.0, 2])
        result = arevi.solve_contact([0.5], W=np.eye(2), q=q)
        derivative = result.derivative()
        self.assertRaisesRegex(TypeError, "has no f", derivative.tangent, f=1)
        self.assertRaisesRegex(ValueError, "must have 2 entries", derivative.tangent, w=[1, 2, 3])
        self.assertRaisesRegex(
            RuntimeError, "a copy", pickle.loads(pickle.dumps(result)).derivative
        )
        q[0] = -2
        self.assertRaisesRegex(RuntimeError, "data have changed", result.derivative)
        assert_allclose(derivative.tangent(mu=1).r, [0, -1], atol=1e-12)
        body = {"body": lambda v: v + v**3 - [-1, 2], "jac": lambda v: np.diag(1 + 2 * v**2)}
        rough = arevi.solve_contact([0.5], H=np.eye(2), **body)
        self.assertRaisesRegex(RuntimeError, "contradict its Jacobian", rough.derivative)


if __name__ == "__main__":
    if len(sys.argv) < 3 or not sys.argv[1].isdigit():
        harness.main()
    verdicts = {seed: verdict_of(seed) for seed in range(int(sys.argv[1]), int(sys.argv[2]))}
    print(
        *(f"seed {seed}: {v}" for seed, v in verdicts.items() if v[:5] in ("wrong", "refus")),
        sep="\n",
    )
    print(dict(Counter(verdicts.values())))
