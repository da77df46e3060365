"""A general equilibrium model: it replicates its benchmark, and then caps emissions.

Farms and factories hire labour and capital from one household. Factories need a permit for each
unit that they make. A clean technique makes the same good without, at 1.25 times the cost.
examples/pyomo/economy.py is the same model in Pyomo.
"""

import sys
from functools import partial
from typing import Any

import arevi
import numpy as np
from numpy.typing import NDArray

# The benchmark's accounts for food and wares, at prices of 1.
SALES, WAGES = np.array([100, 200]), np.array([60, 80])
INCOME, LABOUR, SHARE = SALES.sum(), WAGES.sum(), WAGES / SALES
START = {"food": 100, "wares": 200, "clean": 0, "food_price": 1, "wares_price": 1}
START |= {"wage": 1, "rent": 1, "permit": 0, "income": INCOME}


def conditions(x: NDArray[Any], cap: float) -> NDArray[Any]:
    """Each activity's loss, each market's surplus, and the budget, in the variables' order."""
    food, wares, clean, food_price, wares_price, wage, rent, permit, income = x
    cost = wage**SHARE * rent ** (1 - SHARE)
    spent = cost * np.array([food, wares + 1.25 * clean])
    demand = SALES / INCOME * income / np.array([food_price, wares_price])
    return np.array(
        [
            cost[0] - food_price,
            cost[1] + permit - wares_price,
            1.25 * cost[1] - wares_price,
            food - demand[0],
            wares + clean - demand[1],
            LABOUR - SHARE @ spent / wage,
            INCOME - LABOUR - (1 - SHARE) @ spent / rent,
            cap - wares,
            income - LABOUR * wage - (INCOME - LABOUR) * rent - cap * permit,
        ]
    )


def jacobian(x: NDArray[Any], cap: float) -> NDArray[Any]:
    """By complex steps, which are exact."""
    return np.transpose([conditions(x + 1e-30j * e, cap).imag * 1e30 for e in np.eye(x.size)])


lower, upper = np.zeros(len(START)), np.full(len(START), np.inf)
numeraire = list(START).index("wage")
lower[numeraire] = upper[numeraire] = 1  # Its market is dropped, and clears by Walras's law.

for name, cap in [("benchmark", 250), ("policy", 100)]:
    result = arevi.solve(
        partial(conditions, cap=cap),
        list(START.values()),
        jac=partial(jacobian, cap=cap),
        bounds=(lower, upper),
        atol=1e-9,
    )
    if not result.success:
        sys.exit(result.message)
    _, wares, clean, _, _, _, rent, permit, _ = result.x
    print(f"{name}: wares {wares:.3f}, clean {clean:.3f}, permit {permit:.4f}, rent {rent:.4f}")
    print(f"  {result.nit} iterations; the labour market is off by {result.fun[numeraire]:.0e}")
