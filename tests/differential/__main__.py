"""Runs PETSc's tutorials under their usual solver and under arevi, and compares the answers."""

import argparse
import collections
import fnmatch
import shlex
import sys

from differential.comparison import Verdict, compare
from differential.tutorials import cases_of, sources


def spread(cases, most):
    """At most so many, at even intervals."""
    count = min(len(cases), most)
    return [cases[k * len(cases) // count] for k in range(count)]


def main():
    parser = argparse.ArgumentParser(prog="scripts/differential", description=__doc__)
    parser.add_argument("patterns", nargs="*", help="such as 'ts_*' or snes_ex19:14 (default: all)")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--most", type=int, default=1000, help="option sets of one program")
    parser.add_argument("--options", default="", help="more options for the runs under arevi")
    arguments = parser.parse_args()
    patterns = [word if ":" in word else f"{word}:*" for word in arguments.patterns or ["*"]]

    counts, compared = collections.Counter(), set()
    for program in sources():
        if not any(fnmatch.fnmatch(program, pattern.split(":")[0]) for pattern in patterns):
            continue
        wanted = [c for c in cases_of(program) if any(fnmatch.fnmatch(str(c), p) for p in patterns)]
        for case in spread(wanted, arguments.most):
            for ranks in arguments.ranks:
                verdict, detail = compare(case, ranks, shlex.split(arguments.options))
                print(f"{case} on {ranks}: {verdict.value}", detail, flush=True)
                if verdict.is_fault():
                    print("   ", shlex.join(case.options), flush=True)
                counts[verdict] += 1
                if not verdict.value.startswith("left out"):
                    compared.add(case)

    print(f"\n{len(compared)} option sets of {len({c.program for c in compared})} programs")
    for verdict in Verdict:
        print(f"{counts[verdict]:5} runs: {verdict.value}")
    return not compared or any(verdict.is_fault() for verdict in counts)


sys.exit(main())
