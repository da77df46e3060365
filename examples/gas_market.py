"""Firms that produce gas, ship it through shared pipes and sell it: python gas_market.py.

Each knows that its sales lower a town's price. It needs CasADi.
"""

import casadi as ca
import numpy as np
from arevi.casadi import Game

TOWNS, FIRMS, SEASONS = 12, 4, 2
rng = np.random.default_rng(0)
ring = np.roll(np.eye(TOWNS), 1, axis=0) - np.eye(TOWNS)
inflow = ca.sparsify(ca.DM(np.c_[ring, -ring]))  # Each town has a pipe to either neighbour.
demand = np.outer(rng.uniform(10, 50, TOWNS), np.linspace(1.3, 0.7, SEASONS))

game = Game()
capacity = game.parameter("capacity", rng.uniform(10, 40, 2 * TOWNS))
tariff = game.parameter("tariff", 5)
firms = [game.player(f"firm{k}") for k in range(FIRMS)]
sales = [firm.variable("sales", (TOWNS, SEASONS), lower=0, start=1) for firm in firms]
flows = [firm.variable("flows", (2 * TOWNS, SEASONS), lower=0) for firm in firms]
price = 300 * (sum(sales) / demand) ** (-1 / 1.3)

for k, firm in enumerate(firms):
    reserve, field = rng.uniform(80, 140), np.eye(TOWNS)[:, [k * TOWNS // FIRMS]]
    output = firm.variable("output", (1, SEASONS), lower=0, upper=reserve)
    spare = reserve - output
    cost = rng.uniform(30, 120) * output + 20 * (output + spare * ca.log(spare / reserve))
    firm.subject_to("balance", field @ output + inflow @ flows[k] == sales[k])
    firm.maximise(ca.dot(price, sales[k]) - ca.sum(cost) - tariff * ca.sum(flows[k]))
game.subject_to("pipes", sum(flows) <= capacity)

equilibrium = game.solve()
print(equilibrium.message)
print("winter prices:", equilibrium.value(price)[:, 0].round())
for name, gain in equilibrium.gains().items():
    print(f"{name} earns {equilibrium.payoffs[name]:.0f}, and could gain {gain:.3f} alone")

rents = equilibrium.multipliers["pipes"].sum(axis=1)
pipe = int(rents.argmax())
relief = equilibrium.derivative(ca.sum(price) / price.numel(), capacity[pipe])
print(f"pipe {pipe} has the highest rent, {rents[pipe]:.2f}")
print(f"a unit more of it moves the mean price by {relief:.4f}")
