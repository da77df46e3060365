"""Models and games as CasADi expressions, from which all derivatives follow: docs/models.md."""

from arevi.casadi._game import Equilibrium, Game, Player
from arevi.casadi._model import Model
from arevi.casadi._solution import Solution

__all__ = ["Equilibrium", "Game", "Model", "Player", "Solution"]
