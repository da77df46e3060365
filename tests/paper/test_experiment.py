"""The paper's experiment, the plot command, and the schemes through the plug-in."""

import csv
import re
import sys
import tempfile
import unittest
from pathlib import Path

from support import harness

SCRIPTS = harness.SOURCE / "scripts"
SADDLE = harness.BUILD / "examples" / "logistic_saddle"
OBSTACLE = harness.BUILD / "tests" / "bindings" / "tutorial_ex9"
HEADER = "solve,iteration,seconds,residual,average_residual\n"

# Iterations on another random draw, from an independent implementation.
REFERENCE = {
    "ARE": (6, 9, 11),
    "ARE-restart": (6, 10, 13),
    "Algorithm 1": (3, 5, 11),
    "extra-gradient": (326, 2224, 7990),
    "OGDA": (454, 3128, 11249),
}


class InScratch(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name)

    def script(self, name, *arguments, status=0):
        result = harness.run(
            sys.executable, SCRIPTS / name, *arguments, status=None, cwd=self.scratch
        )
        if "matplotlib is missing" in result.stderr:
            self.skipTest("matplotlib is missing")
        self.assertEqual(result.returncode, status, result.stderr)
        return result


@unittest.skipUnless(SADDLE.exists(), "the examples were not built")
class Experiment(InScratch):
    def test_the_magnitudes_are_those_of_the_reference(self):
        output = self.script("reproduce", "--build", harness.BUILD, "--output", self.scratch).stdout
        for method, expected in REFERENCE.items():
            cells = re.search(rf"^\| {method} \|(.*)\|$", output, re.M).group(1).split("|")
            for found, reference in zip(map(int, cells), expected):
                self.assertTrue(reference / 2 <= found <= 2 * reference, f"{method}\n{output}")
        self.assertEqual((self.scratch / "experiment.png").read_bytes()[:4], b"\x89PNG")

    def test_sparse_data_gives_the_same_iterates_on_one_and_three_ranks(self):
        options = "-n 300 -m 600 -samples 500 -nonzeros 3 -are_schedule local -are_subsolver ss2"
        residuals = []
        for ranks in (1, 3):
            path = self.scratch / "history.csv"
            harness.run(SADDLE, *options.split(), "-are_history", path, ranks=ranks)
            rows = csv.DictReader(path.read_text().splitlines())
            residuals.append([float(row["residual"]) for row in rows])
        self.assertEqual(len(residuals[0]), len(residuals[1]))
        for alone, together in zip(*residuals):
            self.assertAlmostEqual(alone, together, delta=1e-4 * alone + 1e-13)


class Plot(InScratch):
    def test_names_stay_text_and_an_unfinished_line_is_dropped(self):
        (self.scratch / "_$a^$.csv").write_text(HEADER + "1,0,0,1,\n1,1,0.1,0,0.5\n1,2,0.")
        (self.scratch / "b.csv").write_text(HEADER + "1,0,0,inf,\n2,0,0,1,\n2,1,1,0.1,\n")
        self.script("arevi-plot", "--average", "-o", "plot.svg", "_$a^$.csv", "b.csv")
        self.assertIn("_$a^$", (self.scratch / "plot.svg").read_text().replace("\\", ""))

    def test_leaves_its_input_alone(self):
        (self.scratch / "a.csv").write_text(HEADER + "1,0,0,1,\n")
        (self.scratch / "link.svg").symlink_to("a.csv")
        refused = self.script("arevi-plot", "-o", "link.svg", "a.csv", status=2)
        self.assertIn("would overwrite", refused.stderr)

    def test_names_a_bad_file(self):
        for content, complaint in (
            (None, "cannot read bad.csv"),
            ("a,b\n1,2\n", "bad.csv is not from -are_history"),
            (HEADER, "bad.csv holds no iterations"),
            (HEADER + ",,,,\n  \n", "bad.csv holds no iterations"),
            (HEADER + "1,0,0,1,\n1,1,soon,1,\n", "bad.csv, line 3"),
        ):
            if content is not None:
                (self.scratch / "bad.csv").write_text(content)
            self.assertIn(complaint, self.script("arevi-plot", "bad.csv", status=2).stderr)
            self.assertFalse((self.scratch / "history.png").exists())


@unittest.skipUnless(OBSTACLE.exists(), "PETSc's snes/tutorials/ex9.c was not found by CMake")
class PlugIn(InScratch):
    def test_takes_the_papers_options(self):
        reference = harness.run(OBSTACLE, "-da_refine", 2).stdout
        options = (
            "-da_refine 2 -snes_type are -snes_are_schedule local -snes_are_subsolver active_set "
            "-snes_are_mu 1000 -snes_are_check_monotone -snes_are_history h.csv "
            "-snes_view -log_view"
        )
        result = harness.run(
            OBSTACLE, "-dll_append", harness.LIBRARY, *options.split(), ranks=2, cwd=self.scratch
        )
        for part in (reference, "Algorithm 1", "mu = 1000 (given)", "least eigenvalue"):
            self.assertIn(part, result.stdout)
        for event in ("Solve", "Function", "Jacobian", "Model", "Subsolve", "Step", "Spectrum"):
            self.assertRegex(result.stdout, rf"\nARE{event} +[1-9]")
        self.assertEqual(result.stderr.count("-snes_are_mu 1000 is too large"), 1)
        self.assertIn(",local,", (self.scratch / "h.csv").read_text())


if __name__ == "__main__":
    harness.main()
