"""The plug-in solves every problem of the gauntlet with its default options."""
# Ranks: 1 2

import os
import sys
import unittest

from support import harness


class Gauntlet(unittest.TestCase):
    def test_solves_all(self):
        compare = harness.shared("gauntlet/compare")
        # The script calls `mpirun` by name, and it must be that of our PETSc.
        path = os.pathsep.join([os.path.dirname(harness.MPIEXEC), os.environ["PATH"]])
        result = harness.run(
            *(sys.executable, compare, "--no-peers", "--ranks", harness.RANKS, "--timeout", 120),
            *("--plugin", harness.LIBRARY, "--binary", harness.BUILD / "tests/acceptance/gauntlet"),
            *("--", "-native_test"),
            env={**os.environ, "PATH": path},
        )
        print(result.stdout)
        self.assertRegex(result.stdout, r"solved: are ([1-9]\d*)/\1;")


if __name__ == "__main__":
    harness.main()
