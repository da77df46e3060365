"""Race the tool's Matrix Market reader against scipy.io.mmread, on files that SciPy wrote.

SciPy gets as many threads as arevi gets ranks. It returns a list of entries; arevi also sorts them
into a distributed PETSc matrix. Each figure is the best of several runs, on a cached file.

    scripts/setup benchmark && cmake --build build --target benchmark_read_matrix
    ~/.cache/arevi/scipy/bin/python benchmarks/reading.py
"""

from __future__ import annotations

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy
import scipy.io
import scipy.sparse
import scipy.sparse.linalg

ROOT = Path(__file__).resolve().parents[1]
ORDERS = ("rows", "columns", "shuffled")
ENTRIES_PER_ROW = 10


def write_matrix(path: Path, entries: int, order: str) -> float:
    """Write random values, with every digit, at random places. Return the Frobenius norm."""
    random = np.random.default_rng(1)
    size = entries // ENTRIES_PER_ROW
    rows = np.repeat(np.arange(size), ENTRIES_PER_ROW)
    columns = np.sort(random.integers(size, size=(size, ENTRIES_PER_ROW))).ravel()
    if order == "columns":
        rows, columns = columns, rows
    if order == "shuffled":
        places = random.permutation(len(rows))
        rows, columns = rows[places], columns[places]
    values = random.standard_normal(len(rows))
    matrix = scipy.sparse.coo_array((values, (rows, columns)), shape=(size, size))
    scipy.io.mmwrite(path, matrix, symmetry="general")
    return float(scipy.sparse.linalg.norm(matrix.tocsr()))


def time_scipy(path: Path, threads: int) -> dict[str, float]:
    sys.modules["scipy.io._fast_matrix_market"].__dict__["PARALLELISM"] = threads
    start, cpu = time.perf_counter(), time.process_time()
    matrix = scipy.io.mmread(path, spmatrix=False)
    figures = {"seconds": time.perf_counter() - start, "cpu": (time.process_time() - cpu) / threads}
    del matrix
    return figures


def time_arevi(path: Path, ranks: int, build: Path, norm: float) -> dict[str, float]:
    lines = (ROOT / "scripts/mpi.env").read_text().splitlines()
    environment = dict(line.split("=", 1) for line in lines if not line.startswith("#"))
    command = ["mpiexec", "-n", str(ranks), str(build / "benchmarks/read_matrix"), str(path)]
    output = subprocess.check_output(command, env={**environment, **os.environ})
    figures: dict[str, float] = json.loads(output)
    if not math.isclose(figures["norm"], norm, rel_tol=1e-10):
        sys.exit(f"{path} was misread: its norm is {norm}, not {figures['norm']}")
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--entries", type=int, default=10**7)
    parser.add_argument("--orders", nargs="+", choices=ORDERS, default=ORDERS)
    parser.add_argument("--ranks", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--cpu", action="store_true", help="compare CPU time a core, not wall time")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    args = parser.parse_args()
    if "scipy.io._fast_matrix_market" not in sys.modules:
        sys.exit(f"SciPy {scipy.__version__} is too old: its fast reader came with 1.12")

    clock = "cpu" if args.cpu else "seconds"
    print(f"{args.entries} entries, SciPy {scipy.__version__}\n")
    print("| order | ranks | arevi (s) | SciPy (s) | ratio | MB a rank |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "matrix.mtx")
        for order in args.orders:
            norm = write_matrix(path, args.entries, order)
            for ranks in args.ranks:
                runs = [
                    (time_arevi(path, ranks, args.build, norm), time_scipy(path, ranks))
                    for _ in range(args.repeats)
                ]
                ours, theirs = (min(run[side][clock] for run in runs) for side in (0, 1))
                print(
                    f"| {order} | {ranks} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} "
                    f"| {runs[0][0]['megabytes']:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
