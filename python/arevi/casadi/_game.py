"""`arevi.casadi.Game`, its players and its equilibrium."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import casadi as ca
from casadi import SX

from arevi.casadi._deviation import Deviation
from arevi.casadi._expressions import as_expression, column, depends, entries_of
from arevi.casadi._model import Model, Shape, paired_with
from arevi.casadi._solution import Solution
from arevi.casadi._statement import Rows, Variables


@dataclass(frozen=True, eq=False)
class _Choice:
    """What a player faces, apart from the shared constraints."""

    variables: Variables
    payoff: SX
    rows: Rows


class Player:
    """One who chooses some of a game's variables. Its names begin with its own and a full stop."""

    def __init__(self, game: Game, name: str) -> None:
        self.name, self._game = name, game
        self._variables: list[Variables] = []
        self._constraints: list[Rows] = []
        self._payoff: SX | None = None

    def variable(
        self, name: str, shape: Shape = 1, *, lower: Any = None, upper: Any = None, start: Any = 0
    ) -> SX:
        """As for a Model."""
        full_name = f"{self.name}.{name}"
        x = self._game.variable(full_name, shape, lower=lower, upper=upper, start=start)
        self._variables.append(self._game._variables[full_name])
        return x

    def subject_to(self, name: str, relation: Any) -> SX:
        """As for a Model. It binds this player alone, who takes the others' variables as given."""
        full_name = f"{self.name}.{name}"
        y = self._game.subject_to(full_name, relation)
        self._constraints.append(self._game._constraints[full_name])
        return y

    def maximise(self, payoff: Any) -> None:
        """Set the objective, in place of any earlier one."""
        self._payoff = as_expression(payoff, f"the objective of {self.name}", (1, 1))
        self._game._compiled = None

    def minimise(self, cost: Any) -> None:
        """The payoff is then −cost."""
        self.maximise(-as_expression(cost, f"the objective of {self.name}"))

    def _choice(self) -> _Choice:
        if self._payoff is None or not self._variables:
            raise ValueError(f"the player {self.name} needs variables and an objective")
        variables, rows = Variables.joined(self._variables), Rows.joined(self._constraints)
        return _Choice(variables, self._payoff, rows)


class Game(Model):
    """Players, and constraints that they share. `solve` finds the variational equilibrium, in which
    all pay the same price for a shared constraint.

    The game's own `subject_to` adds a shared constraint. Its own `variable` and `pair` add what no
    player chooses, such as a price that clears a market.
    """

    def __init__(self) -> None:
        super().__init__()
        self.players: list[Player] = []

    def player(self, name: str) -> Player:
        if any(player.name == name for player in self.players):
            raise ValueError(f"there is a player {name} already")
        self.players.append(Player(self, name))
        self._compiled = None
        return self.players[-1]

    def solve(
        self,
        parameters: Mapping[str, Any] | None = None,
        *,
        start: Solution | Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> Equilibrium:
        """As for a Model."""
        choices = {player.name: player._choice() for player in self.players}
        return Equilibrium(choices, self._shared(), *self._solved(parameters, start, settings))

    def _shared(self) -> Rows:
        owned = {rows for player in self.players for rows in player._constraints}
        return Rows.joined([rows for rows in self._constraints.values() if rows not in owned])

    def _statement(self) -> tuple[Variables, SX, Rows]:
        """A row of the set pushes on all its variables. So a player's row that has variables of
        others is left out of the set, and its multiplier becomes a variable, whose F is the row."""
        declared = Variables.joined(list(self._variables.values()))
        variables, pairs, rows = [declared], list(self._pairs), [self._shared()]
        for player in self.players:
            choice = player._choice()
            x = choice.variables.x
            is_coupled = depends(choice.rows.g, _others(declared.x, x))
            coupled = choice.rows.only(is_coupled)
            variables.append(coupled.as_variables())
            pairs += [(x, coupled.force(x) - ca.gradient(choice.payoff, x)), (coupled.y, coupled.g)]
            rows.append(choice.rows.only(~is_coupled))
        joined = Variables.joined(variables)
        return joined, paired_with(joined.x, pairs), Rows.joined(rows)


class Equilibrium(Solution):
    """A game's Solution."""

    def __init__(self, choices: Mapping[str, _Choice], shared: Rows, *solved: Any) -> None:
        super().__init__(*solved)
        self._choices, self._shared = choices, shared

    @cached_property
    def payoffs(self) -> dict[str, float]:
        """Each player's, by its name."""
        return self._values({name: choice.payoff for name, choice in self._choices.items()})

    def gains(self, starts: int = 4) -> dict[str, float]:
        """How much more each player could get by deviating alone, within all its constraints.

        Its problem is solved from the equilibrium, and from so many other starts. If that problem
        is not convex, a better deviation may be missed. After a failure a gain may be negative,
        as the point may be infeasible, and it is NaN if no feasible one is found.
        """
        return {name: self._gain(choice, starts) for name, choice in self._choices.items()}

    def _gain(self, choice: _Choice, starts: int) -> float:
        x, system = choice.variables.x, self._system
        given = column([system.p, _others(system.variables.x, x)])
        rows = Rows.joined([choice.rows, self._shared])
        rows = rows.only(depends(rows.g, x))
        # The multipliers of coupled rows are among the given symbols, so the rows need new ones.
        rows = replace(rows, y=SX.sym("y", rows.y.numel()))
        x0, p = (system.evaluate(symbols, self.result, self._p) for symbols in (x, given))
        gain = Deviation(choice.variables, -choice.payoff, rows, given).gain(x0, p, starts)
        return max(0.0, gain) if self.success else gain


def _others(symbols: SX, own: SX) -> SX:
    return entries_of(symbols, ~depends(symbols, own))
