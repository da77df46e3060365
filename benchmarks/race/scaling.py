"""How arevi's cost changes with the unknowns and with the ranks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

from race.races import LINEAR_SOLVERS, run_gauntlet
from race.runner import Bench, Row, Run


def membrane(dimension: int, side: int) -> str:
    return f"membrane -dimension {dimension} -side {side}"


def time_of(run: Run) -> float | str:
    return run.seconds if run.solved else run.verdict


def idle_megabytes(bench: Bench, ranks: int = 1) -> float:
    """What a rank holds with next to no problem: MPI, PETSc and the libraries."""
    return bench.run(membrane(2, 16), "are", ranks=ranks).megabytes


def structure(name: str, unknowns: int) -> str:
    return f"structures -structure {name} -n {unknowns}"


def sizes(bench: Bench) -> Iterator[Row]:
    """Five structures at 10⁴, 10⁵ and 10⁶ unknowns."""
    idle = idle_megabytes(bench)
    cases: dict[str, Callable[[int], str]] = {
        "band": partial(structure, "band"),
        "arrow": partial(structure, "arrow"),
        "dense constraint": partial(structure, "constraint"),
        "2-D grid": lambda unknowns: membrane(2, round(unknowns ** (1 / 2))),
        "3-D grid": lambda unknowns: membrane(3, round(unknowns ** (1 / 3))),
    }
    for case, problem in cases.items():
        last = 0.0
        for power in range(bench.size(4, 3), bench.size(7, 5)):
            run = bench.best_of(problem(10**power), "are")
            yield {
                "case": case,
                "unknowns": run.unknowns,
                "iterations": run.iterations,
                "seconds": time_of(run),
                "growth": run.seconds / last if last and run.solved else "–",
                "MB": run.megabytes - idle,
            }
            last = run.seconds if run.solved else 0


def factored(bench: Bench) -> Iterator[Row]:
    """Two ranks against one, on the gauntlet's problems that are factored."""
    options = f"--no-peers --problems lp,contact,game,logistic --n {bench.size(160_000, 400)}"
    seconds: dict[str, list[float]] = {}
    for count in (1, 2) * bench.repeats:
        for run in run_gauntlet(bench, "factored", f"{options} --ranks {count}"):
            best = seconds.setdefault(run["problem"], [math.inf, math.inf])
            if run["verdict"] == "SOLVED":
                best[count - 1] = min(best[count - 1], float(run["seconds"]))
    for problem, (one, two) in seconds.items():
        yield {"problem": problem, "1 rank, s": one, "2 ranks, s": two, "gain": one / two}


def control(bench: Bench) -> Iterator[Row]:
    """3-D KKT systems on 1, 2 and 4 ranks. Four share two cores, and give no time."""
    for name, fields, side in (
        ("control", 3, bench.size(32, 6)),
        ("control", 3, bench.size(39, 8)),
        ("flow", 4, bench.size(48, 8)),
    ):
        problem = structure(name, fields * side**3)
        one, two = (bench.best_of(problem, "are", "", count) for count in (1, 2))
        four = bench.run(problem, "are", ranks=4)
        yield {
            "problem": f"{name}, {side}³",
            "1 rank, s": time_of(one),
            "2 ranks, s": time_of(two),
            "gain": one.seconds / two.seconds if one.solved and two.solved else "–",
            "1 rank, MB": one.megabytes,
            "2 ranks, MB": two.megabytes,
            "4 ranks, MB": four.megabytes if four.solved else four.verdict,
        }


def speedup(bench: Bench) -> Iterator[Row]:
    """Two ranks against one, beside a bare KSP solve with the same matrix."""
    exact = "-free -load 1 -ksp_rtol 1e-8 -ksp_norm_type unpreconditioned"
    for dimension, side, name, options in (
        (3, bench.size(100, 20), "CG, block Jacobi", ""),
        (2, bench.size(1000, 100), "CG, hypre", LINEAR_SOLVERS["CG, hypre"]),
    ):
        shape = f"{side}{'²' if dimension == 2 else '³'}"
        for title, solver, choice in (
            (f"arevi: {name if options else 'default'}", "are", options),
            (f"KSP alone: {name}", "ksponly", f"{exact} {LINEAR_SOLVERS[name]}"),
        ):
            one, two = (bench.best_of(membrane(dimension, side), solver, choice, n) for n in (1, 2))
            yield {
                "grid": shape,
                "solver": title,
                "1 rank, s": time_of(one),
                "2 ranks, s": time_of(two),
                "gain": one.seconds / two.seconds if one.solved and two.solved else "–",
            }


def ranks(bench: Bench) -> Iterator[Row]:
    """Counts on 2 to 16 ranks. They do not need as many cores."""
    counts = (2, 4) if bench.is_small else (2, 4, 8, 16)
    idle = {count: idle_megabytes(bench, count) for count in counts}
    for dimension, side in ((3, bench.size(80, 20)), (2, bench.size(700, 100))):
        for count in counts:
            run = bench.run(membrane(dimension, side), "are", ranks=count)
            yield {
                "grid": f"{side}{'²' if dimension == 2 else '³'}",
                "ranks": count,
                "iterations": run.iterations if run.solved else run.verdict,
                "Krylov iterations": run.linear_iterations,
                "reductions": run.reductions,
                "reductions outside KSP": run.own_reductions,
                "messages": run.messages,
                "messages outside KSP": run.own_messages,
                "bytes per own unknown": 2**20
                * (run.megabytes - idle[count])
                / (run.unknowns / count),
            }
