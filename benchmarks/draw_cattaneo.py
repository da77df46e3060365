"""Draw the zones of examples/cattaneo.cpp beside the theory's tractions.

scripts/build && python3 benchmarks/draw_cattaneo.py docs/contact.png
"""

from __future__ import annotations

import argparse
import re
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
FRICTION = 0.3  # As in the example.


def draw(build: Path, path: Path) -> None:
    output = subprocess.check_output([build / "examples/cattaneo", "-table"], text=True)
    rows = [line.split() for line in output.splitlines() if re.match(r"-?\d", line)]
    x, pressure, shear, state = (np.array(rows, dtype=float) * [1e3, 1e-6, 1e-6, 1]).T
    a, c = map(float, re.findall(r"(?:Hertz|Mindlin) (\S+) mm", output))
    load = float(re.findall(r"P = (\S+)", output)[0])
    fine = np.linspace(-1.25 * a, 1.25 * a, 1001)
    slope = FRICTION * 2e-3 * load / (np.pi * a * a)
    limit, relief = (slope * np.sqrt(np.maximum(edge**2 - fine**2, 0)) for edge in (a, c))

    figure, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")
    edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]]
    for code, label, colour in ((1, "sticking", "#dbe9f6"), (2, "sliding", "#fde3c8")):
        for count, k in enumerate(np.flatnonzero(state == code)):
            axes.axvspan(edges[k], edges[k + 1], color=colour, label=None if count else label)
    axes.plot(fine, limit, "k", fine, limit - relief, "k", linewidth=0.8)
    axes.lines[0].set_label("theory")
    axes.plot(x, FRICTION * pressure, "o", markersize=3, label="μ × pressure")
    axes.plot(x, shear, "x", markersize=4, label="shear")
    axes.set(xlim=(fine[0], fine[-1]), xlabel="position (mm)", ylabel="traction (MPa)")
    axes.legend(loc="center", framealpha=1)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("picture", type=Path)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    options = parser.parse_args()
    draw(options.build.resolve(), options.picture)


if __name__ == "__main__":
    main()
