"""Makefile.petsc builds a library that solves."""

from building import ENVIRONMENT, BuildTest
from support import harness

HEADERS = ("petscksp.h", "algorithm", "cmath", "functional", "map", "memory", "sstream", "vector")
PRECOMPILE = (
    "%.hpp.gch: %.hpp\n\t$(CXX) -o $@ $(CXX_FLAGS) $(CXXFLAGS) $(CXXCPPFLAGS) $(compile_flags) $<"
)


class Makefile(BuildTest):
    def test_example(self):
        make = ("make", "-f", "Makefile.petsc", f"OUT={self.scratch}", "CXXFLAGS=-O0 -g0")
        place = {"cwd": harness.SOURCE, "env": ENVIRONMENT}

        # A precompiled header takes most of the time out of the build.
        header = self.scratch / "common.hpp"
        header.write_text("".join(f"#include <{name}>\n" for name in HEADERS))
        harness.run(*make, f"--eval={PRECOMPILE}", f"{header}.gch", **place)

        example = self.scratch / "examples/obstacle"
        harness.run(*make, f"CPPFLAGS=-include {header}", example, **place)
        self.assertRegex(harness.run(example, "-n", 31, ranks=2).stdout, "^converged")


if __name__ == "__main__":
    harness.main()
