"""`arevi.casadi.Model`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Union

import casadi as ca
import numpy as np
from casadi import SX

from arevi._arrays import Array
from arevi._result import Result
from arevi.casadi._expressions import as_expression, as_numbers, column, depends, listed
from arevi.casadi._solution import Solution
from arevi.casadi._statement import Rows, Variables, names_of, symbols
from arevi.casadi._system import System

Shape = Union[int, tuple[int, int]]


class Model:
    """Variables, each paired with its F, under constraints. All may depend on parameters."""

    def __init__(self) -> None:
        self._symbols: dict[str, SX] = {}  # Of parameters, variables and multipliers.
        self._parameters: dict[str, Array] = {}
        self._variables: dict[str, Variables] = {}
        self._constraints: dict[str, Rows] = {}
        self._pairs: list[tuple[SX, SX]] = []
        self._compiled: System | None = None

    def parameter(self, name: str, value: Any) -> SX:
        """Symbols in the shape of `value`, which they have unless `solve` is given another."""
        p = self._new_symbols(name, as_expression(value, name).shape)
        self._parameters[name] = as_numbers(value, name, p.shape)
        return self._declared(name, p)

    def variable(
        self, name: str, shape: Shape = 1, *, lower: Any = None, upper: Any = None, start: Any = 0
    ) -> SX:
        """A column or a matrix of unknowns. The bounds may depend on parameters."""
        x = self._new_symbols(name, shape if isinstance(shape, tuple) else (shape, 1))
        least, greatest = (
            ca.vec(as_expression(none if side is None else side, f"a bound of {name}", x.shape))
            for side, none in ((lower, -np.inf), (upper, np.inf))
        )
        x0 = as_numbers(start, f"the start of {name}", x.shape)
        self._variables[name] = Variables(ca.vec(x), least, greatest, x0)
        return self._declared(name, x)

    def pair(self, variable: SX, F: Any) -> None:
        """F is 0 where the variable is free, ≥ 0 at its lower bound, and ≤ 0 at its upper."""
        if not (isinstance(variable, SX) and variable.is_valid_input()):
            raise TypeError("pair takes a variable, or some of its entries, and then its F")
        self._pairs.append((SX(variable), as_expression(F, "F", variable.shape)))
        self._compiled = None

    def subject_to(self, name: str, relation: Any) -> SX:
        """Add comparisons by <=, >= or ==. Returns symbols that stand for their multipliers.

        An inequality's multiplier is ≥ 0. An equation's is the cost of raising its right side.
        """
        compared = as_expression(relation, f"the constraint {name}")
        y = self._new_symbols(name, compared.shape)
        self._constraints[name] = Rows.of(compared, y, name)
        return self._declared(name, y)

    def solve(
        self,
        parameters: Mapping[str, Any] | None = None,
        *,
        start: Solution | Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> Solution:
        """Solve with these values of parameters, by name, for this once.

        `start` is an earlier solution, or values of variables by name. The settings are those of
        `arevi.solve`: rtol, atol, maxiter, callback and options.
        """
        return Solution(*self._solved(parameters, start, settings))

    def _solved(
        self, parameters: Any, start: Any, settings: Any
    ) -> tuple[System, Result, Array, dict[str, SX]]:
        if not self._variables:
            raise ValueError("the model has no variables")
        if self._compiled is None:
            p = column([self._symbols[name] for name in self._parameters])
            self._compiled = System(*self._statement(), p)
        system = self._compiled
        p = self._overridden(self._parameters, parameters or {}, "parameter")
        result = system.solve(p, *self._start(system, start), **settings)
        return system, result, p, {name: self._symbols[name] for name in self._constraints}

    def _statement(self) -> tuple[Variables, SX, Rows]:
        """The declared variables come first."""
        variables = Variables.joined(list(self._variables.values()))
        rows = Rows.joined(list(self._constraints.values()))
        return variables, paired_with(variables.x, self._pairs), rows

    def _start(self, system: System, start: Any) -> tuple[Array, Array | None]:
        x, y = system.variables.x, system.rows.y
        if isinstance(start, Solution):
            return np.atleast_1d(start.value(x)), np.atleast_1d(start.value(y))
        usual = {name: variables.start for name, variables in self._variables.items()}
        declared = self._overridden(usual, start or {}, "variable")
        return np.r_[declared, system.variables.start[declared.size :]], None

    def _overridden(self, usual: Mapping[str, Array], given: Any, kind: str) -> Array:
        """The entries of all the usual values, or of those that are given in their place."""
        if not isinstance(given, Mapping):
            raise TypeError(f"values of {kind}s must be a dict by their names, not {given!r}")
        values = dict(usual)
        for name, value in given.items():
            if name not in usual:
                raise ValueError(f"there is no {kind} {name!r}, only {', '.join(usual) or 'none'}")
            values[name] = as_numbers(value, name, self._symbols[name].shape)
        return np.concatenate([[], *values.values()])

    def _new_symbols(self, name: str, shape: tuple[int, int]) -> SX:
        if not isinstance(name, str):
            raise TypeError(f"the first argument must be a name, not {name!r}")
        if name in self._symbols:
            raise ValueError(f"the name {name} is taken")
        return symbols(name, shape)

    def _declared(self, name: str, new: SX) -> SX:
        """The user gets a copy, since an assignment to an entry changes a matrix in place."""
        self._symbols[name], self._compiled = new, None
        return SX(new)


def paired_with(x: SX, pairs: Sequence[tuple[SX, SX]]) -> SX:
    """Each entry's F, from pairs of symbols and their F in any order."""
    paired, F = column([symbols for symbols, _ in pairs]), column([F for _, F in pairs])
    selection = ca.jacobian(paired, x)
    counts = np.diff(selection.colind())
    faults = {
        "only variables can be paired with an F, unlike": names_of(paired, ~depends(paired, x)),
        "no F is paired with": names_of(x, counts == 0),
        "more than one F is paired with": names_of(x, counts > 1),
    }
    for fault, names in faults.items():
        if names:
            raise ValueError(f"{fault} {listed(names)}")
    return F[selection.row(), 0]
