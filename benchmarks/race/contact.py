"""Contact with friction at scale."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterator

from race.runner import Bench, Row, environment

SUMMARY = re.compile(
    r"(\w+) in \d+ iterations, (\d+) factorisations and (\S+) s: (\d+) unknowns, (\d+) contacts"
)


def contact(bench: Bench) -> Iterator[Row]:
    """An elastic body and a pile of spheres with friction, on one and two ranks."""
    for program, options in (
        ("examples/cattaneo", f"-n {bench.size(320, 64)}"),
        ("benchmarks/pile", f"-n {bench.size(18, 6)}"),
    ):
        for ranks in (1, 2):
            command = ["mpirun", "-n", str(ranks), str(bench.build / program), *options.split()]
            done = subprocess.run(
                command, env=environment(), capture_output=True, text=True, check=False
            )
            if not (summary := SUMMARY.search(done.stdout)):
                raise SystemExit(f"benchmark: {program} failed:\n{done.stdout}{done.stderr}")
            reason, factorisations, seconds, unknowns, contacts = summary.groups()
            yield {
                "program": f"`{program} {options}`",
                "unknowns in v": f"{int(unknowns):,}",
                "contacts": f"{int(contacts):,}",
                "ranks": str(ranks),
                "factorisations": factorisations,
                "seconds": float(seconds) if done.returncode == 0 else f"failed ({reason})",
            }
