"""Dependencies between the directories of src/ run one way."""

import re
import unittest

from support import harness

# Each may include those before it.
LIBRARY = ["petsc", "operators", "sets", "kkt", "accept", "linear", "loop", "newton", "paper"]
LIBRARY += ["fallback", "diagnostics", "solver", "objective", "derivatives", "contact"]
ALLOWED = {name: LIBRARY[: k + 1] for k, name in enumerate(LIBRARY)} | {
    "bindings": [*LIBRARY, "bindings"],
    "formats": ["petsc", "formats"],
    # The applications know the library by include/arevi, and by its minimiser.
    "apps": ["petsc", "objective", "formats", "apps"],
    "cli": ["petsc", "solver", "formats", "apps", "cli"],
}
ROOT = harness.SOURCE / "src"
FILES = {path.relative_to(ROOT): path.read_text() for path in ROOT.glob("*/**/*.?pp")}


class Layers(unittest.TestCase):
    def test_no_file_includes_a_higher_layer(self):
        self.assertEqual({path.parts[0] for path in FILES}, set(ALLOWED))
        for path, code in FILES.items():
            included = set(re.findall(r'#include "(\w+)/', code))
            self.assertEqual(included - {"arevi", *ALLOWED[path.parts[0]]}, set(), path)

    def test_the_tool_takes_only_options_and_their_files_from_the_solver(self):
        tool = "".join(code for path, code in FILES.items() if path.parts[0] == "cli")
        taken = set(re.findall(r'#include "solver/(\w+)', tool))
        self.assertEqual(taken, {"settings", "history", "checkpoints", "access"})

    def test_the_applications_take_only_the_minimiser_and_a_test_of_convexity(self):
        apps = "".join(code for path, code in FILES.items() if path.parts[0] == "apps")
        taken = set(re.findall(r'#include "objective/(\w+)', apps))
        self.assertEqual(taken, {"minimise", "dominance"})

    def test_only_the_bindings_see_petscs_private_headers(self):
        users = {path.parts[0] for path, code in FILES.items() if "petsc/private/" in code}
        self.assertEqual(users, {"bindings"})

    def test_only_the_compatibility_headers_test_petscs_version(self):
        users = {path.name for path, code in FILES.items() if "PETSC_VERSION_" in code}
        self.assertEqual(users, {"compat.hpp"})


if __name__ == "__main__":
    harness.main()
