"""Seeded complementarity problems that are not monotone. Each has a solution.

A function takes points along its last axis, so one call with complex steps gives its Jacobian.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Random = np.random.Generator


@dataclass
class Problem:
    """lower ≤ x ≤ upper ⊥ function(x). A variable is free, fixed, or bounded below."""

    function: Callable[[Array], Array]
    start: Array
    lower: Array
    upper: Array
    matrix: Array | None = None  # The Jacobian, if it is constant.

    def jacobian(self, x: Array) -> Array:
        if self.matrix is not None:
            return self.matrix
        return np.asarray(self.function(x + 1e-40j * np.eye(x.size)).imag.T * 1e40)

    def error(self, x: Array) -> float:
        """The largest entry of the natural residual."""
        entries = np.abs(np.clip(self.function(x), x - self.upper, x - self.lower))
        return float(entries.max()) if np.isfinite(entries).all() else np.inf


def on_orthant(function: Callable[[Array], Array], start: Array) -> Problem:
    return Problem(function, start, np.zeros(start.size), np.full(start.size, np.inf))


def join(*parts: Array) -> Array:
    return np.concatenate(parts, axis=-1)


def shares(weights: Array) -> Array:
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def ces(prices: Array, share: Array, elasticity: Array) -> tuple[Array, Array]:
    """Each buyer's unit cost, and what it buys for one unit."""
    prices, sigma = prices[..., None, :], elasticity[:, None]
    cost = (share * prices ** (1 - sigma)).sum(axis=-1, keepdims=True) ** (1 / (1 - sigma))
    return cost[..., 0], share * (cost / prices) ** sigma


def general_equilibrium(rng: Random) -> Problem:
    """A calibrated economy, from its benchmark, after taxes, an emission cap and new endowments.

    Each good also has a clean technology, which is idle in the benchmark. The wage is 1.
    """
    goods, homes = int(rng.integers(3, 16)), 3
    inputs = rng.uniform(0.3, 0.7, (goods, 1))
    recipe = join(
        inputs * shares(rng.lognormal(0, 1.5, (goods, goods))),
        (1 - inputs) * shares(rng.uniform(0.2, 0.8, (goods, 2))),
    )
    taste, owned = shares(rng.lognormal(0, 1, (homes, goods))), shares(rng.random((3, homes)))
    leontief = np.linalg.inv(np.eye(goods) - recipe[:, :goods])
    circuit = taste @ leontief @ recipe[:, goods:] @ owned[:2]
    income = 10 ** rng.uniform(0, 3) * np.linalg.matrix_power(circuit, 500)[0]
    output = income @ taste @ leontief
    emission = rng.lognormal(-3, 1, goods)
    supply = join(output @ recipe[:, goods:], np.array([output @ emission]))
    supply *= [5 ** rng.uniform(-1, 1), 5 ** rng.uniform(-1, 1), rng.uniform(0.1, 1.2)]
    tax = rng.uniform(0, 0.6, goods) * (rng.random(goods) < 0.5)
    clean = rng.uniform(1.05, 2, (goods, 1)) * shares(rng.random((goods, 2)))
    in_firms, in_homes = 2 ** rng.uniform(-2, 2, goods), 2 ** rng.uniform(-1.5, 1.5, homes)

    def function(x: Array) -> Array:
        usual, green, price, rent, budget = np.split(x, np.cumsum([goods] * 3 + [3]), axis=-1)
        usual, green = usual * output, green * output
        cost, used = ces(join(price, rent[..., :2]), recipe, in_firms)
        index, bought = ces(price, taste, in_homes)
        used = (usual[..., None] * used).sum(axis=-2)
        bought = ((budget / index)[..., None] * bought).sum(axis=-2)
        revenue = (tax * price * usual).sum(axis=-1, keepdims=True)
        return join(
            output * (cost + emission * rent[..., 2:] - (1 - tax) * price),
            output * (rent[..., :2] @ clean.T - price),
            usual + green - used[..., :goods] - bought,
            supply - join(used[..., goods:] + green @ clean, usual @ emission[:, None]),
            budget - (rent * supply) @ owned - revenue / homes,
        )

    ones = np.ones(goods)
    problem = on_orthant(function, join(ones, 0 * ones, ones, np.array([1, 1, 0]), income))
    problem.lower[3 * goods] = problem.upper[3 * goods] = 1
    problem.lower[-homes:] = -np.inf
    return problem


def activity_analysis(rng: Random) -> Problem:
    """Consumers own factors, from which linear activities make goods. The first good costs 1."""
    goods, factors, homes = int(rng.integers(4, 21)), int(rng.integers(2, 9)), 4
    count = 3 * goods
    made = -rng.uniform(0, 0.4, (count, goods)) * (rng.random((count, goods)) < 2 / goods)
    made[np.arange(count), np.arange(count) % goods] = rng.uniform(2, 3, count)
    needs = rng.permuted(np.tile(np.arange(factors) < 2, (count, 1)), axis=1)
    activities = join(made, -rng.lognormal(0, 0.7, (count, factors)) * needs)
    owned = rng.lognormal(1, 1, (homes, factors))
    taste, elasticity = shares(rng.lognormal(0, 1, (homes, goods))), rng.uniform(0.3, 2, homes)

    def function(x: Array) -> Array:
        price, level = np.split(x, [goods + factors], axis=-1)
        index, bought = ces(price[..., :goods], taste, elasticity)
        demand = ((price[..., goods:] @ owned.T / index)[..., None] * bought).sum(axis=-2)
        supply = owned.sum(axis=0) + 0 * price[..., goods:]
        return join(level @ activities + join(-demand, supply), -price @ activities.T)

    problem = on_orthant(function, join(np.ones(goods + factors), np.zeros(count)))
    problem.lower[0] = problem.upper[0] = 1
    return problem


def bimatrix_game(size: int, rng: Random) -> Problem:
    """Lemke and Howson's form of a game with random costs, from zero."""
    first, second = rng.uniform(1, 10, (2, size, size))
    matrix = np.block([[0 * first, first], [second, 0 * second]])
    problem = on_orthant(lambda x: np.asarray(x @ matrix.T - 1), np.zeros(2 * size))
    problem.matrix = matrix
    return problem


def kojima(p: float, q: float, r: float, x: Array) -> Array:
    """Kojima and Shindo's problem, or with other numbers Josephy's."""
    a, b, c, d = np.split(x, 4, axis=-1)
    return join(
        3 * a * a + 2 * a * b + 2 * b * b + c + 3 * d - 6,
        2 * a * a + a + b * b + p * c + 2 * d - 2,
        3 * a * a + a * b + 2 * b * b + 2 * c + q * d - r,
        a * a + 3 * b * b + 2 * c + 3 * d - 3,
    )


def billups(x: Array) -> Array:
    return (x - 1) ** 2 - 1.01


def mathiesen(share: float, labour: float, capital: float, x: Array) -> Array:
    """One activity and three goods, with the wage at 1."""
    level, price, rent = np.split(x, 3, axis=-1)
    income = labour + capital * rent
    return join(1 + rent - price, level - share * income / price, capital - level)


def cournot(x: Array) -> Array:
    """Ten firms face a demand of constant elasticity."""
    cost, power = np.linspace(1, 8, 10), np.linspace(1.5, 0.7, 10)
    total = x.sum(axis=-1, keepdims=True)
    price = (5000 / total) ** (1 / 1.2)
    return np.asarray(cost + (10 * x) ** power - price + x * price / (1.2 * total))


def powell(z: Array) -> Array:
    """The stationary points of exp(x₁⋯x₅) on Powell's three equations."""
    a, b, c, d, e, u, v, w = np.split(z, 8, axis=-1)
    value = np.exp(a * b * c * d * e)
    return join(
        value * b * c * d * e - 2 * a * u - 3 * a * a * w,
        value * a * c * d * e - 2 * b * u - c * v - 3 * b * b * w,
        value * a * b * d * e - 2 * c * u - b * v,
        value * a * b * c * e - 2 * d * u + 5 * e * v,
        value * a * b * c * d - 2 * e * u + 5 * d * v,
        a * a + b * b + c * c + d * d + e * e - 10,
        b * c - 5 * d * e,
        a**3 + b**3 + 1,
    )


def classic(rng: Random) -> Problem:
    """One of seven small problems, from a random start."""
    choices: list[tuple[Callable[[Array], Array], int]] = [
        (partial(kojima, 10, 9, 9), 4),
        (partial(kojima, 3, 3, 1), 4),
        (billups, 1),
        (partial(mathiesen, 0.75, 1, 0.5), 3),
        (partial(mathiesen, 0.9, 5, 3), 3),
        (cournot, 10),
        (powell, 8),
    ]
    function, size = choices[rng.integers(len(choices))]
    if function is powell:
        return Problem(powell, rng.uniform(-2, 2, size), *np.outer([-1, 1], [np.inf] * size))
    return on_orthant(function, 10 ** rng.uniform(-2, 2, size))


FAMILIES: dict[str, Callable[[Random], Problem]] = {
    "general_equilibrium": general_equilibrium,
    "activity_analysis": activity_analysis,
    "classic": classic,
    **{f"bimatrix_{size}": partial(bimatrix_game, size) for size in (10, 20, 30, 50, 100)},
}
