"""What the tests that build outside the tree share."""

import os
import shutil
import tempfile
import unittest
from pathlib import Path

from support import harness

CMAKE = os.environ.get("AREVI_CMAKE", "cmake")
MPICXX = os.environ.get("AREVI_MPICXX", "mpicxx")
CONSUMER = harness.SOURCE / "tests/install/consumer"
# Leads pkg-config to the PETSc and SLEPc of the build under test.
ENVIRONMENT = {**os.environ, "PKG_CONFIG_PATH": os.environ.get("AREVI_PKG_CONFIG_PATH", "")}


class BuildTest(unittest.TestCase):
    def setUp(self):
        self.scratch = Path(tempfile.mkdtemp(prefix="arevi-"))
        self.addCleanup(shutil.rmtree, self.scratch)

    def check_consumer(self, program):
        self.assertEqual(harness.run(program, ranks=2).stdout, "sum 4.000000\ncaught\n")

    def check_cmake_consumer(self, *options):
        build = self.scratch / "consumer"
        harness.run(CMAKE, "-S", CONSUMER, "-B", build, *options, env=ENVIRONMENT)
        harness.run(CMAKE, "--build", build, env=ENVIRONMENT)
        self.check_consumer(build / "consumer")
