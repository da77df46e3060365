"""Runs the refereed programs, and races solvers against each other."""

from __future__ import annotations

import json
import math
import os
import signal
import subprocess
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Union

ROOT = Path(__file__).resolve().parents[2]
TOLERANCE = 1e-8  # Of the natural residual, relative to that of the projected start.

Row = dict[str, Union[str, float]]


class Unavailable(Exception):
    """A part cannot run on this machine."""


@dataclass
class Run:
    """A solver, and the referee's figures. `seconds` is a lower bound if the verdict is "cut"."""

    solver: str
    options: str
    verdict: str
    seconds: float = math.inf
    own_seconds: float = math.nan
    residual: float = math.nan
    unknowns: float = math.nan
    iterations: float = math.nan
    linear_iterations: float = math.nan
    reductions: float = math.nan
    own_reductions: float = math.nan
    messages: float = math.nan
    own_messages: float = math.nan
    megabytes: float = math.nan

    @property
    def solved(self) -> bool:
        return self.verdict == "solved"


def fastest(runs: list[Run]) -> Run:
    """The quickest success, or else the lowest bound on one, or else a failure."""
    order = ["solved", "cut", "failed"]
    return min(runs, key=lambda run: (order.index(run.verdict), run.seconds))


def environment() -> dict[str, str]:
    lines = (ROOT / "scripts/mpi.env").read_text().splitlines()
    settings = dict(line.split("=", 1) for line in lines if not line.startswith("#"))
    # It halves MUMPS's speed, and Open MPI yields by itself on more ranks than cores.
    del settings["OMPI_MCA_mpi_yield_when_idle"]
    return {**settings, **os.environ}


@dataclass
class Bench:
    build: Path
    shared: Path
    is_small: bool
    repeats: int
    peers: str | None = None  # A Python that has Clarabel and HiGHS.

    @property
    def output(self) -> Path:
        return self.build / ("benchmark-small" if self.is_small else "benchmark")

    @property
    def library(self) -> Path:
        return self.build / "libarevi.so"

    def size(self, full: int, small: int) -> int:
        return small if self.is_small else full

    def shared_file(self, name: str) -> Path:
        if not (self.shared / name).exists():
            raise Unavailable(f"{self.shared / name} is missing")
        return self.shared / name

    def program(self, name: str) -> Path:
        path = self.build / "benchmarks/race" / name
        if not path.exists():
            raise Unavailable(f"PETSc's tutorial {name} is not installed")
        return path

    def run(
        self, problem: str, solver: str, options: str = "", limit: float = 120, ranks: int = 1
    ) -> Run:
        """`problem` is a program's name and arguments. It runs in the output directory."""
        name, *arguments = problem.split()
        command = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        command += [str(self.program(name)), *arguments, *options.split()]
        command += ["-snes_type", solver, "-tao_type", solver, "-options_left", "0"]
        command += ["-race_rtol", str(TOLERANCE), "-race_seconds", str(limit)]
        command += ["-dll_append", str(self.library)] if solver == "are" else []
        result = subprocess.run(
            command, env=environment(), cwd=self.output, capture_output=True, text=True, check=False
        )
        reports = [line for line in result.stdout.splitlines() if line.startswith("referee ")]
        if result.returncode in (-signal.SIGALRM, 128 + signal.SIGALRM):
            run = Run(solver, options, "cut", limit)
        elif result.returncode != 0 or not reports:
            run = Run(solver, options, "failed")
        else:
            figures = json.loads(reports[-1].removeprefix("referee "))
            verdict = "solved" if figures["residual"] <= 2 * TOLERANCE else "failed"
            run = Run(solver, options, verdict, **figures)
        print(f"  {problem}, {ranks}: {solver} {options}: {run.verdict}, {run.seconds:.3g} s")
        with (self.output / "runs.jsonl").open("a") as log:
            print(json.dumps({"problem": problem, "ranks": ranks, **asdict(run)}), file=log)
        return run

    def best_of(self, problem: str, solver: str, options: str = "", ranks: int = 1) -> Run:
        runs = [self.run(problem, solver, options, ranks=ranks) for _ in range(self.repeats)]
        return fastest(runs)

    def duel(self, problem: str, options: str, peer: str, peer_options: str) -> tuple[Run, Run]:
        """arevi and a peer take turns, so that both meet the same disturbances."""
        ours, theirs = [], []
        for _ in range(self.repeats):
            ours.append(self.run(problem, "are", options))
            theirs.append(self.run(problem, peer, peer_options))
        return fastest(ours), fastest(theirs)

    def race(self, problem: str, peers: list[tuple[str, str]], limit: float) -> tuple[Run, Run]:
        """arevi's defaults against the best of the peers, each cut off once it cannot win."""
        heats = []
        for solver, options in peers:
            heats.append(self.run(problem, solver, options, limit))
            if heats[-1].solved:
                limit = min(limit, heats[-1].seconds)
        winner = fastest(heats)
        if not winner.solved:
            return self.best_of(problem, "are"), winner
        return self.duel(problem, "", winner.solver, winner.options)
