"""The tutorials that CMake found, and the option sets of their /*TEST blocks."""

import importlib
import itertools
import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

from support import harness

PROGRAMS = harness.BUILD / "tests" / "differential"
LOOP = re.compile(r"\{\{(.*?)\}(?:\s*(?:separate|shared)[ _]output\s*)?\}")

# They open windows or connections, need files that are not there, or solve nothing.
UNWANTED = re.compile(r"draw|socket|saws|matlab|glvis|\$|-run_type (test|perf)")
MET_REQUIREMENTS = {"double", "!single", "!complex", "!__float128", "!quad", "!64bitindices"}
MET_REQUIREMENTS |= {"hypre", "ml", "mumps", "suitesparse", "superlu", "superlu_dist"}


@dataclass(frozen=True)
class Case:
    program: str
    name: str
    options: tuple[str, ...]

    def __str__(self):
        return f"{self.program}:{self.name}"


def sources():
    manifest = PROGRAMS / "programs.txt"
    lines = manifest.read_text().splitlines() if manifest.exists() else []
    return {name: Path(source) for name, source in (line.split(" ", 1) for line in lines)}


def tests_in(source):
    """Read by PETSc's own parser, which comes with the tutorials."""
    root = next(folder for folder in source.parents if (folder / "config/testparse.py").exists())
    if str(root / "config") not in sys.path:
        sys.path.append(str(root / "config"))
    tests = importlib.import_module("testparse").parseTestFile(str(source), 0)[source.name]
    return {name: test for name, test in tests.items() if name.startswith("run")}


def can_run(test):
    unmet = set(test.get("requires", "").split()) - MET_REQUIREMENTS
    unmet = {word for word in unmet if not word.startswith("!defined")}
    needs_more = {"TODO", "command", "localrunfiles", "subtests"} & test.keys()
    return not unmet and not needs_more and not UNWANTED.search(test.get("args", ""))


def unrolled(arguments):
    """One line for each choice in the loops {{a b}}."""
    pieces = LOOP.split(arguments)
    choices = [piece.split() if k % 2 else [piece] for k, piece in enumerate(pieces)]
    return ["".join(chosen) for chosen in itertools.product(*choices)]


def cases_of(program):
    """Every option set that can run here, once, in the order of the file."""
    cases = {}
    for name, test in tests_in(sources()[program]).items():
        lines = unrolled(test.get("args", "")) if can_run(test) else []
        for k, line in enumerate(lines):
            label = (name.partition("_")[2] or "1") + (f"+{k}" if k else "")
            options = tuple(shlex.split(line))
            cases.setdefault(options, Case(program, label, options))
    return list(cases.values())
