"""A spatial price equilibrium in Pyomo: python markets.py [REGIONS [ROUTES_OF_EACH]].

Regions on a ring produce and consume one good, and ship it on to the next few. arevi must be on
the PATH. The script checks the answer against the model's conditions.
"""

import random
import sys

import pyomo.environ as pe
from pyomo.mpec import Complementarity, complements

regions = int(sys.argv[1]) if len(sys.argv) > 1 else 20
reach = int(sys.argv[2]) if len(sys.argv) > 2 else 4
rng = random.Random(1)
capacity = [rng.uniform(5, 50) for _ in range(regions)]
appetite = [rng.uniform(50, 500) for _ in range(regions)]
fare = {(i, k): k * rng.uniform(0.1, 1) for i in range(regions) for k in range(1, reach + 1)}

model = pe.ConcreteModel()
model.price = pe.Var(range(regions), initialize=1)
model.shipment = pe.Var(list(fare), initialize=0)


def surplus(i: int) -> pe.Expression:
    imports = sum(model.shipment[(i - k) % regions, k] for k in range(1, reach + 1))
    exports = sum(model.shipment[i, k] for k in range(1, reach + 1))
    return capacity[i] * model.price[i] + imports - exports - appetite[i] / model.price[i] ** 0.5


def loss(i: int, k: int) -> pe.Expression:
    cost = fare[i, k] + 0.01 * model.shipment[i, k]
    return model.price[i] + cost - model.price[(i + k) % regions]


model.market = Complementarity(
    range(regions), rule=lambda m, i: complements(m.price[i] >= 0, surplus(i) >= 0)
)
model.trade = Complementarity(
    list(fare), rule=lambda m, i, k: complements(m.shipment[i, k] >= 0, loss(i, k) >= 0)
)

results = pe.SolverFactory("arevi").solve(model, tee=True)
pe.assert_optimal_termination(results)

pairs = [(model.price[i], surplus(i)) for i in range(regions)]
pairs += [(model.shipment[route], loss(*route)) for route in fare]
worst = max(abs(min(pe.value(x), pe.value(f))) for x, f in pairs)
print(f"{len(pairs)} conditions hold to {worst:.1e}")
sys.exit(0 if worst < 1e-6 else 1)
