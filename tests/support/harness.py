"""What script tests share. A script defines unittest cases and ends with `harness.main()`."""

import os
import subprocess
import sys
import unittest
from pathlib import Path

SOURCE = Path(os.environ.get("AREVI_SOURCE_DIR", Path(__file__).resolve().parents[2]))
BUILD = Path(os.environ.get("AREVI_BUILD_DIR", SOURCE / "build"))
SHARED = Path(os.environ.get("AREVI_SHARED_DIR", SOURCE.parent / "shared"))
MPIEXEC = os.environ.get("AREVI_MPIEXEC", "mpiexec")
RANKS = int(os.environ.get("AREVI_RANKS", "1"))  # for a script with a "# Ranks:" line
TOOL = BUILD / "arevi"
LIBRARY = BUILD / "libarevi.so"
SKIPPED = 77


def shared(relative):
    """Return a path to public data, or skip the test if it is absent."""
    path = SHARED / relative
    if not path.exists():
        raise unittest.SkipTest(f"{path} is absent")
    return path


def run(*command, ranks=None, status=0, timeout=500, **options):
    """Run a command, under MPI if `ranks` is given. Fail unless it exits with `status`.

    A status of None accepts any. The result's `stdout` and `stderr` are text.
    """
    words = [str(word) for word in ([MPIEXEC, "-n", ranks] if ranks else []) + list(command)]
    result = subprocess.run(
        words, capture_output=True, text=True, timeout=timeout, check=False, **options
    )
    if status is not None and result.returncode != status:
        raise AssertionError(
            f"{' '.join(words)}\nexited with {result.returncode}, not {status}\n"
            f"{result.stdout}{result.stderr}"
        )
    return result


def main():
    """Run the calling script's tests. If every one was skipped, tell CTest so."""
    result = unittest.main(exit=False, verbosity=2).result
    if not result.wasSuccessful() or not (result.testsRun or result.skipped):
        sys.exit(1)
    sys.exit(SKIPPED if len(result.skipped) >= result.testsRun else 0)
