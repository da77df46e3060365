"""Runs pyomo_models.py in a Python that has Pyomo, with the tool on the PATH."""

import os
import sys
import unittest
from pathlib import Path

from support import harness

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
PYTHONS = [os.environ.get("AREVI_PYOMO_PYTHON"), CACHE / "arevi/pyomo/bin/python", sys.executable]


class Pyomo(unittest.TestCase):
    def run_script(self, script):
        if "without ASL" in harness.run(harness.TOOL, "-v").stdout:
            self.skipTest("arevi was built without ASL")
        for python in (python for python in PYTHONS if python and Path(python).exists()):
            if harness.run(python, "-c", "import pyomo", status=None).returncode == 0:
                path = f"{harness.BUILD}{os.pathsep}{os.environ['PATH']}"
                return harness.run(python, script, env={**os.environ, "PATH": path})
        self.skipTest("no Python has Pyomo; scripts/setup installs one")

    def test_models(self):
        result = self.run_script(Path(__file__).with_name("pyomo_models.py"))
        self.assertRegex(result.stderr, r"Ran [1-9]\d* tests")

    def test_example(self):
        result = self.run_script(harness.SOURCE / "examples/pyomo/markets.py")
        self.assertIn("100 conditions hold", result.stdout)

    def test_economy(self):
        output = self.run_script(harness.SOURCE / "examples/pyomo/economy.py").stdout
        self.assertIn("benchmark: wares 200.000, clean 0.000, permit 0.0000, rent 1.0000", output)
        # With both techniques in use, permit = rent^0.6 / 4 and rent = 1 - 5/56 permit.
        self.assertIn("policy: wares 100.000, clean 73.581, permit 0.2467, rent 0.9780", output)


if __name__ == "__main__":
    harness.main()
