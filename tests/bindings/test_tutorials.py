"""PETSc's tutorials, which know nothing of arevi, switch to it by two options."""

import os
import re
import tempfile
import unittest

from support import harness

PROGRAMS = harness.BUILD / "tests" / "bindings"
OBSTACLE = PROGRAMS / "tutorial_ex9"
ARE = f"-dll_append {harness.LIBRARY} -snes_type are"
REFERENCE = "-snes_type vinewtonrsls -pc_type mg -snes_rtol 1e-10"


def run(options, ranks=1):
    return harness.run(OBSTACLE, "-snes_converged_reason", *options.split(), ranks=ranks).stdout


def discretisation_errors(output):
    """The grid, and the mean and largest distance from the exact solution, to four digits."""
    line = re.search(r"errors on (\d+) .* = (\S+), .* = (\S+)", output)
    return [float(number) for number in line.groups()]


@unittest.skipUnless(OBSTACLE.exists(), "PETSc's snes/tutorials/ex9.c was not found by CMake")
class Obstacle(unittest.TestCase):
    def assert_solves(self, output, reference):
        self.assertIn("converged due to CONVERGED_FNORM", output)
        self.assertNotIn("DIVERGED", output)
        for found, expected in zip(discretisation_errors(output), discretisation_errors(reference)):
            self.assertAlmostEqual(found / expected, 1, places=3)

    def test_reaches_the_error_of_vinewtonrsls(self):
        reference = run(f"{REFERENCE} -snes_grid_sequence 6")
        for ranks in (1, 2):
            with self.subTest(ranks=ranks):
                self.assert_solves(run(f"{ARE} -da_refine 6", ranks), reference)

    def test_a_grid_sequence_resumes_its_finest_grid_on_other_ranks(self):
        with tempfile.TemporaryDirectory() as folder:
            saving = f"{ARE} -snes_grid_sequence 2 -snes_are_checkpoint {folder}/saved"
            first = run(saving)
            second = run(f"{saving} -snes_are_resume {folder}/saved -snes_monitor", ranks=2)
        self.assert_solves(second, first)
        starts = re.findall(r" 0 SNES Function norm (\S+)", second)
        self.assertEqual([float(norm) < 1e-9 for norm in starts], [False, False, True])

    def test_keeps_the_options_that_petsc_users_know(self):
        reference = run(f"{REFERENCE} -snes_grid_sequence 3")
        for options in (
            "-snes_grid_sequence 3 -pc_type mg",
            "-da_refine 3 -pc_type mg -pc_mg_galerkin none",
            "-da_refine 3 -pc_type asm -snes_ksp_ew",
            "-da_refine 3 -snes_fd_color",
            "-da_refine 3 -snes_mf_operator",
        ):
            with self.subTest(options=options):
                self.assert_solves(run(f"{ARE} {options}", ranks=2), reference)

    def test_needs_the_work_of_a_few_linear_solves_without_a_matrix(self):
        usual = run("-da_refine 4 -ksp_type cg -pc_type none -ksp_converged_reason")
        one_solve = int(re.findall(r"Linear solve .* iterations (\d+)", usual)[-1])
        output = run(f"{ARE} -da_refine 4 -snes_mf -snes_view")
        self.assert_solves(output, usual)
        evaluations = int(re.search(r"number of function evaluations=(\d+)", output).group(1))
        self.assertLess(evaluations, 10 * one_solve)

    def test_leaks_nothing(self):
        output = run(f"{ARE} -snes_grid_sequence 2 -malloc_debug -malloc_dump")
        self.assertIn("errors on 17 x 17 grid", output)
        self.assertNotRegex(output, r"\d+ bytes")

    def test_vi_monitor_ends_on_the_active_set_of_vinewtonrsls(self):
        def last_active_set(options):
            output = run(f"{options} -da_refine 3 -snes_vi_monitor", ranks=2)
            return re.findall(r"Active lower constraints (.*) Percent of bounded", output)[-1]

        self.assertEqual(last_active_set(f"{ARE} -snes_rtol 1e-12"), last_active_set(REFERENCE))

    def test_log_view_shows_the_events_of_arevi(self):
        self.assertRegex(run(f"{ARE} -log_view"), r"\nARESolve +1 ")

    def test_another_release_of_petsc_is_named(self):
        mock = "int PetscGetVersionNumber(int* a, int* b) { *a = 3, *b = 99; return 0; }"
        with tempfile.TemporaryDirectory() as place:
            library = f"{place}/version.so"
            harness.run("cc", "-shared", "-fPIC", "-xc", "-", "-o", library, input=mock)
            preload = {"LD_PRELOAD": library, "ASAN_OPTIONS": "verify_asan_link_order=0"}
            result = harness.run(OBSTACLE, *ARE.split(), status=None, env=os.environ | preload)
        self.assertNotEqual(result.returncode, 0)
        self.assertRegex(result.stderr, r"built for PETSc 3.\d+, but this program uses PETSc 3.99")

    def test_help_lists_the_options(self):
        self.assertIn("-snes_are_monitor", run(f"{ARE} -help"))

    def test_a_failure_is_explained_beside_the_reason(self):
        output = run(f"{ARE} -da_refine 3 -snes_max_it 1")
        self.assertRegex(output, r"(?s)ARE ended with max_iterations: .*DIVERGED_MAX_IT")


@unittest.skipUnless((PROGRAMS / "tutorial_ex20adj").exists(), "TS's tutorials were not found")
class Sensitivities(unittest.TestCase):
    def printed(self, name, options):
        common = "-mu 1000 -ts_max_steps 15 -ts_trajectory_type memory -malloc_dump"
        output = harness.run(PROGRAMS / f"tutorial_{name}", *f"{common} {options}".split()).stdout
        self.assertNotRegex(output, r"\d+ bytes")
        return [float(number) for number in re.findall(r"-?\d+\.\d*(?:e\S+)?", output)]

    def test_are_those_of_newtonls(self):
        for name, scheme in (("ex20adj", "cn"), ("ex20adj", "beuler"), ("ex20fwd", "beuler")):
            with self.subTest(name=name, scheme=scheme):
                expected = self.printed(name, f"-ts_type {scheme}")
                found = self.printed(name, f"-ts_type {scheme} {ARE}")
                self.assertTrue(len(found) == len(expected) >= 4)
                for a, b in zip(found, expected):
                    self.assertAlmostEqual(a / b, 1, places=4)


@unittest.skipUnless((PROGRAMS / "tutorial_plate2").exists(), "Tao's tutorials were not found")
class Tao(unittest.TestCase):
    def solution(self, name, options, ranks=1):
        """The entries of the solution of every solve, in the order of the grid."""
        common = (
            "-tao_converged_reason -tao_view_solution ::ascii_matlab -malloc_debug -malloc_dump"
        )
        words = f"{common} {options}".split()
        with tempfile.TemporaryDirectory() as place:  # PETSc 3.18 also takes the viewer for a file
            program = PROGRAMS / f"tutorial_{name}"
            output = harness.run(program, *words, ranks=ranks, cwd=place).stdout
        self.assertNotIn("did not converge", output)
        if "-tao_type are" in options:
            self.assertNotRegex(output, r"\d+ bytes")
        return [float(line) for line in re.findall(r"^-?\d\.\d{16}e\S+$", output, re.MULTILINE)]

    def test_the_answers_are_those_of_the_usual_solvers(self):
        for name, problem, usual, ranks in (
            ("jbearing2", "-mx 20 -my 20", "-tao_type tron", 2),
            ("plate2", "-mx 12 -my 12 -bmx 4 -bmy 4 -bheight 0.3", "-tao_type tron", 2),
            ("plate2", "-matrixfree", "-tao_type blmvm", 1),
            ("minsurf1", "-tao_gatol 1e-10", "-tao_fmin -1", 1),
            # On several ranks, this one's function drops an equation at the end of each.
            ("blackscholes", "-mt 20 -tao_gatol 1e-10", "-tao_fmin -1", 1),
        ):
            with self.subTest(name=name, problem=problem):
                expected = self.solution(name, f"{problem} {usual}", ranks)
                plug_in = f"-dll_append {harness.LIBRARY} -tao_type are"
                found = self.solution(name, f"{problem} {plug_in}", ranks)
                self.assertEqual(len(found), len(expected))
                self.assertLess(max(abs(a - b) for a, b in zip(found, expected)), 1e-6)

    def test_constraints_give_the_answer_that_the_tutorial_expects(self):
        words = f"-dll_append {harness.LIBRARY} -tao_type are -tao_converged_reason -malloc_dump"
        for options, ranks, expected in (("", 2, [1, 1]), ("-no_eq", 1, [3**0.5, 2])):
            program = PROGRAMS / "tutorial_ex1"
            output = harness.run(program, *f"{words} {options}".split(), ranks=ranks).stdout
            self.assertIn("converged due to", output)
            self.assertNotRegex(output, r"\d+ bytes")
            found = [float(line) for line in re.findall(r"^-?\d\.\d*$", output, re.MULTILINE)]
            self.assertEqual(len(found), 2)
            self.assertLess(max(abs(a - b) for a, b in zip(found, expected)), 1e-3)


if __name__ == "__main__":
    harness.main()
