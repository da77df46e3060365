"""A solve under a real limit on memory, which strikes at a later point each time."""

import re
import resource
import unittest
from pathlib import Path

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from scipy import sparse

SIZE = 20_000
M = sparse.diags([-1.0, 3, -1], [-1, 0, 1], (SIZE, SIZE), format="csr")
Q = np.sin(np.arange(SIZE))


def outcome_with(spare_bytes):
    used = 1024 * int(re.findall(r"VmSize:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (used + spare_bytes, before[1]))
    try:
        result = arevi.solve(M, q=Q, bounds=(0, 1))
        return "converged" if result.success else result.reason
    except MemoryError:
        return "MemoryError"
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


class Memory(unittest.TestCase):
    def test_the_process_survives_until_there_is_enough(self):
        if "libasan" in Path("/proc/self/maps").read_text():
            self.skipTest("AddressSanitizer reserves its memory at the start")
        outcomes = []
        while "converged" not in outcomes[-1:] and len(outcomes) < 300:
            outcomes.append(outcome_with(len(outcomes) * 2**19))
        self.assertEqual(set(outcomes) - {"MemoryError"}, {"out_of_memory", "converged"})


if __name__ == "__main__":
    harness.main()
