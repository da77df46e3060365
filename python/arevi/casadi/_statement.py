"""The parts of a model, each as columns of expressions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX

from arevi._arrays import Array
from arevi.casadi._expressions import Marks, as_expression, column, entries_of


@dataclass(frozen=True, eq=False)
class Variables:
    x: SX
    lower: SX
    upper: SX
    start: Array

    @staticmethod
    def joined(parts: Sequence[Variables]) -> Variables:
        return Variables(
            column([part.x for part in parts]),
            column([part.lower for part in parts]),
            column([part.upper for part in parts]),
            np.concatenate([[], *(part.start for part in parts)]),
        )


@dataclass(frozen=True, eq=False)
class Rows:
    """g = 0 for an equation, and else g ≥ 0. The symbols y stand for the multipliers."""

    g: SX
    y: SX
    is_equation: Marks

    @staticmethod
    def of(relation: Any, y: SX, name: str) -> Rows:
        """From comparisons of expressions. A number counts as the right side of an equation."""
        excesses, is_equation = [], []
        for entry in ca.vertsplit(ca.vec(relation)):
            kind = entry.op()
            if kind in (ca.OP_LE, ca.OP_LT, ca.OP_EQ):  # CasADi writes a ≥ b as b ≤ a.
                left, right = entry.dep(0), entry.dep(1)
                keeps_sides = kind == ca.OP_EQ and not left.is_constant()
                excesses.append(left - right if keeps_sides else right - left)
            elif entry.is_one():  # CasADi has seen that it always holds.
                excesses.append(entry)
            else:
                fault = "never holds" if entry.is_zero() else "is no comparison by <=, >= or =="
                raise ValueError(f"the constraint {name} {fault}")
            is_equation.append(kind == ca.OP_EQ)
        return Rows(column(excesses), ca.vec(y), np.array(is_equation, dtype=bool))

    @staticmethod
    def joined(parts: Sequence[Rows]) -> Rows:
        is_equation = np.concatenate([np.zeros(0, bool), *(part.is_equation for part in parts)])
        g, y = column([part.g for part in parts]), column([part.y for part in parts])
        return Rows(g, y, is_equation)

    def only(self, wanted: Marks) -> Rows:
        g, y = entries_of(self.g, wanted), entries_of(self.y, wanted)
        return Rows(g, y, self.is_equation[wanted])

    def force(self, x: SX) -> SX:
        """−∇gᵀy"""
        return -ca.gradient(ca.dot(self.y, self.g), x)

    def as_variables(self) -> Variables:
        """The multipliers, whose F is g."""
        lower = as_expression(np.where(self.is_equation, -np.inf, 0), "a bound", self.y.shape)
        return Variables(self.y, lower, SX.inf(self.y.shape), np.zeros(self.y.numel()))


def symbols(name: str, shape: tuple[int, int]) -> SX:
    """A matrix of symbols whose names have their indices, as messages then give them."""
    rows, columns = shape
    if shape == (1, 1):
        return SX.sym(name)
    places = (f"{i}" if columns == 1 else f"{i},{j}" for j in range(columns) for i in range(rows))
    return ca.reshape(column([SX.sym(f"{name}[{place}]") for place in places]), shape)


def names_of(symbols: SX, wanted: Marks | None = None) -> list[str]:
    names = [entry.name() for entry in ca.vertsplit(symbols)] if symbols.numel() else []
    return names if wanted is None else list(compress(names, wanted))
