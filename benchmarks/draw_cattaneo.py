"""Time contact with friction at scale, on one and two ranks, and draw Cattaneo's zones.

    scripts/build && cmake --build build --target benchmark_pile
    python3 benchmarks/contact.py [--small] [--picture docs/contact.png]
"""

from __future__ import annotations

import argparse
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SUMMARY = r"(\w+) in \d+ iterations, (\d+) factorisations and (\S+) s: (\d+) unknowns, (\d+) contacts"
FRICTION = 0.3  # As in examples/cattaneo.cpp.


def run(*command: object) -> str:
    words = [str(word) for word in command]
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        words, capture_output=True, text=True, check=False, env=os.environ | threads
    )
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def print_table(build: Path, is_small: bool) -> None:
    print("| problem | velocities | contacts | ranks | factorisations | seconds |")
    print("| --- | --- | --- | --- | --- | --- |")
    for program, size, small in (("examples/cattaneo", 320, 64), ("benchmarks/pile", 18, 6)):
        n = small if is_small else size
        for ranks in (1, 2):
            output = run("mpiexec", "-n", ranks, build / program, "-n", n)
            for _, factorisations, seconds, unknowns, contacts in re.findall(SUMMARY, output):
                sizes = f"{int(unknowns):,} | {int(contacts):,}"
                work = f"{factorisations} | {float(seconds):.1f}"
                print(f"| `{Path(program).name} -n {n}` | {sizes} | {ranks} | {work} |", flush=True)


def draw(build: Path, path: Path) -> None:
    import matplotlib.pyplot as plt
    import numpy as np

    output = run(build / "examples/cattaneo", "-table")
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
    axes.legend(loc="center", frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--small", action="store_true", help="tiny sizes, to try the benchmark")
    parser.add_argument("--picture", type=Path, help="only draw this file; needs matplotlib")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    options = parser.parse_args()
    if options.picture:
        draw(options.build.resolve(), options.picture)
    else:
        print_table(options.build.resolve(), options.small)


if __name__ == "__main__":
    main()
