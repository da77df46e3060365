"""MPS and QPS files through the tool, against answers worked out by hand and published ones."""

import csv
import gzip
import json
import tempfile
import unittest
from pathlib import Path

from support import harness

# Maximise 3 tables + 2 chairs + 10. Wood and labour bind at (2, 6), at the prices 1 and 1.
WORKSHOP = """\
NAME workshop
OBJSENSE
    MAX
ROWS
 N profit
 L wood
 L labour
 G orders
 N unused
COLUMNS
 tables profit 3 wood 2
 tables labour 1 orders 1
 chairs profit 2 wood 1
 chairs labour 1 unused 7
 stools profit 1 wood 3
RHS
 rhs profit -10 wood 10
 rhs labour 8 orders 1
ENDATA
"""

WORKSHOP_IN_COLUMNS = """\
*SENSE:Maximize
NAME          A WORKSHOP
ROWS
 N  profit
  L oak wood
 L  labour
COLUMNS
    big top   profit    3.             oak wood  2.                     CARD0001
    big top   labour    1.             $ hours a table
    chairs    profit    2.             oak wood  1.
    chairs    labour    .1D+01
RHS
              profit    -10.           oak wood  10.
              labour    8.
ENDATA
"""


def program(rows, columns, **sections):
    """A file from its cards, which semicolons separate."""
    parts = {"ROWS": "N cost;" + rows, "COLUMNS": columns, **sections}
    cards = ("".join(f" {card}\n" for card in part.split(";") if card) for part in parts.values())
    return "".join(f"{name}\n{part}" for name, part in zip(parts, cards)) + "ENDATA\n"


class Mps(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def arevi(self, content, *arguments, name="p.mps", encoding="utf-8", **options):
        data = content.encode(encoding)
        (self.folder / name).write_bytes(gzip.compress(data) if "gz" in name.lower() else data)
        outputs = ("-report", "r.json", "-solution", "x")
        return harness.run(harness.TOOL, *arguments, name, *outputs, cwd=self.folder, **options)

    def report(self):
        return json.loads((self.folder / "r.json").read_text())

    def assert_table(self, name, expected):
        table = dict(line.split("\t") for line in (self.folder / name).read_text().splitlines())
        self.assertEqual(list(table), list(expected))
        for key, value in expected.items():
            self.assertAlmostEqual(float(table[key]), value, delta=1e-5, msg=key)

    def assert_objective(self, value):
        self.assertEqual(self.report()["status"], "optimal")
        self.assertAlmostEqual(self.report()["objective"], value, delta=1e-6 * max(1, abs(value)))

    def test_values_duals_and_reduced_costs(self):
        for ranks in (None, 2, 4):
            self.arevi(WORKSHOP, "-multipliers", "y", "-reduced_costs", "d", ranks=ranks)
            self.assert_objective(28)
            self.assert_table("x", {"tables": 2, "chairs": 6, "stools": 0})
            self.assert_table("y", {"wood": 1, "labour": 1, "orders": 0})
            self.assert_table("d", {"tables": 0, "chairs": 0, "stools": -2})

    def test_the_least_duals_and_whether_they_are_unique(self):
        columns = "a cost 20 full 1;b cost 40 full 1;c cost 20 half 1;d cost 40 half 1"
        bounds = ";".join(f"UP B {column} 100" for column in "abcd")
        content = program("E full;E half", columns, RHS="full 200 half 150", BOUNDS=bounds)
        for ranks in (None, 3):
            self.arevi(content, "-multipliers", "y", "-unique_multipliers", "u", ranks=ranks)
            self.assert_table("y", {"full": 40, "half": 40})
            self.assert_table("u", {"full": 0, "half": 1})

    def test_other_ways_to_write_it(self):
        one_line = WORKSHOP.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE")
        named = WORKSHOP.replace("ROWS\n", "OBJNAME profit\nROWS\n N first\n")
        for name, content in (
            ("P.MPS.GZ", one_line.upper()),
            ("p.Qps", named.replace(" rhs ", " ").replace(" ", "\t").replace("\n", "\r\n")),
            ("p.mps", WORKSHOP.replace("\n ", "\n").replace("RHS\n", "RHS\n* comment\n\n")),
            ("p.SIF", WORKSHOP),
            ("p.mps", WORKSHOP_IN_COLUMNS),
        ):
            self.arevi(content, "-are_monitor", name=name)
            self.assert_objective(28)
        self.assert_table("x", {"big top": 2, "chairs": 6})

    def test_names_survive_any_unicode_encoding(self):
        content = program("G day;G night", "东 cost 1 day 1;西 night 1 cost 2", RHS="day 2 night 3")
        for encoding, ranks in (("utf-8", None), ("utf-16-le", 2), ("utf-16-be", None)):
            self.arevi("\ufeff" + content, encoding=encoding, ranks=ranks)
            self.assert_objective(8)
            self.assert_table("x", {"东": 2, "西": 3})
        result = self.arevi(content.replace("西 night", "西 夜"), encoding="utf-16", status=2)
        self.assertIn("there is no row '夜'", result.stderr)

    def test_ranges(self):
        rows, columns = "L a;G b;E c;E d", "a a 1 cost S;b b 1 cost S;c c 1 cost S;d d 1 cost S"
        limits = {"RHS": "a 5 b 5;c 5 d 5", "RANGES": "R a -2 b -2;R c 2 d -2;other a 9"}
        for sign, x in (("1", (3, 5, 5, 3)), ("-1", (5, 7, 7, 5))):
            result = self.arevi(program(rows, columns.replace("S", sign), **limits))
            self.assert_table("x", dict(zip("abcd", x)))
        self.assertIn("the set 'other' is ignored", result.stderr)

    def test_every_type_of_bound(self):
        bounds = "LO B a -2;UP B b 3;FX B c 4;FR B d;MI B e;UP B e 1;UP B f 1;PL B f;UP B g -1"
        bounds += ";UP B h -1;LO B h -3;LO B i -1e30"
        for target, x in (
            (9, (9, 3, 4, 9, 1, 9, -1, -1, 9, 9)),
            (-9, (-2, 0, 4, -9, -9, 0, -9, -3, -9, 0)),
        ):
            columns = ";".join(f"{name} cost {-target}" for name in "abcdefghij")
            squares = ";".join(f"{name} {name} 1" for name in "abcdefghij")
            result = self.arevi(program("", columns, BOUNDS=bounds, QUADOBJ=squares))
            self.assert_table("x", dict(zip("abcdefghij", x)))
        self.assertIn("'g' has a negative upper bound", result.stderr)

    def test_each_form_of_q(self):
        # (a + b + c)² + a² + b² − 8a − 10b − 6c + 1 is least at (1, 2, 0).
        triangle = "a a 4;a b 2;a c 2;b b 4;c b 2;c c 2"
        columns, rhs = "a cost -8;b cost -10;c cost -6", {"RHS": "cost -1"}
        appended = program("", columns, **rhs, ENDATA="", QUADOBJ=triangle)
        for content, ranks in (
            (program("", columns, **rhs, QUADOBJ=triangle), 2),
            (program("", columns, **rhs, QMATRIX=triangle + ";b a 2;c a 2;b c 2"), 2),
            (program("", columns, **rhs, **{"QSECTION cost": triangle}), None),
            (appended, None),
            (program("", columns, **rhs, QUADOBJ=triangle + ";a a 1;a a -1;a b -3;b a 3"), 2),
            (program("", columns, **rhs, QMATRIX=triangle + ";b a 2;c a 2;b c 1;b c 1"), None),
        ):
            self.arevi(content, ranks=ranks)
            self.assert_objective(-13)

    def test_a_column_may_first_appear_in_bounds(self):
        sections = {"RHS": "need 2", "BOUNDS": "LO B z 1;FR B w", "QUADOBJ": "x x 2;z z 2;w w 2"}
        for ranks in (None, 2):
            result = self.arevi(program("G need", "x need 1", **sections), ranks=ranks)
            self.assert_objective(5)
            self.assert_table("x", {"x": 2, "z": 1, "w": 0})
            self.assertNotIn("warning", result.stderr)
        result = self.arevi(WORKSHOP.replace("ENDATA", "BOUNDS\n FX B Tables 1\nENDATA"))
        self.assertIn("'Tables' is only in BOUNDS", result.stderr)
        self.assert_objective(28)

    def test_the_relaxation_of_integers(self):
        columns = "M 'MARKER' 'INTORG';a cost -1 cap 2;b cost -1;M 'MARKER' 'INTEND';"
        columns += "c cost -1 room 1;d cost -1;e cost 1;f cost -1"
        bounds = "LO B a 0;BV B d;LI B e -2;UI B f 4"
        content = program("L cap;L room", columns, RHS="cap 5 room 7", BOUNDS=bounds)
        self.assertIn("-relax_integers solves", self.arevi(content, status=2).stderr)
        self.arevi(content, "-relax_integers", "false", status=2)
        for ranks in (None, 2):
            result = self.arevi(content, "-relax_integers", ranks=ranks)
            self.assert_table("x", {"a": 2.5, "b": 1, "c": 7, "d": 1, "e": -2, "f": 4})
            self.assertIn("'b' is an integer with no bounds", result.stderr)
        for old, new, words in (("INTORG", "SOSORG", "ordered set"), ("UI", "SC", "semi-cont")):
            result = self.arevi(content.replace(old, new), "-relax_integers", status=2)
            self.assertIn(words, result.stderr)

    def test_a_spreadsheet_gets_a_header_and_no_formula(self):
        self.arevi(WORKSHOP.replace("stools", "=1+1"), "-reduced_costs", "d.csv", ranks=2)
        rows = list(csv.DictReader((self.folder / "d.csv").read_text().splitlines()))
        costs = {row["name"]: round(float(row["value"]), 5) for row in rows}
        self.assertEqual(costs, {"tables": 0, "chairs": 0, "'=1+1": -2})

    def test_infeasible_and_unbounded_programs_are_named(self):
        columns = "a cost 1 least 1;a most 1;b cost -1 idle 1"
        apart = program("G least;L most;L idle", columns, RHS="least 2 most 1;idle 5")
        for content, status, named, unnamed in (
            (apart, "infeasible", ("least", "most"), "idle"),
            (apart.replace("L idle", "G idle"), "infeasible", ("least", "most"), "idle"),
            (program("", "gas cost 1", BOUNDS="LO B gas 2;UP B gas 1"), "infeasible", ["gas"], "?"),
            (program("G r", "coal cost 1 r 1;gas cost -1 r 1"), "unbounded", ["gas"], "coal"),
            (program("", "coal cost 1;gas cost -1"), "unbounded", ["gas"], "coal"),
        ):
            for ranks in (None, 2):
                self.arevi(content, status=1, ranks=ranks)
                report = self.report()
                self.assertEqual((report["reason"], report["status"]), ("no_solution", status))
                self.assertIsNone(report["objective"])
                for word in (status, *named):
                    self.assertIn(word, report["message"])
                self.assertNotIn(unnamed, report["message"])

    def test_a_q_that_is_not_convex_is_refused(self):
        columns = "a cost 0;b cost 0;c cost 0"
        hidden = "a a 1;b b 1;c c 1;a b -0.6;a c -0.6;b c -0.6"
        for sections, words in (
            ({"QUADOBJ": "a a 1;b b -1e-9"}, "not convex: it bends the wrong way in b"),
            ({"QUADOBJ": "a a 1;a c 0.01"}, "not convex: it bends the wrong way in c"),
            ({"QUADOBJ": hidden}, "not convex: Q has 1 eigenvalue"),
            ({"QUADOBJ": "a a 1", "OBJSENSE": "MAX"}, "maximised is not concave"),
        ):
            result = self.arevi(program("", columns, **sections), status=2, ranks=2)
            self.assertEqual(result.stderr.count(words), 1, result.stderr)
        self.arevi(program("", columns, BOUNDS="FX B c 0", QUADOBJ=hidden))
        self.arevi(program("", columns, QUADOBJ=hidden.replace("-0.6", "1")))

    def test_a_q_that_is_barely_indefinite_is_not_optimal_at_its_saddle(self):
        columns, q = "a cost 0;b cost 0", "a a 1;b b 1e-6;a b 1.000001e-3"
        box = "LO B a -1e3;UP B a 1e3;LO B b -1e6;UP B b 1e6"
        for ranks in (None, 4):
            self.arevi(program("", columns, BOUNDS=box, QUADOBJ=q), ranks=ranks)
            self.assert_objective(-1)
        self.arevi(program("", columns, BOUNDS="FR B a;FR B b", QUADOBJ=q), status=1)

    def test_a_q_with_a_dense_row(self):
        others = range(1, 4000)
        columns = ";".join(f"x{j} cost 0" for j in (0, *others))
        for coupling, status in ((0.015, 0), (0.016, 2)):  # Singular at 1/√3999.
            q = ";".join(["x0 x0 1", *(f"x0 x{j} {coupling};x{j} x{j} 1" for j in others)])
            self.arevi(program("", columns, QUADOBJ=q), status=status, ranks=2)

    def test_faults_are_named_with_their_line(self):
        def ending(cards):
            return WORKSHOP.replace("ENDATA", cards + "\nENDATA")

        marked = WORKSHOP.replace(" stools", " M 'MARKER' 'INTORG'\n stools")
        for content, words in (
            (marked, "line 15: this MARKER makes the columns after it integers"),
            (ending("BOUNDS\n BV B chairs"), "line 20: the bound BV makes a column an integer"),
            (ending("BOUNDS\n UP B chairs"), "line 20: the bound on 'chairs' has no value"),
            (ending("QUADOBJ\n sofas sofas 1"), "line 20: there is no column 'sofas'"),
            (ending("SOS"), "line 19: SOS gives special ordered sets"),
            (ending("BONDS"), "line 19: unknown section 'BONDS'"),
            (ending(" rhs wood 3"), "line 19: the row 'wood' has a right-hand side already"),
            (ending("QMATRIX\n tables chairs 1"), "line 20: the entry of Q"),
            (ending("QUADOBJ\n tables chairs 1\n chairs tables 1"), "line 21: the entry of Q"),
            (ending("QUADOBJ\n tables tables 1e308 tables 1e308"), "is too large"),
            (WORKSHOP.replace("wood 3", "wod 3"), "line 15: there is no row 'wod'"),
            (WORKSHOP.replace("wood 3", "wood 3,5"), "line 15: '3,5' has a decimal comma"),
            (WORKSHOP.replace("wood 3", "wood nan"), "line 15: a coefficient is NaN"),
            (WORKSHOP.replace("stools", "tables"), "line 15: the entries of the column 'tables'"),
            (WORKSHOP.replace("unused 7", "wood 7"), "line 14: the column 'chairs' has two"),
            (WORKSHOP.replace("ENDATA\n", ""), "line 18: the file ends before ENDATA"),
            (WORKSHOP_IN_COLUMNS.replace("8.", "8x"), "line 14: expected a number"),
            (WORKSHOP * 2, "a second program"),
            ("", "the file is empty"),
        ):
            with self.subTest(words):
                self.assertIn(words, self.arevi(content, status=2).stderr)
        result = self.arevi(WORKSHOP, "-multipliers", "./p.mps", status=2)
        self.assertIn("would overwrite p.mps", result.stderr)

    def test_the_manuals_example(self):
        content = (harness.SOURCE / "examples/workshop.mps").read_text()
        self.arevi(content, "-reduced_costs", "d")
        self.assert_objective(18)
        self.assert_table("d", {"tables": 0, "chairs": 0, "stools": -1.5})

    def test_published_optima(self):
        index = harness.shared("data/mps/index.tsv")
        for name, value in (line.split("\t") for line in index.read_text().splitlines()[1:]):
            if (index.parent / name).stat().st_size < 100_000:
                with self.subTest(name):
                    harness.run(
                        harness.TOOL, index.parent / name, "-report", self.folder / "r.json"
                    )
                    self.assert_objective(float(value))


if __name__ == "__main__":
    harness.main()
