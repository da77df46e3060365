"""Frictional contact in 3-D, by examples/punch.cpp: its cost in linear solves, and its counts."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterator
from typing import NamedTuple

from race.runner import Bench, Row, environment


class Punch(NamedTuple):
    """Messages, reductions and memory are those of the busiest rank, in the whole program."""

    steps: float
    krylov: float
    seconds: float
    megabytes: float
    messages: float
    reductions: float


def run_punch(bench: Bench, side: int, ranks: int = 1, options: str = "") -> Punch:
    command = ["mpirun", "-n", str(ranks), str(bench.build / "examples/punch"), "-n", str(side)]
    output = subprocess.check_output(
        [*command, "-log_view", *options.split()], env=environment(), text=True
    )
    patterns = (
        r"(\S+) steps",
        r"(\S+) Krylov",
        r"(\S+) seconds",
        r"(\S+) MB",
        r"MPI (?:Msg Count|Messages): +(\S+)",
        r"MPI Reductions: +(\S+)",
    )
    print(f"  punch -n {side} {options}, {ranks}: {output.splitlines()[0]}")
    return Punch(*(float(re.findall(pattern, output)[0]) for pattern in patterns))


def friction(bench: Bench) -> Iterator[Row]:
    """A cube on a rough dome, beside one linear multigrid solve, up to 2·10⁶ unknowns."""
    for side in (12, 16) if bench.is_small else (22, 44, 88):
        ours, linear = (run_punch(bench, side, 1, options) for options in ("", "-linear"))
        yield {
            "unknowns": 3 * side**3,
            "steps": ours.steps,
            "Krylov iterations": ours.krylov,
            "seconds": ours.seconds,
            "linear solves": ours.seconds / linear.seconds,
            "MB": ours.megabytes,
            "over the linear solve's": ours.megabytes / linear.megabytes,
        }


def weak(bench: Bench) -> Iterator[Row]:
    """Counts for that cube on 1 to 32 ranks, with about 41,000 unknowns on each."""
    for ranks in (1, 2) if bench.is_small else (1, 2, 4, 8, 16, 32):
        side = round(bench.size(24, 12) * ranks ** (1 / 3))
        run = run_punch(bench, side, ranks)
        yield {
            "ranks": ranks,
            "unknowns": 3 * side**3,
            "steps": run.steps,
            "Krylov iterations": run.krylov,
            "reductions": run.reductions,
            "messages": run.messages,
            "MB": run.megabytes,
        }
