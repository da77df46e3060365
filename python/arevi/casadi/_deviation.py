"""The most that one player can gain while the others stay as they are."""

from __future__ import annotations

from collections.abc import Iterator

import casadi as ca
import numpy as np
from casadi import SX

from arevi._arrays import Array
from arevi.casadi._expressions import VectorFunction
from arevi.casadi._statement import Rows, Variables
from arevi.casadi._system import System


class Deviation:
    """To minimise a cost over some variables and rows, with all other symbols as parameters."""

    def __init__(self, variables: Variables, cost: SX, rows: Rows, p: SX) -> None:
        x = variables.x
        self._system = System(variables, ca.gradient(cost, x), rows, p)
        self._cost = VectorFunction(cost, x, p)
        misses = ca.fmax(-rows.g, rows.g * ca.DM(rows.is_equation.astype(float)))
        self._misses = VectorFunction(ca.densify(misses), x, p)

    def gain(self, x: Array, p: Array, starts: int) -> float:
        """The fall in the cost from x to the best feasible point that some solves begin or end at.

        A solve from x alone would stay there, even at a maximum.
        """
        costs = []
        for start in self._starts(x, p, starts):
            result = self._system.solve(p, start)
            for point, is_feasible in (start, False), (result.x, result.success):
                if is_feasible or np.all(self._misses(point, p) <= 0):
                    costs.append(self._cost(point, p)[0])
        return float(self._cost(x, p)[0] - np.fmin.reduce(costs, initial=np.nan))

    def _starts(self, x: Array, p: Array, count: int) -> Iterator[Array]:
        """x, and then points around it: by turns within its own size, and within a tenth of it."""
        yield x
        lower, upper = self._system.box(p)
        random = np.random.default_rng(0)
        reach = np.where(np.isfinite(upper - lower), upper - lower, np.abs(x).max() or 1)
        for share in np.resize([1, 0.1], count):
            least, greatest = np.fmax(lower, x - share * reach), np.fmin(upper, x + share * reach)
            yield random.uniform(least, greatest)
