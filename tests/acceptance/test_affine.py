"""The tool solves the public affine problems, judged from its solution files alone.

AREVI_AFFINE is a regular expression that picks problems by name.
"""
# Ranks: 1 2

import csv
import json
import math
import os
import re
import statistics
import tempfile
import unittest
from pathlib import Path

from support import harness

FILES = {"-matrix": "M.mtx", "-rhs": "q.mtx", "-lower": "lower.mtx", "-upper": "upper.mtx"}


def entries(path):
    """The words of each line of a Matrix Market file that follows its sizes."""
    lines = path.read_text().splitlines()
    return [line.split() for line in lines if line and not line.startswith("%")][1:]


def read_vector(path):
    return [float(value) for (value,) in entries(path)]


def read_bound(path, infinity):
    return [value if abs(value) < 1e20 else infinity for value in read_vector(path)]


class Problem:
    def __init__(self, directory):
        self.q = read_vector(directory / "q.mtx")
        self.lower = read_bound(directory / "lower.mtx", -math.inf)
        self.upper = read_bound(directory / "upper.mtx", math.inf)
        self.rows = [[] for _ in self.q]
        for i, j, value in entries(directory / "M.mtx"):
            self.rows[int(i) - 1].append((int(j) - 1, float(value)))

    def project(self, x):
        return [min(max(value, low), up) for value, low, up in zip(x, self.lower, self.upper)]

    def residual(self, x):
        """‖x − P(x − F(x))‖, as F clipped to [x − upper, x − lower], where nothing cancels."""
        f = (math.fsum([q, *(m * x[j] for j, m in row)]) for q, row in zip(self.q, self.rows))
        components = zip(f, x, self.lower, self.upper)
        return math.hypot(*(min(max(fi, xi - up), xi - low) for fi, xi, low, up in components))

    def objective(self, x, primal):
        """½xᵀHx + cᵀx, over the first variables."""
        terms = (m * x[i] * x[j] / 2 for i in range(primal) for j, m in self.rows[i] if j < primal)
        return math.fsum([*terms, *(self.q[i] * x[i] for i in range(primal))])


def solvable_problems():
    root = harness.shared("data/affine")
    index = csv.DictReader((root / "index.tsv").read_text().splitlines(), delimiter="\t")
    wanted = os.environ.get("AREVI_AFFINE", "")
    return [
        (root / row["name"], row)
        for row in index
        if row["monotone"] == row["solvable"] == "yes" and re.search(wanted, row["name"])
    ]


class AffineProblems(unittest.TestCase):
    def solve(self, directory):
        """Check the tool's answer to one problem, and return its count of factorisations."""
        inputs = [word for flag, name in FILES.items() for word in (flag, directory / name)]
        ranks = harness.RANKS if harness.RANKS > 1 else None
        with tempfile.TemporaryDirectory() as scratch:
            solution, report = Path(scratch, "x.mtx"), Path(scratch, "report.json")
            harness.run(
                harness.TOOL, *inputs, "-solution", solution, "-report", report, ranks=ranks
            )
            x = read_vector(solution)
            factorizations = json.loads(report.read_text())["factorizations"]

        problem = Problem(directory)
        self.assertEqual(len(x), len(problem.q))
        self.assertTrue(all(map(math.isfinite, x)), "the solution is not finite")
        self.assertTrue(x == problem.project(x), "the solution is outside the box")
        start = problem.project([0.0] * len(x))
        self.assertLessEqual(problem.residual(x), 1e-8 * problem.residual(start))
        return factorizations

    def test_solves_all(self):
        problems = solvable_problems()
        counts = []
        for directory, _ in problems:
            with self.subTest(directory.name):
                counts.append(self.solve(directory))
        median = statistics.median(counts)
        print(f"solved {len(counts)} of {len(problems)}")
        print(f"factorisations: median {median}, at most {max(counts)}")
        self.assertLessEqual(median, 20)

    @unittest.skipIf(harness.RANKS > 1, "one rank is enough")
    def test_reaches_the_published_objectives(self):
        for directory, row in solvable_problems():
            if row["objective"] == "-":
                continue
            inputs = [word for flag, name in FILES.items() for word in (flag, directory / name)]
            with self.subTest(directory.name), tempfile.TemporaryDirectory() as scratch:
                solution, report = Path(scratch, "x.mtx"), Path(scratch, "report.json")
                outputs = ["-solution", solution, "-report", report]
                harness.run(harness.TOOL, *inputs, *outputs, "-are_rtol", "1e-12", status=None)
                reason = json.loads(report.read_text())["reason"]
                self.assertRegex(reason, "converged|accuracy_limit")
                found = Problem(directory).objective(read_vector(solution), int(row["n_primal"]))
                self.assertLess(abs(found / float(row["objective"]) - 1), 1e-6)


if __name__ == "__main__":
    harness.main()
