"""The arevi tool, end to end."""

import contextlib
import json
import os
import pty
import re
import resource
import select
import shlex
import signal
import struct
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from support import harness

BANNER = "%%MatrixMarket matrix coordinate real general\n"
# With x >= 0 the solution is (0.5, 0), where F = (0, 3.5).
SMALL = ("-matrix", "M.mtx", "-rhs", "q.txt")
OBSTACLE = ("-matrix", "L.mtx", "-rhs", "load.txt", "-upper", "1")
# A first-order scheme is slow enough to be caught in the middle.
SLOW_OBSTACLE = (*OBSTACLE, "-are_order", "1")


class Tool(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.save("M.mtx", BANNER + "2 2 4\n1 1 2\n1 2 -1\n2 1 1\n2 2 2\n")
        self.save("q.txt", "-1\n3\n")

    def save(self, name, content):
        (self.folder / name).write_text(content)

    def arevi(self, *arguments, **options):
        return harness.run(harness.TOOL, *arguments, cwd=self.folder, timeout=120, **options)

    def report(self):
        return json.loads((self.folder / "r.json").read_text())

    def vector(self, name):
        lines = (self.folder / name).read_text().splitlines()
        return [float(line) for line in [line for line in lines if line[0] != "%"][1:]]

    def assert_near(self, actual, expected):
        self.assertEqual(len(actual), len(expected))
        self.assertLess(max(abs(a - b) for a, b in zip(actual, expected)), 1e-7)

    def assert_refused(self, arguments, message, ranks=None):
        result = self.arevi(*arguments, status=2, ranks=ranks)
        self.assertEqual(result.stderr.count(message), 1, result.stderr)
        self.assertNotIn("PETSC ERROR", result.stderr)
        self.assertNotIn("MPI_ABORT", result.stderr)
        self.assertEqual(result.stdout, "")

    def save_obstacle(self, n=200):
        """-u'' = 32 under u <= 1, with u = 0 at both ends."""
        entries = [f"{i} {i} 2" for i in range(1, n + 1)]
        entries += [f"{i + 1} {i} -1" for i in range(1, n)]
        banner = BANNER.replace("general", "symmetric")
        self.save("L.mtx", f"{banner}{n} {n} {len(entries)}\n" + "\n".join(entries))
        self.save("load.txt", f"{-32 / (n + 1) ** 2}\n" * n)

    @contextlib.contextmanager
    def paused_solve(self, *launcher, stderr=subprocess.DEVNULL):
        """Yield a solve that is held at its first checkpoint, a pipe that nobody reads yet."""
        self.save_obstacle(20000)
        os.mkfifo(self.folder / "pipe")
        pipe = os.open(self.folder / "pipe", os.O_RDWR)
        self.save("x0.txt", "0.123456789\n" * 20000)  # more than a pipe holds
        command = [*launcher, harness.TOOL, *OBSTACLE, "-start", "x0.txt", "-solution", "x.mtx"]
        command += ["-report", "r.json", "-checkpoint", "pipe", "-checkpoint_interval", "0"]
        command += ["-are_max_it", "3"]
        process = subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=stderr
        )
        try:
            self.assertTrue(select.select([pipe], [], [], 60)[0])
            yield process
            deadline = time.monotonic() + 120
            while process.poll() is None and time.monotonic() < deadline:
                if select.select([pipe], [], [], 0.05)[0]:
                    os.read(pipe, 1 << 16)
        finally:
            process.kill()
            process.wait()
            os.close(pipe)
            (self.folder / "pipe").unlink()

    def test_solves_on_any_number_of_ranks(self):
        for ranks in (1, 2, 3):
            outputs = ("-solution", "x.mtx", "-report", "r.json")
            result = self.arevi(*SMALL, "-lower", "0", *outputs, ranks=ranks)
            self.assert_near(self.vector("x.mtx"), [0.5, 0])
            report = self.report()
            self.assertIs(report["converged"], True)
            self.assertLessEqual(report["residual"], 1e-8 * report["initial_residual"])
            self.assertLessEqual({"reason", "iterations", "factorizations", "seconds"}, set(report))
            self.assertEqual((report["at_lower"], report["at_upper"]), (1, 0))
            self.assertEqual(result.stdout.count("1 at the lower bound"), 1)
            self.assertNotIn("arevi:", result.stderr)

    def test_bounds_are_numbers_files_or_absent(self):
        self.save("l.txt", "-inf -0.5")
        for bounds, solution in [
            ((), [-0.2, -1.4]),
            (("-lower", "-1e20", "-upper", "inf"), [-0.2, -1.4]),
            (("-lower", "l.txt"), [0.25, -0.5]),
            (("--lower=-2", "--upper", "-1"), [-1, -1]),
        ]:
            self.arevi(*SMALL, *bounds, "-solution", "x.mtx")
            self.assert_near(self.vector("x.mtx"), solution)

    def test_reads_and_writes_standard_streams(self):
        arguments = ("-matrix", "M.mtx", "-rhs", "/dev/stdin", "-solution", "/dev/stdout")
        lines = self.arevi(*arguments, input="-1 3").stdout.splitlines()
        self.assert_near([float(line) for line in lines[2:4]], [-0.2, -1.4])

    def test_a_checkpoint_resumes_on_other_ranks(self):
        self.save_obstacle()
        outputs = ("-checkpoint", "c.mtx", "-report", "r.json")
        self.arevi(*SLOW_OBSTACLE, *outputs, "-are_max_it", "3", ranks=2, status=1)
        first = self.report()
        self.assertEqual((first["converged"], first["reason"]), (False, "max_iterations"))
        self.arevi(*OBSTACLE, *outputs, "-start", "c.mtx", ranks=3)
        self.assertAlmostEqual(self.report()["initial_residual"] / first["residual"], 1)
        for i, u in enumerate(self.vector("c.mtx"), 1):
            gap = max(0, 0.25 - min(i, 201 - i) / 201)
            self.assertAlmostEqual(u, 1 - 16 * gap**2, delta=1e-3)

    def test_a_binary_checkpoint_resumes_with_its_multipliers(self):
        self.save("A.mtx", BANNER + "1 2 2\n1 1 1\n1 2 1\n")
        capped = (*SMALL, "-constraints", "A.mtx", "-constraint_upper", "-2")
        self.arevi(*capped, "-checkpoint", "saved", "-solution", "x.bin", ranks=2)
        self.arevi(*capped, "-are_max_it", "0", "-start", "saved")
        self.arevi(*capped, "-are_max_it", "0", "-start", "x.bin", status=1)
        self.assert_refused((*SMALL, "-start", "saved"), "this problem's vectors have")
        self.assert_refused((*SMALL, "-are_checkpoint", "M.mtx"), "did you mean -checkpoint?")

    def test_a_resumed_solve_keeps_the_first_tolerance_on_the_same_problem_only(self):
        self.save_obstacle()
        self.arevi(*SLOW_OBSTACLE, "-checkpoint", "c.mtx.gz", "-are_max_it", "2", status=1)
        resume = (*OBSTACLE, "-start", "c.mtx.gz", "-checkpoint", "c.mtx.gz", "-report", "r.json")
        self.arevi(*resume)
        self.arevi(*resume, ranks=2)
        self.assertEqual(self.report()["iterations"], 0)
        # This changes the residual by less than the first tolerance.
        self.save("load.txt", f"{-32 / 201**2 * (1 + 1e-9)}\n" * 200)
        self.arevi(*resume, status=None)
        self.assertGreater(self.report()["iterations"], 0)

    def test_a_limit_on_file_size_leaves_the_older_solution_whole(self):
        self.save_obstacle()
        self.save("x.mtx", "older")
        before = set(self.folder.iterdir())
        with self.paused_solve() as process:
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (10000, 10000))
            process.send_signal(signal.SIGUSR1)
        self.assertEqual(process.returncode, 2)
        self.assertEqual((self.folder / "x.mtx").read_text(), "older")
        added = {path.name for path in set(self.folder.iterdir()) - before}
        self.assertEqual(added, {"x0.txt", "r.json"})

    def assert_interrupted(self, process):
        self.assertEqual(process.returncode, 1)
        self.assertEqual(self.report()["reason"], "interrupted")
        self.assertEqual(len(self.vector("x.mtx")), 20000)
        (self.folder / "x.mtx").unlink()

    def test_a_signal_stops_the_solve_and_keeps_the_best_point(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
            with self.paused_solve() as process:
                process.send_signal(number)
            self.assert_interrupted(process)

    def test_a_signal_to_one_rank_stops_all(self):
        note_pid = 'echo $$ > "pid$((OMPI_COMM_WORLD_RANK + PMI_RANK))"; exec "$@"'
        with self.paused_solve(harness.MPIEXEC, "-n", "2", "sh", "-c", note_pid, "sh") as process:
            os.kill(int((self.folder / "pid1").read_text()), signal.SIGUSR1)
        self.assert_interrupted(process)

    def test_a_terminal_shows_the_progress_of_a_long_solve(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with self.paused_solve(harness.MPIEXEC, "-n", "2", stderr=terminal):
            time.sleep(1.1)
        self.assertTrue(select.select([screen], [], [], 0)[0])
        self.assertIn(b"\riteration 1, residual", os.read(screen, 4096))

    def test_bad_arguments_are_refused_before_the_solve(self):
        for arguments, message in [
            ((), "-matrix is missing"),
            (("-matrix", "M.mtx"), "-rhs is missing"),
            (("-matirx", "M.mtx"), "did you mean -matrix?"),
            ((*SMALL, "-are_rtoll", "1"), "did you mean -are_rtol?"),
            ((*SMALL, "-max_it", "1"), "did you mean -are_max_it?"),
            ((*SMALL, "-output", "x"), "did you mean -solution?"),
            ((*SMALL, "-are_rtol", "tiny"), "-are_rtol"),
            ((*SMALL, "-pc_type", "nonesuch"), "nonesuch"),
            ((*SMALL, "-options_file", "absent"), "absent"),
            ((*SMALL, "x.mtx"), "unexpected argument 'x.mtx'"),
            ((*SMALL, "-solution"), "-solution needs a value"),
            ((*SMALL, "-solution", "./q.txt"), "would overwrite the file of -rhs"),
            ((*SMALL, "-are_history", "M.mtx"), "would overwrite the file of -matrix"),
            ((*SMALL, "-lower", "0,5"), "decimal comma"),
            ((*SMALL, "-lower", "inf"), "row 1 is +infinity"),
        ]:
            with self.subTest(arguments):
                self.assert_refused(arguments, message)

    def test_bad_input_is_reported_once_on_many_ranks(self):
        self.save("u.txt", "1\n-1\n")
        self.save("x0.txt", "1\none\n")
        for arguments, message in [
            (("-lower", "0", "-upper", "u.txt"), "the bounds cross in row 2"),
            (("-start", "x0.txt"), "x0.txt: line 2: expected a number"),
            (("-report", "absent/r.json"), "absent/r.json: cannot write"),
        ]:
            self.assert_refused((*SMALL, *arguments), message, ranks=3)

    def test_an_unused_petsc_option_gets_a_warning(self):
        result = self.arevi(*SMALL, "-ksp_tpye", "cg", "-pc_type", "lu", "-log_view")
        self.assertEqual(
            result.stderr,
            "arevi: warning: option -ksp_tpye was not used; did you mean -ksp_type?\n",
        )

    @unittest.skipUnless(Path("/dev/full").is_char_device(), "/dev/full is absent")
    def test_a_full_disk_does_not_cost_the_other_outputs(self):
        result = self.arevi(*SMALL, "-solution", "/dev/full", "-report", "r.json", status=2)
        self.assertIn("the disk is full", result.stderr)
        self.assertTrue(self.report()["converged"])

    @unittest.skipUnless(Path("/dev/full").is_char_device(), "/dev/full is absent")
    def test_a_history_or_standard_output_that_is_lost_is_a_failure(self):
        self.assertIn(
            "-are_history", self.arevi(*SMALL, "-are_history", "/dev/full", status=2).stderr
        )
        for redirection in ("> /dev/full", ">&-"):
            for arguments in (SMALL, ["-help"]):
                script = ("sh", "-c", f'"$@" {redirection}', "sh", harness.TOOL, *arguments)
                result = harness.run(*script, cwd=self.folder, status=2)
                self.assertIn("standard output could not be written", result.stderr)

    def test_no_output_replaces_an_input_by_any_name(self):
        self.save("outer", "-options_file inner\n")
        self.save("inner", "-are_rtol 1e-6\n")
        self.save(".petscrc", "-are_atol 0\n")
        os.link(self.folder / "M.mtx", self.folder / "hard")
        (self.folder / "soft").symlink_to("q.txt")
        before = {path: path.read_text() for path in self.folder.iterdir()}
        for arguments, victim in [
            (("-are_history", "hard"), "-matrix"),
            (("-report", "soft"), "-rhs"),
            (("-log_view", ":hard"), "-matrix"),
            (("-ksp_monitor", "ascii:q.txt:ascii_info"), "-rhs"),
            (("-options_file", "outer", "-report", "outer"), "-options_file"),
            (("-options_file", "outer", "-solution", "inner"), "-options_file"),
            (("-checkpoint", ".petscrc"), "-options_file"),
        ]:
            with self.subTest(arguments):
                self.assert_refused((*SMALL, *arguments), f"would overwrite the file of {victim}")
        self.assert_refused((*SMALL, "-history", "q.txt"), "did you mean -are_history?")
        environment = {**os.environ, "PETSC_OPTIONS": "-options_file inner"}
        self.arevi(*SMALL, "-report", "inner", env=environment, status=2)
        self.assertEqual({path: path.read_text() for path in self.folder.iterdir()}, before)

    def test_the_manual_page_runs(self):
        (self.folder / "build").symlink_to(harness.BUILD)
        (self.folder / "examples").symlink_to(harness.SOURCE / "examples")
        page = (harness.SOURCE / "docs/tool.md").read_text()
        for snippet in re.findall(r"```sh\n(.*?)```", page, re.DOTALL):
            if "benchmark" not in snippet:
                script = snippet.replace("mpirun", shlex.quote(harness.MPIEXEC))
                harness.run("sh", "-ec", script, cwd=self.folder, timeout=120)
        self.assert_near(self.vector("x.mtx"), [5, 0, 7])
        _, saved = (self.folder / "saved.bin").read_bytes().split(b"\0\0\0\3", 1)  # The length.
        self.assert_near(struct.unpack_from(">3d", saved), [5, 0, 7])
        for field in self.report():
            self.assertIn(f"`{field}`", page)

    def test_a_failure_is_explained(self):
        self.save("M.mtx", BANNER + "2 2 1\n2 2 1\n")  # F1 = -1 everywhere
        result = self.arevi(*SMALL, "-lower", "0", "-report", "r.json", ranks=2, status=1)
        report = self.report()
        self.assertEqual((report["reason"], report["culprits"]), ("no_solution", [0]))
        self.assertEqual((report["worst"][0]["index"], report["worst"][0]["f"]), (0, -1))
        self.assertEqual(result.stdout.count(report["message"]), 1)

    def test_a_time_limit_keeps_the_best_point(self):
        self.save_obstacle()
        outputs = ("-solution", "x.mtx", "-report", "r.json")
        self.arevi(*SLOW_OBSTACLE, *outputs, "-are_max_time", "1e-9", ranks=2, status=1)
        self.assertEqual(self.report()["reason"], "max_time")
        self.assertEqual(len(self.vector("x.mtx")), 200)

    def test_help_fits_one_screen(self):
        lines = self.arevi("-help", ranks=2).stdout.splitlines()
        self.assertLessEqual(len(lines), 24)
        self.assertLessEqual(max(map(len, lines)), 80)
        self.assertIn("-are_max_it", self.arevi("-help", "solver").stdout)
        self.assertRegex(self.arevi("--version").stdout, r"\Aarevi \d+\.\d+\.\d+\n\Z")


if __name__ == "__main__":
    harness.main()
