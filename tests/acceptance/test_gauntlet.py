"""The plug-in solves every problem of the gauntlet with its default options."""

import os
import sys
import unittest

from support import harness


class Gauntlet(unittest.TestCase):
    def solve_all(self, ranks):
        compare = harness.shared("gauntlet/compare")
        # The script calls `mpirun` by name, and it must be that of our PETSc.
        path = os.pathsep.join([os.path.dirname(harness.MPIEXEC), os.environ["PATH"]])
        result = harness.run(
            *(sys.executable, compare, "--no-peers", "--ranks", ranks, "--timeout", 120),
            *("--plugin", harness.LIBRARY, "--binary", harness.BUILD / "tests/acceptance/gauntlet"),
            env={**os.environ, "PATH": path},
        )
        print(result.stdout)
        self.assertRegex(result.stdout, r"solved: are ([1-9]\d*)/\1;")

    def test_one_rank(self):
        self.solve_all(1)

    def test_two_ranks(self):
        self.solve_all(2)


if __name__ == "__main__":
    harness.main()
