"""The tool's -constraints, the LIBSVM reader, and the snippets of the pages on sets."""

import json
import re
import tempfile
import unittest
from pathlib import Path

from support import harness

BANNER = "%%MatrixMarket matrix coordinate real general\n"
PROBLEM = ("-matrix", "M.mtx", "-rhs", "q.txt", "-lower", "0")
CONSTRAINED = (*PROBLEM, "-constraints", "A.mtx")
SAMPLES = "+1 1:0.5 3:-2\n-1 2:1\n-1\n+1 1:1 2:0.25\n"


class InFolder(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def save(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


class Constraints(InFolder):
    """The point of x >= 0 that is nearest (1, 2, 3), with the rows x1 + x2 + x3 and x1."""

    def setUp(self):
        super().setUp()
        self.save("M.mtx", BANNER + "3 3 3\n1 1 1\n2 2 1\n3 3 1\n")
        self.save("q.txt", "-1 -2 -3\n")
        self.save("A.mtx", BANNER + "2 3 4\n1 1 1\n1 2 1\n1 3 1\n2 1 1\n")
        self.save("a.txt", "-inf 1\n")
        self.save("b.txt", "4 inf\n")

    def arevi(self, *arguments, **options):
        return harness.run(harness.TOOL, *arguments, cwd=self.folder, timeout=120, **options)

    def assert_holds(self, name, expected):
        lines = [line for line in (self.folder / name).read_text().splitlines() if line[0] != "%"]
        self.assertEqual(len(lines) - 1, len(expected))
        for line, value in zip(lines[1:], expected):
            self.assertAlmostEqual(float(line), value, places=6)

    def test_writes_signed_multipliers_and_starts_from_them(self):
        bounded = (*CONSTRAINED, "-constraint_lower", "a.txt", "-constraint_upper", "b.txt")
        for ranks in (None, 3):
            self.arevi(*bounded, "-solution", "x.mtx", "-multipliers", "y.mtx", ranks=ranks)
            self.assert_holds("x.mtx", [1, 1, 2])
            self.assert_holds("y.mtx", [-1, 1])
        warm = ("-start", "x.mtx", "-start_multipliers", "y.mtx", "-are_atol", "1e-6")
        self.arevi(*bounded, *warm, "-multipliers", "y.mtx", "-report", "r.json")
        report = json.loads((self.folder / "r.json").read_text())
        self.assertEqual((report["iterations"], report["constraints"]), (0, 2))
        self.assertLess(report["constraint_violation"], 1e-6)

    def test_says_which_multipliers_are_unique(self):
        bounds = ("-constraint_lower", "a.txt", "-constraint_upper", "b.txt")
        self.arevi(*CONSTRAINED, *bounds, "-unique_multipliers", "u.mtx", ranks=2)
        self.assert_holds("u.mtx", [1, 1])

    def test_says_that_inconsistent_rows_are_empty(self):
        self.save("a.txt", "-inf 5\n")
        bounds = ("-constraint_lower", "a.txt", "-constraint_upper", "b.txt")
        result = self.arevi(*CONSTRAINED, *bounds, status=1)
        self.assertIn("the set is empty", result.stdout + result.stderr)

    def test_names_what_is_wrong(self):
        self.save("B.mtx", BANNER + "1 2 1\n1 1 1\n")
        for arguments, words in [
            ((*PROBLEM, "-multipliers", "y.mtx"), "-multipliers needs -constraints"),
            (CONSTRAINED, "needs -constraint_lower or -constraint_upper"),
            ((*CONSTRAINED, "-constraint_lower", "2", "-constraint_upper", "1"), "set is empty"),
            ((*CONSTRAINED, "-constraint_lower", "q.txt"), "q.txt"),
            ((*PROBLEM, "-constraints", "B.mtx", "-constraint_lower", "0"), "B.mtx"),
        ]:
            self.assertIn(words, self.arevi(*arguments, status=2).stderr)


class RobustRegression(InFolder):
    def train(self, data, *arguments, **options):
        program = harness.BUILD / "examples" / "robust_regression"
        return harness.run(program, "-data", data, *arguments, cwd=self.folder, **options)

    def losses(self, content, *arguments, **options):
        self.save("data", content)
        return self.train("data", *arguments, **options).stdout.partition(":")[2]

    def test_reads_every_spelling_alike(self):
        expected = self.losses(SAMPLES)
        odd = "\ufeff# note\r\n2 qid:1 3:-2.0\t1:+5e-1 \r\n\r\n1 2:1\r1 # empty\n2.0 1:1 2:.25"
        self.assertEqual(self.losses(odd, ranks=3), expected)

    def test_balances_two_opposite_samples(self):
        self.assertIn("mean loss 0.693147, the adversary's 0.693147", self.losses("1 1:1\n0 1:1\n"))

    def test_names_the_line_that_is_wrong(self):
        for line, words in [
            ("3 1:1", "third class"),
            ("1 1:0,5", "'0,5'"),
            ("1 2:1 2:3", "index 2 comes twice"),
            ("1 7", "index:value"),
        ]:
            self.save("data", SAMPLES + line)
            self.assertRegex(self.train("data", status=2).stderr, f"data: line 5: .*{words}")

    def test_solves_a_public_data_set(self):
        self.assertIn("270 samples", self.train(harness.shared("data/libsvm/heart_scale")).stdout)


class Pages(unittest.TestCase):
    def test_every_snippet_is_part_of_an_example_that_runs(self):
        sources = (harness.SOURCE / "examples").glob("*.cpp")
        examples = "".join("".join(source.read_text().split()) for source in sources)
        for page in ("sets.md", "problems.md"):
            content = (harness.SOURCE / "docs" / page).read_text()
            snippets = re.findall(r"```cpp\n(.*?)```", content, flags=re.DOTALL)
            self.assertTrue(snippets)
            for snippet in snippets:
                self.assertTrue("".join(snippet.split()) in examples, f"{page}:\n{snippet}")


if __name__ == "__main__":
    harness.main()
