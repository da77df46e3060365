"""Calibrate the costs of plants to the prices that were seen: python calibrate_market.py.

Regions on a ring each have a plant and a demand, and trade with their neighbours. Prices are seen
in several seasons. One adjoint for each season gives the misfit's gradient by all the costs.
"""

import sys

import arevi
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

Array = NDArray[np.float64]

REGIONS, SEASONS = 12, 8
CAPACITY, TOLL = 40.0, 3.0
PLANTS, PRICES = slice(0, REGIONS), slice(3 * REGIONS, None)

rng = np.random.default_rng(1)
true_costs = rng.uniform(10, 40, REGIONS)
demands = rng.uniform(0.5, 1.5, (SEASONS, REGIONS)) * np.linspace(25, 75, SEASONS)[:, None]

# The unknowns are the outputs, the shipments to the left and to the right, and the prices. An
# activity runs while its cost is covered, and a price is positive while supply just meets demand.
here = sparse.identity(REGIONS, format="csr")
neighbour = here[np.roll(np.arange(REGIONS), 1)]
supply = sparse.hstack([here, neighbour - here, neighbour.T - here])
slopes = sparse.diags(np.repeat([0.5, 0.2, 0.2], REGIONS))
M = sparse.bmat([[slopes, -supply.T], [supply, 0.6 * here]])
upper = np.concatenate([np.full(REGIONS, CAPACITY), np.full(3 * REGIONS, np.inf)])
markets = [arevi.Solver(M, q=np.zeros(4 * REGIONS), bounds=(0, upper), atol=1e-10) for _ in demands]


def equilibrium(season: int, costs: Array) -> arevi.Result:
    markets[season].update(q=np.concatenate([costs, np.full(2 * REGIONS, TOLL), -demands[season]]))
    return markets[season].solve()


def misfit(costs: Array) -> tuple[float, Array]:
    value, gradient = 0.0, np.zeros(REGIONS)
    for season, prices in enumerate(observed):
        result = equilibrium(season, costs)
        by_x = np.zeros(4 * REGIONS)
        by_x[PRICES] = result.x[PRICES] - prices
        value += float(by_x @ by_x) / 2
        gradient += result.adjoint(by_x).f[PLANTS]  # A cost is a term of its plant's row of F.
    return value, gradient


truth = [equilibrium(season, true_costs).x for season in range(SEASONS)]
observed = [x[PRICES] for x in truth]
outputs = np.array([x[PLANTS] for x in truth])
print(f"of {outputs.size} outputs, {np.sum(outputs < 1e-6)} are idle", end=" ")
print(f"and {np.sum(outputs > CAPACITY - 1e-6)} at capacity")

fit = optimize.minimize(misfit, np.full(REGIONS, 20.0), jac=True, method="L-BFGS-B", tol=1e-12)
error = abs(fit.x - true_costs).max()
print(f"the costs are recovered to {error:.1e} with {fit.nfev} gradients")
sys.exit(0 if error < 1e-4 else 1)
