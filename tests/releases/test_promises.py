"""Programs of each release keep working, and its files keep their meaning.

Nothing in a release's directory is ever edited. Its programs/ and commands.sh use what that release
added, and passed against it. written/ is what those commands then wrote from inputs/, and
symbols.txt has the public names that it exported.
"""

import csv
import gzip
import json
import os
import runpy
import shutil
import struct
import sys
import tempfile
import unittest
from pathlib import Path

from support import harness, python_petsc

INPUTS = Path(__file__).resolve().parent / "0.1.0/inputs"
EQUATIONS = ("-matrix", INPUTS / "M.mtx", "-rhs", INPUTS / "q.mtx")
READERS = {".nl": "ASL", ".hdf5": "HDF5"}
MARKET = (*EQUATIONS, "-lower", 0)
WORK = ("function_evaluations", "factorizations", "linear_iterations")
# The fields of a report that depend on the way to the answer, or on words.
MAY_DIFFER = {"iterations", "rounds", "restarts", *WORK, "seconds", "message", "version"}


def words_of(text):
    """The words of each line, as numbers where they are."""

    def parsed(word):
        try:
            return float(word)
        except ValueError:
            return word

    return [[parsed(word) for word in line.split()] for line in text.splitlines()]


def text_of(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        return file.read()


def point_in(path):
    lines = words_of(text_of(path))
    if path.suffix == ".txt":  # Names and values.
        return [value for _, value in lines]
    return [line[0] for line in lines if isinstance(line[0], float)][1:]


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def answer_in(path):
    """The options, duals, values and code of a .sol file, which is text or Fortran records."""
    data = path.read_bytes()
    if data[4:10] != b"binary":
        lines = words_of(data.decode().split("\nOptions\n")[1])
        duals_end = 8 + int(lines[5][0])
        end = duals_end + int(lines[7][0])
        return [lines[:5] + lines[6:8], lines[8:duals_end], lines[duals_end:end], lines[end]]
    records, start = [], data.index(b"Options") - 4
    while start < len(data):
        (size,) = struct.unpack_from("i", data, start)
        records.append(data[start + 4 : start + 4 + size])
        start += size + 8
    options, duals, values, code = records
    options = options[:-12] + options[-8:]  # Without the number of duals.
    return [options, *([*memoryview(numbers).cast("d")] for numbers in (duals, values)), code]


def data_sets_in(path):
    try:
        import h5py
    except ImportError:
        raise unittest.SkipTest("h5py is absent") from None
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {n: file[n][()].tolist() for n in names if isinstance(file[n], h5py.Dataset)}


def scratch_directory(add_cleanup):
    scratch = tempfile.TemporaryDirectory()
    add_cleanup(scratch.cleanup)
    return Path(scratch.name)


class Promises:
    """The tests of any release. Its commands are run with today's tool, into `self.today`."""

    VERSION: str
    POINTS: str  # The written files that hold three numbers.

    @classmethod
    def setUpClass(cls):
        cls.release = Path(__file__).resolve().parent / cls.VERSION
        cls.written = cls.release / "written"
        cls.today = scratch_directory(cls.addClassCleanup)
        if not harness.TOOL.exists():
            return
        shutil.copytree(cls.release / "inputs", cls.today, dirs_exist_ok=True)
        path = {"PATH": f"{harness.BUILD}{os.pathsep}{os.environ['PATH']}"}
        harness.run("sh", cls.release / "commands.sh", cwd=cls.today, env=os.environ | path)
        answers = harness.run(harness.TOOL, "-v").stdout
        answers += harness.run(harness.TOOL, "-fclib", __file__, status=2).stderr
        cls.lacking = {end: name for end, name in READERS.items() if f"without {name}" in answers}

    def program(self, name):
        return harness.BUILD / f"tests/releases/release_{self.VERSION}_{name}"

    def assert_solves(self, *command, **options):
        result = harness.run(*command, cwd=scratch_directory(self.addCleanup), **options)
        self.assertRegex(result.stdout.splitlines()[-1], "^solved by ")

    def test_cpp(self):
        self.assert_solves(self.program("library"))

    def test_c(self):
        self.assert_solves(self.program("c_library"))

    @unittest.skipUnless(python_petsc.fits(), "needs SciPy, and a petsc4py on this PETSc")
    def test_python(self):
        ours = {"PYTHONPATH": str(harness.SOURCE / "python"), "AREVI_LIBRARY": str(harness.LIBRARY)}
        ours["PYTHONPATH"] += os.pathsep + os.environ.get("PYTHONPATH", "")
        self.assert_solves(
            sys.executable, self.release / "programs/package.py", env=os.environ | ours
        )

    def test_exported_names(self):
        """The programs check the arguments, whose spelling depends on PETSc and MPI."""
        listing = harness.run("nm", "--dynamic", "--defined-only", "--demangle", harness.LIBRARY)
        names = {line.split(maxsplit=2)[2].split("(")[0] for line in listing.stdout.splitlines()}
        self.assertEqual(
            set((self.release / "symbols.txt").read_text().splitlines()) - names, set()
        )

    def for_each(self, patterns, compare):
        """Calls `compare(old, new)` with the paths of each such output."""
        self.require_tool()
        files = [old for pattern in patterns.split() for old in sorted(self.written.glob(pattern))]
        self.assertTrue(files)
        for old in files:
            with self.subTest(old.name):
                for ending, library in self.lacking.items():
                    if (self.release / "inputs" / (old.name.split(".")[0] + ending)).exists():
                        self.skipTest(f"arevi was built without {library}")
                compare(old, self.today / old.name)

    def assert_keeps(self, old, new):
        """Equal, but for the error of a solve and for new keys."""
        if isinstance(old, dict):
            for key, value in old.items():
                with self.subTest(key):
                    self.assert_keeps(value, new[key])
        elif isinstance(old, list):
            self.assertEqual(len(old), len(new))
            for pair in zip(old, new):
                self.assert_keeps(*pair)
        elif isinstance(old, (str, bytes, bool)):
            self.assertEqual(old, new)
        else:
            self.assertAlmostEqual(old, new, delta=1e-8 * max(1, abs(old)))

    def require_tool(self):
        if not harness.TOOL.exists():
            self.skipTest("the tool was not built")

    def arevi(self, *arguments, status=0):
        self.require_tool()
        harness.run(harness.TOOL, *arguments, cwd=self.today, status=status)

    def test_points_are_read_exactly(self):
        def read_back(old, _):
            free = (*EQUATIONS, "-are_atol", 1e9)
            self.arevi(*free, "-are_max_it", 0, "-start", old, "-solution", "read", status=None)
            self.assertEqual(point_in(self.today / "read"), point_in(old))
            (self.today / "read").unlink()

        self.for_each(self.POINTS, read_back)

    def test_a_checkpoint_keeps_its_first_residual(self):
        """It records a fall from 12 to 4.95."""
        resumed = (*MARKET, "-start", self.written / "checkpoint.mtx")
        self.arevi(*resumed, "-are_max_it", 0, "-are_rtol", 0.42)
        self.arevi(*resumed, "-are_max_it", 0, "-are_rtol", 0.41, status=1)
        self.arevi(*resumed, "-are_rtol", 1e-12, "-solution", "resumed")
        self.assert_keeps([5, 0, 7], point_in(self.today / "resumed"))

    def test_histories_are_read_whole(self):
        read_history = runpy.run_path(str(harness.SOURCE / "scripts/arevi-plot"))["read_history"]

        def read(old, _):
            (solve,) = read_history(old)
            for name in ("iteration", "seconds", "residual"):
                self.assertEqual(solve[name], [float(row[name]) for row in rows_of(old)])

        self.for_each("*.csv", read)

    def test_points_flows_and_values_are_written_alike(self):
        def compare(old, new):
            self.assert_keeps(words_of(text_of(old)), words_of(text_of(new)))

        self.for_each("*.mtx *.gz *.tntp *.txt", compare)

    def test_sol_files_are_written_alike(self):
        def compare(*paths):
            old, new = map(answer_in, paths)
            old[1] = old[1] or new[1]  # A complementarity model had no duals.
            self.assert_keeps(old, new)

        self.for_each("*.sol", compare)

    def test_reports_keep_their_fields(self):
        def compare(*paths):
            old, new = (json.loads(path.read_text()) for path in paths)
            for key in MAY_DIFFER & set(old):
                self.assertEqual(isinstance(new[key], str), isinstance(old.pop(key), str), key)
            if old["converged"]:
                self.assertRegex(new["reason"], "^converged_")
                del old["reason"]
            if "constraints" in old and "at_lower" in old:  # At a bound, or only near it.
                old["at_lower"] = point_in(paths[1].with_suffix(".mtx")).count(0)
            self.assert_keeps(old, new)

        self.for_each("*.json", compare)

    def test_histories_keep_their_columns(self):
        def compare(*paths):
            old, new = map(rows_of, paths)
            self.assertEqual(list(new[0])[: len(old[0])], list(old[0]))
            self.assertEqual([int(row["iteration"]) for row in new], list(range(len(new))))
            seconds = [float(row["seconds"]) for row in new]
            self.assertEqual(seconds, sorted(seconds))
            # The default method may take other steps. Those of stopped.csv are the paper's.
            for pair in zip(old if paths[0].stem == "stopped" else old[:1], new):
                for name in ("solve", "residual", "average_residual", "shift", "step"):
                    self.assert_keeps(*(words_of(row[name]) for row in pair))

        self.for_each("*.csv", compare)

    def test_a_history_ends_with_the_work_of_its_report(self):
        def compare(_, new):
            report, last = json.loads(new.with_suffix(".json").read_text()), rows_of(new)[-1]
            self.assertEqual(report.get("rounds", report["iterations"]), int(last["iteration"]))
            for name in ("residual", *WORK):
                self.assert_keeps(report[name], float(last[name]))

        self.for_each("market.csv tolled.csv", compare)


class Release1(Promises, unittest.TestCase):
    VERSION = "0.1.0"
    POINTS = "market.mtx boxed.mtx.gz capped.mtx checkpoint.mtx"

    def test_snes_and_tao(self):
        self.assert_solves(self.program("hosts"), "-dll_append", harness.LIBRARY)

    def test_multipliers_complete_a_start(self):
        capped = (*MARKET, "-constraints", "A.mtx", "-constraint_upper", 4, "-are_max_it", 0)
        capped += ("-are_atol", 1e-8, "-start", self.written / "capped.mtx")
        self.arevi(*capped, status=1)
        self.arevi(*capped, "-start_multipliers", self.written / "multipliers.mtx")

    def test_histories_are_drawn(self):
        plot = (sys.executable, harness.SOURCE / "scripts/arevi-plot", "--average")
        files = sorted(self.written.glob("*.csv"))
        rows = (*files[:2], "--row", "Roads", files[2])
        result = harness.run(*plot, "--output", self.today / "plot.svg", *rows, status=None)
        if "matplotlib" in result.stderr and result.returncode:
            self.skipTest(result.stderr)
        self.assertEqual(result.returncode, 0, result.stderr)
        for label in ("Roads", *(file.stem for file in files)):
            self.assertIn(label, (self.today / "plot.svg").read_text())


class Release2(Promises, unittest.TestCase):
    VERSION = "0.2.0"
    POINTS = "market.mtx checkpoint.mtx local.mtx workshop.txt costs.txt squares.txt"

    def test_fclib_solutions_are_written_alike(self):
        self.for_each("*.hdf5", lambda *paths: self.assert_keeps(*map(data_sets_in, paths)))

    def test_fclib_solutions_are_problems_that_their_reactions_solve(self):
        def resume(old, _):
            form = old.name.split(".")[0]
            law = "convex" if form == "global" else "coulomb"
            problem = ("-fclib", old, "-friction_law", law, "-are_max_it", 0)
            self.arevi(*problem, status=1)
            self.arevi(*problem, "-start", old.with_name(f"{form}.mtx"))

        self.for_each("*.hdf5", resume)


if __name__ == "__main__":
    harness.main()
