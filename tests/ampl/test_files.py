"""The tool on .nl files, judged from the .sol files that it writes."""

import csv
import json
import os
import shutil
import struct
import tempfile
import unittest
from collections import defaultdict
from pathlib import Path

from support import harness

# x ≥ 0 ⊥ x² + y − 7 and y ≥ 0 ⊥ y − x − 1, as AMPL states them. The solution is (2, 3).
HEADER = "g3 1 1 0\n2 2 0 0 0\n1 0 1 1 0 0\n0 0\n1 0 0\n0 0 1 1\n0 0 0 0 0\n4 0\n0 0\n0 0 0 0 0\n"
BODY = [
    *[("C", 0), ("o", 0), ("o", 5), ("v", 0), ("n", 2.0), ("n", -7.0), ("C", 1), ("n", -1.0)],
    *[("r",), ("5", 1, 1), ("5", 1, 2), ("b",), ("2", 0.0), ("2", 0.0), ("k", 1), ("", 2)],
    *[("J", 0, 2), ("", 0, 0.0), ("", 1, 1.0), ("J", 1, 2), ("", 0, -1.0), ("", 1, 1.0)],
]
TEXT = HEADER + "".join(
    key + " " * key.isdigit() + " ".join(map(str, numbers)) + "\n" for key, *numbers in BODY
)
BINARY = ("b" + HEADER[1:]).encode() + b"".join(
    key.encode() + b"".join(struct.pack("<i" if isinstance(n, int) else "<d", n) for n in numbers)
    for key, *numbers in BODY
)


class Files(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.version = harness.run(harness.TOOL, "-v").stdout

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.directory = Path(scratch.name)
        self.model = self.directory / "my.model.nl"
        self.model.write_text(TEXT)
        if "without ASL" in self.version:
            self.assertIn("libamplsolver-dev", self.arevi(self.model, status=2).stderr)
            self.skipTest("arevi was built without ASL")

    def arevi(self, *arguments, options="", **how):
        environment = {**os.environ, "arevi_options": options}
        return harness.run(harness.TOOL, *arguments, cwd=self.directory, env=environment, **how)

    def sol(self, stub="my.model"):
        """The result code, the message, the duals and the values."""
        message, rest = (self.directory / f"{stub}.sol").read_text().split("\nOptions\n")
        words = rest.split()
        duals, values = int(words[5]), int(words[7])
        numbers = [float(word) for word in words[8 : 8 + duals + values]]
        return int(words[words.index("objno") + 2]), message, numbers[:duals], numbers[duals:]

    def copy_public(self, name):
        for path in harness.shared("data/nl").glob(f"{name}.*"):
            shutil.copy(path, self.directory)

    def test_text_on_more_ranks_than_rows(self):
        self.arevi("my.model", "-AMPL", ranks=3)
        code, _, _, values = self.sol()
        self.assertEqual((code, [round(value, 8) for value in values]), (0, [2, 3]))

    def test_binary(self):
        self.model.write_bytes(BINARY)
        self.arevi(self.model, "-solution", "values")
        lines = [line.split() for line in (self.directory / "values").read_text().splitlines()]
        values = {name: round(float(value), 8) for name, value in lines}
        self.assertEqual(values, {"_svar[1]": 2, "_svar[2]": 3})
        packed = struct.pack("=2d", *(float(value) for _, value in lines))
        self.assertIn(packed, (self.directory / "my.model.sol").read_bytes())

    def test_names_as_an_editor_saves_them(self):
        self.model.with_suffix(".col").write_text("东 \r\n\r\ny[a b]\t\r\n", encoding="utf-16")
        self.arevi(self.model, "-solution", "values")
        lines = (self.directory / "values").read_text().splitlines()
        self.assertEqual([line.split("\t")[:-1] for line in lines], [["东"], ["y[a b]"]])

    def test_jumps_constant_objective_which_it_counts_as_nonlinear(self):
        text = TEXT.replace("2 2 0 0 0\n1 0 1 1", "2 2 1 0 0 0\n1 1 1 1")
        self.model.write_text(text.replace("\nr\n", "\nO0 0\nn0\nx2\n0 0\n1 0\nr\n"))
        self.arevi(self.model, "-AMPL")
        code, _, duals, values = self.sol()
        self.assertEqual((code, [round(value, 8) for value in values]), (0, [2, 3]))
        self.assertEqual(duals, values)

    def test_duals_start_the_variables_that_have_no_value(self):
        self.model.write_text(TEXT.replace("\nr\n", "\nd2\n0 9\n1 3\nx1\n0 2\nr\n"))
        self.arevi(self.model, "major_iteration_limit=0")
        self.assertEqual(self.sol()[3], [2, 3])

    def test_a_second_objective_and_a_logical_constraint_are_refused(self):
        program = "g3 1 1 0\n1 0 {} 0 0 {}\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n"
        program += "0 0 0 0 0\n{}O0 0\nn0\nb\n2 0\nk0\nG0 1\n0 1\n"
        for text, cause in [
            (program.format(2, 0, "O1 1\nn0\n"), "has 2 objectives"),
            (program.format(1, 1, "L0\no28\nv0\nn1\n"), "is a logical constraint"),
        ]:
            self.model.write_text(text)
            self.assertIn(cause, self.arevi(self.model, status=2).stderr)

    def test_keywords(self):
        self.assertRegex(self.version, r"^arevi \d+\.\d+\.\d+")
        self.assertIn("time_limit", self.arevi("-=").stdout)
        limit = "major_iteration_limit"
        self.arevi(self.model, options=f"{limit} 1", status=1)
        self.assertEqual(self.sol()[0], 400)
        quiet = self.arevi(self.model, "-AMPL", f"{limit}=99", options=f'{limit} = 1 output="no"')
        self.assertEqual((self.sol()[0], quiet.stdout), (0, ""))
        result = self.arevi(self.model, "-AMPL", "time_limit=0", "crash_method=none")
        self.assertIn("crash_method is PATH's own", result.stderr)
        self.assertIn("time limit", self.sol()[1])
        self.assertIn("ARE residual", self.arevi(self.model, "are_monitor=1").stdout)
        self.assertIn("mean time_limit?", self.arevi(self.model, "timelimit=1", status=2).stderr)
        self.assertIn("needs a number", self.arevi(self.model, "time_limit=x", status=2).stderr)

    def test_no_output_replaces_the_models_files(self):
        for arguments in [
            ("-solution", "my.model.nl"),
            ("-report", "./my.model.row"),
            ("-solution", "my.model.sol"),
            ("are_history=my.model.nl",),
        ]:
            self.assertIn("would overwrite", self.arevi(self.model, *arguments, status=2).stderr)
        self.assertEqual(self.model.read_text(), TEXT)

    def test_an_unwritable_sol_file_is_refused_before_the_solve(self):
        (self.directory / "my.model.sol").mkdir()
        result = self.arevi(self.model, "-AMPL", status=2, ranks=2)
        self.assertIn("my.model.sol: cannot write", result.stderr)
        self.assertEqual(result.stdout, "")
        self.arevi(self.model, "wantsol=0")

    @unittest.skipUnless(Path("/dev/full").is_char_device(), "/dev/full is absent")
    def test_a_full_disk_is_reported_and_spares_the_other_outputs(self):
        self.arevi(self.model, "-solution", "/dev/full", status=2)
        self.assertEqual(self.sol()[0], 0)
        (self.directory / "my.model.sol").unlink()
        (self.directory / "my.model.sol").symlink_to("/dev/full")
        self.assertIn("the disk is full", self.arevi(self.model, "-AMPL", status=2).stderr)

    def test_the_history_shows_the_restarts(self):
        # y ≥ 0 ⊥ −y − x − 1 has no solution, so the solver restarts.
        self.model.write_text(TEXT.removesuffix("1 1.0\n") + "1 -1.0\n")
        self.arevi(self.model, "restart_limit=1", "are_history=h.csv", status=1)
        rows = csv.DictReader((self.directory / "h.csv").read_text().splitlines())
        self.assertEqual([row["step"] for row in rows].count("restart"), 1)

    def test_damaged_files(self):
        cuts = [TEXT[: TEXT.index(end)] for end in ("4 0\n", "C0", "n2.0", "r\n", "J0", "J1")]
        for text in [*cuts, "", "hello", TEXT.replace("5 1 2", "5 1 9"), TEXT.replace("o5", "o99")]:
            with self.subTest(text):
                self.model.write_text(text)
                result = self.arevi(self.model, status=2)
                self.assertRegex(result.stderr, r"my.model.nl: .*(damaged|not an .nl file)")

    def test_nesting_is_limited(self):
        """x² is wrapped in additions of 0. The deepest chain exhausts a stack of 8 MiB."""
        program = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n"
        program += "O0 0\no5\nv0\nn2\nb\n3\nG0 1\n0 -4\n"
        for text, above in ((TEXT, 2), (program, 1)):
            for levels, ranks in ((20_000, None), (20_001, 2), (200_000, None), (200_000, 2)):
                self.model.write_text(text.replace("o5", "o0\nn0\n" * (levels - above) + "o5"))
                result = self.arevi(self.model, ranks=ranks, status=2 * (levels > 20_000))
                if levels > 20_000:
                    self.assertRegex(result.stderr, "nested too deep.*the limit is 20000")
                else:
                    self.assertAlmostEqual(self.sol()[3][0], 2, places=5)

    def test_public_models(self):
        answers = defaultdict(lambda: defaultdict(dict))
        lines = harness.shared("data/nl/answers.tsv").read_text().splitlines()
        for row in csv.DictReader(lines, delimiter="\t"):
            answers[row["model"]][row["solution"]][row["variable"]] = float(row["value"])
        for name, ranks in [(name, ranks) for name in answers for ranks in (None, 2)]:
            with self.subTest(name, ranks=ranks):
                self.copy_public(name)
                summary = self.arevi(name, "-AMPL", ranks=ranks).stdout
                code, message, duals, values = self.sol(name)
                self.assertEqual(code, 0, message)
                rows = (self.directory / f"{name}.row").read_text().split()
                found = dict(zip((self.directory / f"{name}.col").read_text().split(), values))
                found.update({f"dual:{row}": dual for row, dual in zip(rows, duals)})
                found["objective"] = float(summary.split()[-1])
                errors = [
                    max(abs(found[key] - value) for key, value in solution.items())
                    for solution in answers[name].values()
                ]
                self.assertLess(min(errors), 1e-6)

    def test_mcplib(self):
        """Its hardest models from their standard starts, and one where F fades, from far out."""
        standard = [(name, 1, 60) for name in ("ehl_kost", "josephy", "kojshin")]
        for name, start, most in [*standard, ("choi", 2, 300), ("choi", 3, 300)]:
            folder = harness.shared("data/mcplib")
            for ending in ("nl", "row", "col"):
                shutil.copy(folder / f"{name}-{start}.{ending}", self.directory / f"m.{ending}")
            self.arevi("m.nl", f"major_iteration_limit={most}")
            names = (self.directory / "m.col").read_text().split()
            found = dict(zip(names, self.sol("m")[3]))
            errors = [
                max(abs(found[key] - value) / (1 + abs(value)) for key, value in known.items())
                for known in json.loads((folder / f"{name}.solutions.json").read_text())
            ]
            self.assertLess(min(errors), 1e-4, name)

    def test_public_refusals(self):
        for name, cause in [
            ("refuse_integer", r"x\[\d\] is an integer variable"),
            ("refuse_mpec", r"both an objective \(\w+\) and complementarity \(.*\.c\)"),
            ("refuse_nonsquare", r"not square \(variables: 12, .*: 9\). Unmatched variables: \w"),
        ]:
            self.copy_public(name)
            self.assertRegex(self.arevi(f"{name}.nl", status=2, ranks=2).stderr, cause)
            self.arevi(name, "-AMPL")
            self.assertEqual(self.sol(name)[0], 500)
            self.assertRegex(self.sol(name)[1], cause)


if __name__ == "__main__":
    harness.main()
