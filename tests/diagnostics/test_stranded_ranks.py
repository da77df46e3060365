"""A callback that throws on one rank while the others wait for it ends the job, with its error."""

import unittest

from support import harness


class StrandedRanks(unittest.TestCase):
    def test_the_job_is_aborted(self):
        result = harness.run(
            harness.BUILD / "tests/test_diagnostics",
            "--gtest_also_run_disabled_tests",
            "--gtest_filter=*AThrowStrandsTheOtherRanks",
            ranks=2,
            status=None,
            timeout=120,
        )
        self.assertNotEqual(result.returncode, 0)
        self.assertIn("a callback failed on rank 1: no data", result.stderr)


if __name__ == "__main__":
    harness.main()
