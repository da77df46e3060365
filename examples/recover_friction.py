"""Recover coefficients of friction from measured displacements: python recover_friction.py.

An elastic truss stands on three kinds of floor. It is pressed down and pushed sideways by several
loads, and the displacements of its top are measured. One adjoint for each load gives the misfit's
gradient by the μ of every contact.
"""

import sys

import arevi
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

Array = NDArray[np.float64]
Nodes = NDArray[np.int_]

COLUMNS, ROWS = 24, 4
TRUE_MU = np.array([0.2, 0.5, 0.35])
PUSHES = -0.9, -0.3, 0.15, 0.3, 0.9  # As shares of the weight.

nodes = np.arange(ROWS * COLUMNS).reshape(ROWS, COLUMNS)
top, bottom = nodes[-1], nodes[0]
floor = np.arange(COLUMNS) * len(TRUE_MU) // COLUMNS
axes = sparse.identity(2 * nodes.size, format="csr")  # Row 2k is node k's x, and 2k + 1 its y.


def elongations(starts: Nodes, ends: Nodes, x: float, y: float) -> sparse.csr_matrix:
    """Of the bars between these nodes, which point along (x, y)."""
    a, b = 2 * starts.ravel(), 2 * ends.ravel()
    return (x * (axes[b] - axes[a]) + y * (axes[b + 1] - axes[a + 1])) / np.hypot(x, y)


bars = sparse.vstack(
    [
        elongations(nodes[:, :-1], nodes[:, 1:], 1, 0),
        elongations(nodes[:-1], nodes[1:], 0, 1),
        elongations(nodes[:-1, :-1], nodes[1:, 1:], 1, 1),
        elongations(nodes[:-1, 1:], nodes[1:, :-1], -1, 1),
        0.1 * axes[2 * top],  # Weak springs tether the top.
    ]
)
K = bars.T @ bars
H = axes[np.c_[2 * bottom + 1, 2 * bottom].ravel()].T  # Each contact's normal, then its tangent.
gauges = axes[np.r_[2 * top, 2 * top + 1]]


def equilibrium(mu: Array, push: float) -> arevi.ContactResult:
    load = gauges.T @ np.repeat([push, -1], COLUMNS)
    return arevi.solve_contact(mu[floor], M=K, H=H, f=load)


def misfit(mu: Array) -> tuple[float, Array]:
    value, gradient = 0.0, np.zeros(len(mu))
    for push, seen in zip(PUSHES, measured):
        result = equilibrium(mu, push)
        miss = gauges @ result.v - seen
        value += float(miss @ miss) / 2
        gradient += np.bincount(floor, result.derivative().adjoint(v=gauges.T @ miss).mu)
    return value, gradient


truth = [equilibrium(TRUE_MU, push) for push in PUSHES]
measured = [gauges @ result.v for result in truth]
print("contacts that slide:", *(np.sum(result.states == "sliding") for result in truth))

guess = np.full(len(TRUE_MU), 0.1)
fit = optimize.minimize(misfit, guess, jac=True, bounds=optimize.Bounds(0.01, 0.8), tol=1e-12)
error = abs(fit.x - TRUE_MU).max()
print(f"μ = {fit.x.round(6)} is right to {error:.1e}, after {fit.nfev} gradients")
sys.exit(0 if error < 1e-5 else 1)
