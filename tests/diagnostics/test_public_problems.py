"""The public affine problems that are infeasible or not monotone get the right verdict."""

import csv
import json
import tempfile
import unittest
from pathlib import Path

from support import harness

FILES = {"-matrix": "M.mtx", "-rhs": "q.mtx", "-lower": "lower.mtx", "-upper": "upper.mtx"}


def problems(**wanted):
    root = harness.shared("data/affine")
    index = csv.DictReader((root / "index.tsv").read_text().splitlines(), delimiter="\t")
    return [root / row["name"] for row in index if wanted.items() <= row.items()]


def reason_for(directory, ranks):
    inputs = [word for flag, name in FILES.items() for word in (flag, directory / name)]
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report.json")
        harness.run(harness.TOOL, *inputs, "-report", report, ranks=ranks, status=None)
        return json.loads(report.read_text())["reason"]


class Verdicts(unittest.TestCase):
    def test_infeasible_problems_have_no_solution(self):
        directories = problems(solvable="no")
        self.assertTrue(directories)
        for directory in directories:
            for ranks in (None, 2):
                with self.subTest(directory.name, ranks=ranks):
                    self.assertEqual(reason_for(directory, ranks), "no_solution")

    def test_other_problems_that_are_not_monotone_are_solved_or_called_so(self):
        directories = problems(solvable="yes", monotone="no")
        self.assertTrue(directories)
        for directory in directories:
            with self.subTest(directory.name):
                self.assertRegex(reason_for(directory, None), "^(converged_|not_monotone)")


if __name__ == "__main__":
    harness.main()
