"""Netlib's LPs and Maros and Meszaros's QPs as the tool's -constraints, against their objectives.

A few run by default. AREVI_ALL_POLYHEDRA=1 runs them all.
"""

import csv
import json
import os
import tempfile
import unittest
from pathlib import Path

from support import harness

FEW = ("lp_afiro", "lp_brandy", "lp_degen2", "qp_qafiro", "qp_primalc1", "infeas_klein1")


def body(path):
    """The lines of a Matrix Market file after its sizes, as words."""
    return [line.split() for line in path.read_text().splitlines() if line[0] != "%"][1:]


def write_matrix(path, rows, columns, entries):
    lines = ["%%MatrixMarket matrix coordinate real general", f"{rows} {columns} {len(entries)}"]
    path.write_text("\n".join(lines + [f"{i} {j} {value!r}" for i, j, value in entries]) + "\n")


def take_apart(source, n, folder):
    """Write the program whose KKT system is [[P, -A'], [A, 0]], [c; -b]. Return P and c."""
    entries = [(int(i), int(j), float(value)) for i, j, value in body(source / "M.mtx")]
    q, lower, upper = (
        [float(words[0]) for words in body(source / f"{name}.mtx")]
        for name in ("q", "lower", "upper")
    )
    hessian = [(i, j, value) for i, j, value in entries if i <= n and j <= n]
    write_matrix(folder / "M", n, n, hessian)
    write_matrix(folder / "A", len(q) - n, n, [(i - n, j, v) for i, j, v in entries if i > n])
    for name, values in {
        "q": q[:n],
        "l": lower[:n],
        "u": upper[:n],
        "a": [-offset for offset in q[n:]],
        "b": [-offset if least < 0 else 1e20 for offset, least in zip(q[n:], lower[n:])],
    }.items():
        (folder / name).write_text("".join(f"{value!r}\n" for value in values))
    return hessian, q[:n]


class Polyhedra(unittest.TestCase):
    def check(self, case, source, folder):
        hessian, cost = take_apart(source, int(case["n_primal"]), folder)
        arguments = "-matrix M -rhs q -lower l -upper u -constraints A -constraint_lower a"
        arguments += " -constraint_upper b -solution x -report r -are_rtol 1e-10"
        harness.run(harness.TOOL, *arguments.split(), cwd=folder, status=None)
        report = json.loads((folder / "r").read_text())
        print(source.name, report["reason"], report["iterations"], flush=True)
        if source.name.startswith("infeas_"):
            self.assertIn("the set is empty", report["message"])
            return
        self.assertIn("converged", report["reason"])
        x = [float(words[0]) for words in body(folder / "x")]
        objective = sum(c * value for c, value in zip(cost, x))
        objective += sum(value * x[i - 1] * x[j - 1] for i, j, value in hessian) / 2
        expected = float(case["objective"])
        self.assertAlmostEqual(objective, expected, delta=1e-6 * (1 + abs(expected)))

    def test_reaches_the_published_objective_or_finds_the_set_empty(self):
        root = harness.shared("data/affine")
        with (root / "index.tsv").open() as index:
            cases = list(csv.DictReader(index, delimiter="\t"))
        for case in cases:
            is_program = case["name"].startswith(("lp_", "qp_", "infeas_"))
            is_wanted = case["name"] in FEW or os.environ.get("AREVI_ALL_POLYHEDRA")
            if is_program and is_wanted and case["monotone"] == "yes":
                with self.subTest(case["name"]), tempfile.TemporaryDirectory() as folder:
                    self.check(case, root / case["name"], Path(folder))


if __name__ == "__main__":
    harness.main()
