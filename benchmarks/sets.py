"""Race the default method against extra-gradient with a backtracked step, on the examples.

Both run on one rank until the residual is 1e-8 of the start's. A time is the CPU time of the
program, less that of a run with no iteration, and the least of several runs.

    scripts/build && python3 benchmarks/sets.py [--limit SECONDS] [--data FOLDER]
"""

from __future__ import annotations

import argparse
import re
import resource
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRAGRADIENT = ["-are_order", "1", "-are_max_it", "2000000000"]
RESOLUTION = 0.05  # Of a difference of two programs' times, in seconds.
CASES = [
    "game -n 2000",
    "game -n 2000 -spread 1000",
    "cournot -n 1000",
    "cournot -n 1000 -spread 1000",
    "robust_regression -data a1a",
    "robust_regression -data w1a -ridge 1e-5",
    "robust_regression -data w1a -ridge 1 -penalty 0.001",
]


@dataclass
class Run:
    seconds: float
    iterations: int
    converged: bool

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.iterations}{'' if self.converged else ', stopped'}"


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_once(command: list[str], folder: Path) -> Run:
    before = cpu_seconds()
    output = subprocess.run(command, capture_output=True, text=True, check=False, cwd=folder)
    found = re.match(r"(\w+) in (\d+) iterations", output.stdout)
    if not found:
        raise SystemExit(f"{' '.join(command)} failed:\n{output.stdout}{output.stderr}")
    return Run(cpu_seconds() - before, int(found[2]), found[1].startswith("converged"))


def fastest(command: list[str], folder: Path) -> Run:
    runs = [run_once(command, folder)]
    while len(runs) < 3 and runs[0].seconds < 1:
        runs.append(run_once(command, folder))
    return min(runs, key=lambda run: run.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--limit", default="60", help="seconds after which a solve is stopped")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data" / "libsvm")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--only", default="", help="run the cases that contain this text")
    options = parser.parse_args()
    has_data = options.data.is_dir()
    folder = options.data if has_data else ROOT

    print("| problem | default: time, iterations | extra-gradient | ratio |")
    print("| --- | --- | --- | --- |")
    for case in (case for case in CASES if options.only in case):
        program, *arguments = case.split()
        if "-data" in arguments and not has_data:
            print(f"| `{case}` | skipped: {options.data} is absent | | |")
            continue
        command = [str(options.build.resolve() / "examples" / program), *arguments]
        command += ["-are_max_time", options.limit]
        idle = fastest([*command, "-are_max_it", "0"], folder).seconds
        second, first = fastest(command, folder), fastest(command + EXTRAGRADIENT, folder)
        for run in (second, first):
            run.seconds = max(run.seconds - idle, RESOLUTION)
        ratio = f"{'' if first.converged else 'over '}{first.seconds / second.seconds:.3g}"
        print(
            f"| `{case}` | {second} | {first} | {ratio if second.converged else ''} |", flush=True
        )


if __name__ == "__main__":
    main()
