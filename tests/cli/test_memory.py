"""The tool under a real limit on its memory, which strikes at a later point in each run."""

import json
import os
import re
import resource
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import harness

SIDE = 120
SIZE = SIDE**2


def grid_matrix():
    entries = [f"{i} {i} 4" for i in range(1, SIZE + 1)]
    entries += [f"{i + 1} {i} -1" for i in range(1, SIZE) if i % SIDE]
    entries += [f"{i + SIDE} {i} -1" for i in range(1, SIZE - SIDE + 1)]
    banner = "%%MatrixMarket matrix coordinate real symmetric"
    return "\n".join([banner, f"{SIZE} {SIZE} {len(entries)}", *entries])


class Memory(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        (self.folder / "M.mtx").write_text(grid_matrix())
        os.mkfifo(self.folder / "q")

    def reason_with(self, spare_bytes, options):
        """The limit is set while the tool waits for q, so that MPI has had what it needs."""
        command = [harness.TOOL, "-matrix", "M.mtx", "-rhs", "q", "-upper", "1", "-report", "r"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        process = subprocess.Popen([*command, *options], cwd=self.folder, **pipes)
        self.addCleanup(process.kill)
        with open(self.folder / "q", "w") as pipe:
            is_sanitized = "libasan" in Path(f"/proc/{process.pid}/maps").read_text()
            status = Path(f"/proc/{process.pid}/status").read_text()
            limit = 1024 * int(re.findall(r"VmSize:\s*(\d+)", status)[0]) + spare_bytes
            if not is_sanitized:
                resource.prlimit(process.pid, resource.RLIMIT_AS, (limit, limit))
            pipe.write("-1 " * SIZE)
        output = process.communicate(timeout=120)[0]
        if is_sanitized:
            self.skipTest("AddressSanitizer reserves its memory at the start")
        self.assertIn(process.returncode, (0, 1), output)
        reason = json.loads((self.folder / "r").read_text())["reason"]
        (self.folder / "r").unlink()
        self.assertIn(reason, output)
        return reason

    def assert_reason_until_there_is_enough(self, *options, growth):
        spare_bytes = 0
        while (reason := self.reason_with(spare_bytes, options)) == "out_of_memory":
            spare_bytes += 2**20 + int(growth * spare_bytes)
        self.assertGreater(spare_bytes, 0)
        self.assertIn("converged", reason)

    def test_the_default_solver(self):
        self.assert_reason_until_there_is_enough(growth=0.1)

    def test_a_factorisation_that_calls_the_blas(self):
        self.assert_reason_until_there_is_enough("-ksp_type", "preonly", growth=1)


if __name__ == "__main__":
    harness.main()
