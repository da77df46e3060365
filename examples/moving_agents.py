"""Agents that cross a circle and keep apart: python moving_agents.py.

Each minimises its effort and its distance from its goal, and likes to match a neighbour's
velocity. The distances between them are shared constraints, and are not convex. It needs CasADi.
"""

from itertools import combinations

import casadi as ca
import numpy as np
from arevi.casadi import Game

AGENTS, STEPS, DT = 4, 30, 0.2
rng = np.random.default_rng(0)
angles = 2 * np.pi * (np.arange(AGENTS) + rng.uniform(-0.2, 0.2, AGENTS)) / AGENTS
homes = 5 * np.c_[np.cos(angles), np.sin(angles)]

game = Game()
clearance = game.parameter("clearance", 1)
agents = [game.player(f"agent{k}") for k in range(AGENTS)]
velocities = [agent.variable("velocity", (2, STEPS)) for agent in agents]
paths = []

for k, (agent, home, v) in enumerate(zip(agents, homes, velocities)):
    x = agent.variable("position", (2, STEPS), start=np.outer(home, np.linspace(1, -1, STEPS)))
    push = agent.variable("push", (2, STEPS), lower=-6, upper=6)
    agent.subject_to("motion", ca.diff(ca.horzcat(home, x), 1, 1) == DT * v)
    agent.subject_to("inertia", ca.diff(ca.horzcat(np.zeros(2), v), 1, 1) == DT * push)
    straying = ca.sumsqr(x + home) + ca.sumsqr(v - velocities[k - 1])
    agent.minimise(DT * (ca.sumsqr(push) + 0.1 * straying) + 20 * ca.sumsqr(x[:, -1] + home))
    paths.append(x)
distances = ca.vcat([ca.sum1((a - b) ** 2) for a, b in combinations(paths, 2)])
game.subject_to("apart", distances >= clearance**2)

equilibrium = game.solve()
print(equilibrium.message)
print(f"the least distance is {np.sqrt(equilibrium.value(distances).min()):.6f}")
for name, gain in equilibrium.gains().items():
    print(f"{name} pays {-equilibrium.payoffs[name]:.2f}, and could save {gain:.2f} alone")
