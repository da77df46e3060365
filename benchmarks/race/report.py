"""Tables and plots of the results."""

from __future__ import annotations

import math
import re
import statistics
from pathlib import Path

from race.runner import Row

SOLVER_NAMES = {"are": "arevi", "rsls": "vinewtonrsls", "ssls": "vinewtonssls"}


def cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    if not math.isfinite(value):
        return "–"
    if value == int(value) or value >= 10:
        return f"{value:,.0f}" if value >= 10 else str(int(value))
    return f"{value:.2f}" if value >= 0.1 else f"{value:.2g}"


def table(part: str, rows: list[Row]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(list(map(cell, r.values())) for r in rows)]
    text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    ratios = [ratio for row in rows if isinstance(ratio := row.get("ratio"), float)]
    if part == "gauntlet" and ratios:
        text += (
            f"\nOver the {len(ratios)} problems that both solve, the ratio's geometric mean is "
            f"{statistics.geometric_mean(ratios):.2f} and its maximum {max(ratios):.2f}.\n"
        )
    return text


def replace_table(page: Path, part: str, text: str) -> None:
    """Replaces what stands between <!-- part --> and <!-- end -->."""
    pattern = re.compile(rf"(?<=<!-- {part} -->\n).*?(?=<!-- end -->)", re.S)
    page.write_text(pattern.sub(lambda _: f"\n{text}\n", page.read_text(), count=1))


def draw_profile(runs: list[dict[str, str]], path: Path) -> None:
    """Dolan and Moré's profile of the gauntlet, with each peer's best linear solver."""
    from matplotlib.figure import Figure

    problems = {run["problem"] for run in runs}

    def seconds(problem: str, solvers: set[str]) -> float:
        theirs = [run for run in runs if run["problem"] == problem and run["solver"] in solvers]
        solved = [float(run["seconds"]) for run in theirs if run["verdict"] == "SOLVED"]
        return min(solved, default=math.inf)

    everyone = {run["solver"] for run in runs}
    curves = {name: {solver} for solver, name in SOLVER_NAMES.items()}
    curves["best peer for each problem"] = everyone - {"are"}
    ratios = {}
    for name, solvers in curves.items():
        found = [seconds(problem, solvers) / seconds(problem, everyone) for problem in problems]
        ratios[name] = sorted(filter(math.isfinite, found))
    edge = 1.5 * max(ratio for found in ratios.values() for ratio in found)

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for (name, found), style in zip(ratios.items(), ("-", "--", "-.", ":")):
        counts = [*range(len(found) + 1), len(found)]
        axes.step([1, *found, edge], counts, style, where="post", label=name, linewidth=2)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, edge), ylim=(0, len(problems) + 0.5), title="The gauntlet, on one core")
    axes.set(xlabel="time, as a multiple of the fastest solver's", ylabel="problems solved")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def draw_scaling(sizes: list[Row], ranks: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.6), layout="constrained")
    panels = (
        (sizes, "case", "unknowns", "seconds", "Time on one core"),
        (sizes, "case", "unknowns", "MB", "Memory"),
        (ranks, "grid", "ranks", "reductions", "Reductions in a solve"),
    )
    for axes, (rows, curve, x, y, title) in zip(figure.subplots(1, 3), panels):
        for name in dict.fromkeys(row[curve] for row in rows):
            points = [row for row in rows if row[curve] == name and not isinstance(row[y], str)]
            axes.plot([row[x] for row in points], [row[y] for row in points], "o-", label=name)
        axes.set(xlabel=x, ylabel=y, title=title)
        if x == "ranks":
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter("{x:g}")
            axes.set_ylim(bottom=0)
        else:
            axes.set(xscale="log", yscale="log")
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path, dpi=100)
