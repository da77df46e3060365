"""How many of the public affine problems each solver solves, and in how many factorisations."""

from __future__ import annotations

import csv
import json
import math
import statistics
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from race.runner import TOLERANCE, Bench, Row, environment

SECONDS = 3
FILES = {"-matrix": "M.mtx", "-rhs": "q.mtx", "-lower": "lower.mtx", "-upper": "upper.mtx"}
MUMPS = (
    "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps"
    " -mat_mumps_icntl_14 400 -mat_mumps_icntl_24 1"
)
MATRIX_ID, VECTOR_ID = 1211216, 1211214  # Of PETSc's binary format, with 32-bit indices.
PETSC_INFINITY = sys.float_info.max / 4


def entries(path: Path) -> list[list[str]]:
    """The words of each line of a Matrix Market file that follows its sizes."""
    lines = path.read_text().splitlines()
    return [line.split() for line in lines if line and not line.startswith("%")][1:]


def read_vector(path: Path) -> list[float]:
    return [float(value) for (value,) in entries(path)]


def read_bound(path: Path) -> list[float]:
    return [x if abs(x) < 1e20 else math.copysign(PETSC_INFINITY, x) for x in read_vector(path)]


class Problem:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.q = read_vector(directory / "q.mtx")
        self.lower = read_bound(directory / "lower.mtx")
        self.upper = read_bound(directory / "upper.mtx")
        self.start = [min(max(0.0, low), up) for low, up in zip(self.lower, self.upper)]
        self.rows = [{i: 0.0} for i in range(len(self.q))]  # The peers need a full diagonal.
        for i, j, value in entries(directory / "M.mtx"):
            row = self.rows[int(i) - 1]
            row[int(j) - 1] = row.get(int(j) - 1, 0) + float(value)

    def residual(self, x: list[float]) -> float:
        terms = ([q, *(m * x[j] for j, m in row.items())] for q, row in zip(self.q, self.rows))
        components = zip(map(math.fsum, terms), x, self.lower, self.upper)
        return math.hypot(*(min(max(f, xi - up), xi - low) for f, xi, low, up in components))

    def binary(self) -> bytes:
        n = len(self.q)
        columns, values = zip(*(entry for row in self.rows for entry in sorted(row.items())))
        integers = [MATRIX_ID, n, n, len(values), *map(len, self.rows), *columns]
        data = struct.pack(f">{len(integers)}i{len(values)}d", *integers, *values)
        for vector in (self.q, self.lower, self.upper, self.start):
            data += struct.pack(f">2i{n}d", VECTOR_ID, n, *vector)
        return data


def by_tool(bench: Bench, problem: Problem) -> float | None:
    """The count of factorisations, if the tool's solution passes."""
    solution, report = bench.output / "x.mtx", bench.output / "report.json"
    command = [word for flag, name in FILES.items() for word in (flag, problem.directory / name)]
    command = [bench.build / "arevi", *command, "-solution", solution, "-report", report]
    result = subprocess.run(
        list(map(str, command)), env=environment(), capture_output=True, check=False
    )
    goal = 2 * TOLERANCE * problem.residual(problem.start)
    if result.returncode != 0 or not problem.residual(read_vector(solution)) <= goal:
        return None
    return float(json.loads(report.read_text())["factorizations"])


def by_peer(bench: Bench, problem: Problem, peer: str) -> float | None:
    """A peer factorises once an iteration."""
    name = f"{problem.directory.name}.bin"
    (bench.output / name).write_bytes(problem.binary())
    run = bench.run(f"affine {name}", peer, MUMPS, SECONDS)
    (bench.output / name).unlink()
    return run.iterations if run.solved else None


def affine(bench: Bench) -> Iterator[Row]:
    """The public problems that are monotone and solvable."""
    index = bench.shared_file("data/affine/index.tsv")
    rows = csv.DictReader(index.read_text().splitlines(), delimiter="\t")
    names = [row["name"] for row in rows if row["monotone"] == row["solvable"] == "yes"]
    problems = [Problem(index.parent / name) for name in names[: bench.size(len(names), 4)]]
    for solver in ("arevi", "vinewtonrsls", "vinewtonssls"):
        results = [
            by_tool(bench, problem) if solver == "arevi" else by_peer(bench, problem, solver)
            for problem in problems
        ]
        counts = [count for count in results if count is not None]
        yield {
            "solver": solver,
            "solved": f"{len(counts)} of {len(problems)}",
            "factorisations, median": statistics.median(counts) if counts else "–",
            "at most": max(counts) if counts else "–",
        }
