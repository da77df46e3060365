"""Runs one case under its usual solver and under arevi, and judges the second by the first."""

import enum
import math
import os
import re
import resource
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from differential.tutorials import PROGRAMS
from support import harness

AGREEMENT = 1e-5  # of the answer's largest entry
SMALL_RESIDUAL = 1e-9
USUAL_SECONDS = 4  # of CPU time: a longer case is left out
AREVI_SECONDS = 60

# It indexes its own part of a vector by global numbers, and does not refuse a second rank.
SEQUENTIAL = {"ts_ex24"}

# Two solvers that meet a loose tolerance need not agree, nor take the same time steps.
TIGHT = "-snes_rtol 1e-11 -snes_atol 1e-13 -snes_stol 1e-12 -ksp_rtol 1e-10 -snes_max_it 500"
TIGHT += " -tao_gatol 1e-9 -tao_grtol 0 -tao_gttol 0 -tao_fmin -1e30 -tao_max_it 5000"
TIGHT += " -ts_rtol 1e-8 -ts_atol 1e-8 -ksp_atol 1e-13"

# The last line of PETSc's message, before its warning of unused options or its pointer to the FAQ.
FIRST_ERROR = r"(?s)Error Message -+\n.*?PETSC ERROR: ([^\n]*)\n[^\n]*(?:WARNING|See https)"


class Verdict(enum.Enum):
    SAME = "the same answer"
    SAME_WHEN_TIGHT = "the same answer once both have tight tolerances"
    OTHER_SOLUTION = "another answer, whose residual is as small"
    REFUSED = "refused by name"
    NO_REFERENCE = "left out: the usual solver fails, or takes too long"
    NOT_REPLACED = "left out: the option does not reach a nonlinear solver"
    UNSOLVED = "NOT CONVERGED"
    DIFFERENT = "ANOTHER ANSWER"
    ERROR = "ERROR"
    CRASH = "CRASH"

    def is_fault(self):
        return self.value.isupper()


@dataclass
class Run:
    status: int
    output: str
    types: set[str]
    reasons: list[int]
    residual: float  # of the last solve, taken afresh; NaN if there is none
    answers: list[list[float]]  # one for each solve

    def has_converged(self):
        return self.status == 0 and bool(self.reasons) and min(self.reasons) > 0

    def line_with(self, pattern):
        found = re.search(pattern, self.output)
        return found.group(1).strip() if found else ""


def run(case, ranks, options, seconds):
    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 1))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    launcher = [harness.MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, PROGRAMS / case.program, *case.options, *options]
    with tempfile.TemporaryDirectory() as place:
        ended = subprocess.run(
            command,
            cwd=place,
            # Some tutorials leak.
            env={"ASAN_OPTIONS": "detect_leaks=0"} | os.environ | {"SOLVES_FILE": "solves"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            preexec_fn=limit,
            check=False,
        )
        files = [path.read_text().splitlines() for path in sorted(Path(place).glob("solves.*"))]
    solves = (
        [[line.split() for line in lines] for lines in zip(*files)] if not ended.returncode else []
    )
    return Run(
        ended.returncode,
        ended.stdout,
        {parts[0][0] for parts in solves},
        [int(part[1]) for parts in solves for part in parts],
        float(solves[-1][0][2]) if solves else math.nan,
        [[float(word) for part in parts for word in part[3:]] for parts in solves],
    )


def distance(expected, found):
    if [len(answer) for answer in expected.answers] != [len(answer) for answer in found.answers]:
        return math.inf
    worst = 0.0
    for first, second in zip(expected.answers, found.answers):
        if not all(map(math.isfinite, second)):
            return math.inf
        size = max(map(abs, first), default=0) or 1
        worst = max([worst, *(abs(a - b) / size for a, b in zip(first, second))])
    return worst


def failure_of(found):
    """The verdict on a run under arevi that has no answer to compare, or None."""
    if crash := found.line_with(r"(ERROR: AddressSanitizer.*|runtime error: .*|Caught signal.*)"):
        return Verdict.CRASH, crash
    if found.status:
        message = found.line_with(FIRST_ERROR)
        if re.match(r"-(snes|tao)_type are ", message):
            return Verdict.REFUSED, message
        if "ARE ended with" not in found.output:
            return Verdict.ERROR if message else Verdict.CRASH, message or f"status {found.status}"
    elif "are" not in found.types:
        return Verdict.NOT_REPLACED, " ".join(found.types)
    if not found.has_converged():
        return Verdict.UNSOLVED, found.line_with(r"ARE ended with (.*)")
    return None


def compare(case, ranks, extra=()):
    """Return the verdict, and a line of detail. `extra` options go to arevi's runs alone."""
    if ranks > 1 and case.program in SEQUENTIAL:
        return Verdict.NO_REFERENCE, ""
    host = "tao" if case.program.startswith("tao") else "snes"
    plug_in = ["-dll_append", harness.LIBRARY, f"-{host}_type", "are", f"-{host}_converged_reason"]
    expected = run(case, ranks, [], USUAL_SECONDS)
    if not expected.has_converged():
        return Verdict.NO_REFERENCE, ""
    found = run(case, ranks, [*plug_in, *extra], AREVI_SECONDS)
    if failure := failure_of(found):
        return failure
    if distance(expected, found) <= AGREEMENT:
        return Verdict.SAME, ""

    # A solver that cannot meet the tight tolerance has still come as near as it can.
    expected = run(case, ranks, TIGHT.split(), AREVI_SECONDS)
    found = run(case, ranks, [*plug_in, *extra, *TIGHT.split()], AREVI_SECONDS)
    if found.status and (failure := failure_of(found)):
        return failure
    apart = distance(expected, found)
    if apart <= AGREEMENT:
        return Verdict.SAME_WHEN_TIGHT, ""
    detail = f"{apart:.1e} apart, with residuals {expected.residual:.1e} and {found.residual:.1e}"
    is_solution = found.residual <= max(expected.residual, SMALL_RESIDUAL)
    return Verdict.OTHER_SOLUTION if is_solution else Verdict.DIFFERENT, detail
