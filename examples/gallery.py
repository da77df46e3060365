"""Solves three equilibria, and draws the README's picture: gallery.py [FILE.png]"""

from __future__ import annotations

import sys
from typing import Any

import arevi
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import sparse
from scipy.optimize import LinearConstraint

BLUE, ORANGE, GREY = "#2b6cb0", "#dd6b20", "#a0aec0"


def solved(result: arevi.Result) -> Any:
    if not result.success:
        sys.exit(str(result))
    return result.x


def draw_membrane(axes: Any, side: int = 90) -> None:
    """A loaded membrane u rests on hills: −Δu + load ≥ 0 and u ≥ hills, one with equality."""
    x, y = np.meshgrid(*[np.linspace(0, 1, side + 2)[1:-1]] * 2)
    peaks = ((0.3, 0.3, 0.5), (0.72, 0.45, 0.62), (0.35, 0.72, 0.7))
    hills = np.max([top - 14 * ((x - a) ** 2 + (y - b) ** 2) for a, b, top in peaks], axis=0)
    line = sparse.diags([-1, 2, -1], [-1, 0, 1], (side, side)) * (side + 1) ** 2
    result = arevi.solve(
        sparse.kronsum(line, line), q=np.full(x.size, 4), bounds=(hills.ravel(), None)
    )
    u = solved(result).reshape(x.shape)
    colours = np.where(u - hills < 1e-9, ORANGE, "#90b8e0")
    axes.plot_surface(x, y, u, facecolors=colours, rstride=1, cstride=1, antialiased=False)
    axes.set_box_aspect((1, 1, 0.5), zoom=1.3)
    axes.set_axis_off()


def draw_market(axes: Any) -> None:
    """Plants run until their marginal cost meets the price, at which supply meets demand."""
    names, costs, capacities = ["solar", "coal", "gas"], [0, 25, 60], np.array([50, 45, 60])
    matrix = [[0.01, 0, 0, -1], [0, 0.3, 0, -1], [0, 0, 0.5, -1], [1, 1, 1, 0.3]]
    solver = arevi.Solver(matrix, q=np.zeros(4))
    hours, outputs = np.linspace(0, 24, 145), []
    for hour in hours:
        demand = 55 + 40 * np.exp(-(((hour - 9) / 3) ** 2)) + 60 * np.exp(-(((hour - 19) / 3) ** 2))
        sun = max(0, np.sin(np.pi * (hour - 6) / 13)) ** 2
        solver.update(q=[*costs, -demand], bounds=(0, [*(capacities * [sun, 1, 1]), None]))
        outputs.append(solved(solver.solve())[:3])
    axes.stackplot(hours, np.transpose(outputs), labels=names, colors=[ORANGE, GREY, BLUE])
    axes.set(xlim=(0, 24), ylim=(0, 110), xticks=range(0, 25, 6), xlabel="hour", ylabel="output")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper left", ncol=3, handlelength=1, columnspacing=1)


def draw_traffic(axes: Any, side: int = 11) -> None:
    """Drivers cross a town by the quickest routes, which their own number slows."""
    random = np.random.default_rng(3)
    nodes = np.arange(side**2).reshape(side, side)
    places = np.column_stack(np.divmod(nodes.ravel(), side)) + 0.17 * random.normal(
        size=(side**2, 2)
    )
    tails = np.concatenate([nodes[:-1].ravel(), nodes[:, :-1].ravel()])
    heads = np.concatenate([nodes[1:].ravel(), nodes[:, 1:].ravel()])
    tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    lengths = np.linalg.norm(places[heads] - places[tails], axis=1)
    at_node = sparse.identity(side**2, format="csc")
    ends = [nodes[0, 2], nodes[-1, -3]]
    arrivals = np.zeros(side**2)
    arrivals[ends] = -8, 8

    def travel_times(flow: Any) -> Any:
        return lengths * (1 + 0.15 * flow**2)

    result = arevi.solve(
        travel_times,
        np.zeros(lengths.size),
        jac=lambda flow: sparse.diags(0.3 * lengths * flow),
        bounds=(0, None),
        constraints=LinearConstraint(at_node[:, heads] - at_node[:, tails], arrivals, arrivals),
    )
    roads = np.stack([places[tails], places[heads]], axis=1)
    axes.add_collection(LineCollection(roads, colors=GREY, linewidths=0.5))
    widths = 2 * solved(result)
    axes.add_collection(LineCollection(roads, colors=BLUE, linewidths=widths, capstyle="round"))
    axes.scatter(*places[ends].T, s=110, color=ORANGE, zorder=3)
    axes.set_axis_off()


def main() -> None:
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    draw_membrane(figure.add_subplot(131, projection="3d", title="Contact: where does it touch?"))
    draw_market(figure.add_subplot(132, title="Markets: which plants run?"))
    draw_traffic(figure.add_subplot(133, title="Traffic: which roads are used?"))
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "gallery.png", dpi=100)


if __name__ == "__main__":
    main()
