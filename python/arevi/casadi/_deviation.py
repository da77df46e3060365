"""The most that one player can gain while the others stay as they are."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX
from petsc4py import PETSc

from arevi import _library
from arevi._arrays import Array, fill, petsc_matrix, petsc_vector
from arevi._names import Names
from arevi._problem import Problem
from arevi.casadi._expressions import VectorFunction
from arevi.casadi._statement import Rows, Variables
from arevi.casadi._system import System

MOST_ITERATIONS = 200


class Deviation:
    """To minimise a cost over some variables and rows, where the symbols `given` have values p."""

    def __init__(self, variables: Variables, cost: SX, rows: Rows, given: SX, p: Array) -> None:
        self._system = System(variables, ca.gradient(cost, variables.x), rows, given)
        self._cost, self._p = VectorFunction(cost, variables.x, given), p

    def gain(self, x: Array, starts: int) -> float:
        """The fall in the cost from x to the best local minimum. NaN if x itself leads to none."""
        least = self._minimum_from(x)
        if np.isnan(least):
            return least
        for start in self._scattered(x, starts):
            least = np.fmin(least, self._minimum_from(start))
        return float(self._cost(x, self._p)[0] - least)

    def _scattered(self, x: Array, count: int) -> Iterator[Array]:
        """Points around x: by turns within the box's width or x's size, and a tenth of that."""
        box, random = self._system.bounds(self._p), np.random.default_rng(0)
        width = box.ub - box.lb
        reach = np.where(np.isfinite(width), width, np.abs(x).max() or 1)
        for share in np.resize([1, 0.1], count):
            lower, upper = np.fmax(box.lb, x - share * reach), np.fmin(box.ub, x + share * reach)
            yield random.uniform(lower, upper)

    def _minimum_from(self, start: Array) -> float:
        """Through TAO, where arevi knows the cost, and so leaves a maximum or a saddle."""
        system, p, x = self._system, self._p, start.copy()

        def cost_and_gradient(_: Any, point: Any, gradient: Any) -> float:
            gradient.array[:] = system.function(point.array_r, p)
            return float(self._cost(point.array_r, p)[0])

        def hessian(_: Any, point: Any, matrix: Any, __: Any) -> None:
            fill(matrix, system.jacobian(point.array_r, p))

        with _library.one_thread():
            feasible_set = system.bounds(p), None, system.constraints(p)
            problem = Problem(np.negative, x, None, None, *feasible_set, Names(None, None))
        with problem.native.in_use(), problem.native.scope as scope:
            tao = PETSc.TAO().create(PETSc.COMM_SELF)
            scope.callback(tao.destroy)
            tao.setType("are")
            tao.setMaximumIterations(MOST_ITERATIONS)
            tao.setSolution(petsc_vector(scope, x))
            tao.setObjectiveGradient(cost_and_gradient, petsc_vector(scope, np.zeros(x.size)))
            tao.setHessian(hessian, petsc_matrix(scope, system.jacobian(x, p)))
            _library.call("AreviTaoSetSet", tao, problem.constraints.handle)
            problem.native.callbacks.call("TaoSolve", tao)
            has_converged = tao.getConvergedReason() > 0
        return float(self._cost(x, p)[0]) if has_converged else np.nan
