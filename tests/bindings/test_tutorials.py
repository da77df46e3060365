"""PETSc's obstacle tutorial, which knows nothing of arevi, switches to it by two options."""

import re
import unittest

from support import harness

OBSTACLE = harness.BUILD / "tests" / "bindings" / "snes_ex9"
ARE = f"-dll_append {harness.LIBRARY} -snes_type are"
REFERENCE = "-snes_type vinewtonrsls -pc_type mg -snes_rtol 1e-10"


def run(options, ranks=1):
    return harness.run(OBSTACLE, "-snes_converged_reason", *options.split(), ranks=ranks).stdout


def discretisation_errors(output):
    """The grid, and the mean and largest distance from the exact solution, as printed."""
    return re.search(r"errors on .*", output).group()


@unittest.skipUnless(OBSTACLE.exists(), "PETSc's snes/tutorials/ex9.c was not found by CMake")
class Obstacle(unittest.TestCase):
    def assert_solves(self, output, reference):
        self.assertIn("converged due to CONVERGED_FNORM", output)
        self.assertNotIn("DIVERGED", output)
        self.assertEqual(discretisation_errors(output), discretisation_errors(reference))

    def test_reaches_the_error_of_vinewtonrsls(self):
        reference = run(f"{REFERENCE} -snes_grid_sequence 6")
        for ranks in (1, 2):
            with self.subTest(ranks=ranks):
                self.assert_solves(run(f"{ARE} -da_refine 6", ranks), reference)

    def test_keeps_the_options_that_petsc_users_know(self):
        reference = run(f"{REFERENCE} -snes_grid_sequence 3")
        for options in (
            "-snes_grid_sequence 3",
            "-snes_grid_sequence 3 -pc_type mg",
            "-da_refine 3 -pc_type mg",
            "-da_refine 3 -pc_type gamg",
            "-da_refine 3 -pc_type asm -snes_ksp_ew",
            "-da_refine 3 -snes_fd_color",
            "-da_refine 3 -snes_mf_operator",
        ):
            with self.subTest(options=options):
                self.assert_solves(run(f"{ARE} {options}", ranks=2), reference)

    def test_leaks_nothing(self):
        output = run(f"{ARE} -snes_grid_sequence 2 -malloc_debug -malloc_dump")
        self.assertIn("errors on 17 x 17 grid", output)
        self.assertNotRegex(output, r"\d+ bytes")

    def test_vi_monitor_ends_on_the_active_set_of_vinewtonrsls(self):
        def last_active_set(options):
            output = run(f"{options} -da_refine 3 -snes_vi_monitor", ranks=2)
            return re.findall(r"Active lower constraints (.*) Percent of bounded", output)[-1]

        self.assertEqual(last_active_set(f"{ARE} -snes_rtol 1e-12"), last_active_set(REFERENCE))

    def test_help_lists_the_options(self):
        self.assertIn("-snes_are_monitor", run(f"{ARE} -help"))


if __name__ == "__main__":
    harness.main()
