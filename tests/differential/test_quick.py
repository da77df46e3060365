"""A few of the cases of scripts/differential, chosen for the variety of their matrices."""

import unittest

from differential.comparison import Verdict, compare
from differential.tutorials import cases_of, sources
from support import harness

# The number of ranks for each option set.
SOLVED = {
    "snes_ex9": {"3": 2, "mg": 1},
    "snes_ex19": {"13": 1, "14": 2, "cgne": 1, "fieldsplit_2": 1, "ngmres_fas": 1},
    "snes_ex28": {"3_std+1": 2, "4": 1},
    "ts_ex20adj": {"2": 1},
    "tao_bound_plate2": {"1": 2, "4": 1},
}


def case_named(program, name):
    return next(case for case in cases_of(program) if case.name == name)


@unittest.skipUnless(sources(), "PETSc's tutorials were not found by CMake")
class Tutorials(unittest.TestCase):
    def test_give_the_answers_of_their_usual_solvers(self):
        for program, names in SOLVED.items():
            for name, ranks in names.items():
                with self.subTest(program=program, name=name):
                    verdict, detail = compare(case_named(program, name), ranks)
                    self.assertIn(verdict, (Verdict.SAME, Verdict.SAME_WHEN_TIGHT), detail)

    def test_another_answer_is_noticed(self):
        verdict, _ = compare(case_named("ts_ex20adj", "2"), 1, ["-mu", "10"])
        self.assertEqual(verdict, Verdict.DIFFERENT)

    def test_newtons_method_may_precondition_on_the_same_coloured_grid(self):
        options = ["-npc_snes_type", "newtonls"]
        verdict, detail = compare(case_named("snes_ex19", "cgne"), 1, options)
        self.assertIn(verdict, (Verdict.SAME, Verdict.SAME_WHEN_TIGHT), detail)

    def test_a_left_nonlinear_preconditioner_is_refused_by_name(self):
        verdict, detail = compare(
            case_named("snes_ex19", "ngmres_fas"), 1, ["-snes_npc_side", "left"]
        )
        self.assertEqual(verdict, Verdict.REFUSED)
        self.assertIn("-snes_npc_side left", detail)


if __name__ == "__main__":
    harness.main()
