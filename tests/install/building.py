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
C_CONSUMER = CONSUMER.with_name("c_consumer")
# Leads pkg-config to the PETSc and SLEPc of the build under test.
ENVIRONMENT = {**os.environ, "PKG_CONFIG_PATH": os.environ.get("AREVI_PKG_CONFIG_PATH", "")}

# Builds from source compile a sample of the library, unless AREVI_COMPILE_IN_FULL is set.
IN_FULL = bool(os.environ.get("AREVI_COMPILE_IN_FULL"))
PRECOMPILING = f"-DAREVI_PRECOMPILE_HEADERS={IN_FULL}"
if not IN_FULL:
    ENVIRONMENT["CMAKE_CXX_COMPILER_LAUNCHER"] = str(Path(__file__).with_name("reuse_objects"))
    ENVIRONMENT["AREVI_BUILD_DIR"] = str(harness.BUILD)


class BuildTest(unittest.TestCase):
    def setUp(self):
        self.scratch = Path(tempfile.mkdtemp(prefix="arevi-"))
        self.addCleanup(shutil.rmtree, self.scratch)

    def check_consumer(self, program, source):
        expected = "sum 4.000000\n" + ("caught\n" if source == CONSUMER else "")
        self.assertEqual(harness.run(program, ranks=2).stdout, expected)

    def check_cmake_consumer(self, *options, source=CONSUMER):
        build = self.scratch / "consumer"
        harness.run(CMAKE, "-S", source, "-B", build, *options, env=ENVIRONMENT)
        harness.run(CMAKE, "--build", build, env=ENVIRONMENT)
        self.check_consumer(build / "consumer", source)
