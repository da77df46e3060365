"""Makefile.petsc builds a library that solves."""

import shutil

from building import ENVIRONMENT, IN_FULL, BuildTest
from support import harness


class Makefile(BuildTest):
    def reuse_objects(self):
        """Leave make a few sources to compile, as the script reuse_objects does for CMake."""
        built = harness.BUILD / "CMakeFiles/arevi_internal.dir"
        for path in built.glob("src/**/*.cpp.o"):
            if path.name not in ("spectrum.cpp.o", "solver.cpp.o"):
                copy = self.scratch / str(path.relative_to(built)).replace(".cpp.o", ".o")
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, copy)

    def test_example(self):
        if not IN_FULL:
            self.reuse_objects()
        example = self.scratch / "examples/obstacle"
        make = ("make", "-f", "Makefile.petsc", f"OUT={self.scratch}", "CXXFLAGS=-O0 -g0")
        harness.run(*make, example, cwd=harness.SOURCE, env=ENVIRONMENT)
        self.assertRegex(harness.run(example, "-n", 31, ranks=2).stdout, "^converged")


if __name__ == "__main__":
    harness.main()
