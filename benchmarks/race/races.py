"""arevi's time against that of PETSc's own solvers."""

from __future__ import annotations

import csv
import math
import re
import runpy
import subprocess
import sys
from collections.abc import Iterator

from race.runner import ROOT, Bench, Row, Run, Unavailable, environment

PROGRAM_SECONDS = 10
CHEAP_SMOOTHER = "-mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1"
LINEAR_SOLVERS = {
    "CG, Jacobi": "-ksp_type cg -pc_type jacobi",
    "CG, SSOR": "-ksp_type cg -pc_type eisenstat",
    "CG, ICC": "-ksp_type cg -pc_type icc",
    "CG, ICC(8)": "-ksp_type cg -pc_type icc -pc_factor_levels 8",
    "CG, ICC(4)": "-ksp_type cg -pc_type icc -pc_factor_levels 4",
    "CG, hypre": "-ksp_type cg -pc_type hypre",
    "CG, block Jacobi": "-ksp_type cg -pc_type bjacobi",
    "CG, multigrid": f"-ksp_type cg -pc_type mg {CHEAP_SMOOTHER}",
    "BiCGStab, ILU": "-ksp_type bcgs -pc_type ilu",
    "BiCGStab, ILU(2)": "-ksp_type bcgs -pc_type ilu -pc_factor_levels 2",
    "GMRES, hypre": "-ksp_type gmres -pc_type hypre",
    "GMRES, multigrid": f"-ksp_type gmres -pc_type mg -pc_mg_galerkin pmat {CHEAP_SMOOTHER}",
    "CHOLMOD": "-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type cholmod",
    "LU": "-ksp_type preonly -pc_type lu",
    # Tao's trust-region methods keep their own kind of CG.
    "ICC": "-pc_type icc",
    "ICC(2)": "-pc_type icc -pc_factor_levels 2",
    "hypre": "-pc_type hypre",
    "Cholesky": "-pc_type cholesky -pc_factor_mat_ordering_type nd",
}


class Peers:
    """Solvers with their linear solvers, the likeliest winner first."""

    def __init__(self, **linear_solvers: list[str]) -> None:
        self.names = {
            (solver, self.options(solver, name)): f"`{solver}`: {name}"
            for solver, names in linear_solvers.items()
            for name in names
        }

    @staticmethod
    def options(solver: str, name: str) -> str:
        options = LINEAR_SOLVERS[name]
        if solver == "bnls":
            return " ".join(word.replace("-", "-tao_bnk_", 1) for word in options.split())
        is_inexact = solver.startswith("vinewton") and "preonly" not in options
        return f"{options} -snes_ksp_ew" if is_inexact else options

    def race(self, bench: Bench, title: str, problem: str, limit: float) -> Row:
        ours, theirs = bench.race(problem, list(self.names), limit)
        peer = self.names[theirs.solver, theirs.options] if theirs.solved else "none in time"
        return comparison(title, ours, theirs, peer)


def comparison(title: str, ours: Run, theirs: Run, peer: str) -> Row:
    row: Row = {"problem": title, "arevi, s": ours.seconds if ours.solved else ours.verdict}
    row |= {"peer": peer, "peer, s": theirs.seconds if theirs.solved else theirs.verdict}
    row["ratio"] = ours.seconds / theirs.seconds if ours.solved and theirs.solved else "–"
    if ours.solved and theirs.verdict == "cut":
        row["peer, s"] = f"> {theirs.seconds:.3g}"
        row["ratio"] = f"< {math.ceil(100 * ours.seconds / theirs.seconds) / 100}"
    row["arevi, MB"] = ours.megabytes
    row["peer, MB"] = theirs.megabytes
    return row


def gauntlet(bench: Bench) -> Iterator[Row]:
    """The gauntlet at 40,000 unknowns: its own race names the peer, which then runs in turns."""
    size = bench.size(40_000, 400)
    runs = run_gauntlet(bench, "gauntlet", f"--n {size}")
    names = runpy.run_path(str(bench.shared_file("gauntlet/compare")))
    for problem in dict.fromkeys(run["problem"] for run in runs):
        solved = [run for run in runs if run["problem"] == problem and run["verdict"] == "SOLVED"]
        peers = [run for run in solved if run["solver"] != "are"]
        winner = min(peers, key=lambda run: float(run["seconds"]), default=None)
        entrants = [["-snes_type", "are", "-dll_append", str(bench.library), "-native_test"]]
        if winner:
            options = names["LINEAR_SOLVERS"][winner["configuration"]].split()
            entrants.append(["-snes_type", names["PEERS"][winner["solver"]], *options])
        rounds = [
            [gauntlet_seconds(bench, problem, size, entrant) for entrant in entrants]
            for _ in range(bench.repeats)
        ]
        best = [min(times) for times in zip(*rounds)]
        yield {
            "problem": problem,
            "arevi, s": best[0] if math.isfinite(best[0]) else "failed",
            "peer": f"{winner['solver']}: {winner['configuration']}" if winner else "none",
            "peer, s": best[1] if winner else "–",
            "ratio": best[0] / best[1] if winner and math.isfinite(sum(best)) else "–",
        }


def gauntlet_seconds(bench: Bench, problem: str, size: int, options: list[str]) -> float:
    """The time of one run, or infinity if it fails."""
    command = [str(bench.output / "gauntlet"), "-problem", problem, "-n", str(size), *options]
    run = subprocess.run(command, env=environment(), capture_output=True, text=True, check=False)
    report = dict(re.findall(r"(\w+)=(\S+)", run.stdout))
    return max(float(report["seconds"]), 1e-4) if report.get("verdict") == "SOLVED" else math.inf


def run_gauntlet(bench: Bench, name: str, options: str) -> list[dict[str, str]]:
    table, binary = bench.output / f"{name}.tsv", bench.output / "gauntlet"
    makefile = bench.shared_file("gauntlet/Makefile")
    subprocess.run(["make", "--silent", "-f", str(makefile), f"OUT={binary}"], check=True)
    table.unlink(missing_ok=True)
    command = [sys.executable, bench.shared_file("gauntlet/compare"), "--plugin", bench.library]
    command += ["--binary", binary, "--tsv", table, *options.split(), "--", "-native_test"]
    subprocess.run(list(map(str, command)), env=environment(), check=False)
    return gauntlet_runs(bench, name)


def gauntlet_runs(bench: Bench, name: str = "gauntlet") -> list[dict[str, str]]:
    lines = (bench.output / f"{name}.tsv").read_text().splitlines()
    return list(csv.DictReader(lines, delimiter="\t"))


def obstacles(bench: Bench) -> Iterator[Row]:
    """PETSc's ex9, cold and with grid sequencing, and the 3-D obstacle."""
    side = bench.size(100, 20)
    yield Peers(
        vinewtonrsls=["CG, SSOR", "CG, Jacobi", "CG, ICC", "CG, hypre"],
        vinewtonssls=["BiCGStab, ILU", "GMRES, hypre"],
    ).race(bench, f"obstacle, {side}³", f"membrane -dimension 3 -side {side}", 60)

    level = bench.size(7, 4)
    yield Peers(
        vinewtonrsls=["CG, ICC(4)", "CG, ICC(8)", "CG, multigrid", "CG, hypre", "CHOLMOD"],
        vinewtonssls=["GMRES, multigrid", "GMRES, hypre", "BiCGStab, ILU(2)"],
    ).race(bench, f"ex9, cold, {4 * 2**level + 1}²", f"ex9 -da_refine {level}", 60)

    level += 1
    runs = bench.duel(f"ex9 -snes_grid_sequence {level} -pc_type mg", "", "vinewtonrsls", "")
    yield comparison(f"ex9, sequenced, {4 * 2**level + 1}²", *runs, "`vinewtonrsls`: `-pc_type mg`")


def sequences(bench: Bench) -> Iterator[Row]:
    """Many warm solves by one SNES: time steps, and alternate minimisation."""
    peers = Peers(vinewtonrsls=["CG, ICC", "CG, ICC(4)", "CG, SSOR", "CHOLMOD"])
    for name, full in (("phases", 128), ("heat", 128), ("fracture", 64)):
        side = bench.size(full, 16)
        yield peers.race(bench, f"{name}, {side}²", f"sequence -sequence {name} -side {side}", 20)


def programs(bench: Bench) -> Iterator[Row]:
    """Linear and quadratic programs at 1e-6, against Clarabel and HiGHS. It needs --peers."""
    probe = [str(bench.peers), "-c", "import clarabel, highspy"]
    if not bench.peers or subprocess.run(probe, capture_output=True, check=False).returncode != 0:
        raise Unavailable("--peers names no Python with clarabel and highspy")
    settings = environment()
    settings |= {"PYTHONPATH": str(ROOT / "python"), "AREVI_LIBRARY": str(bench.library)}
    for kind in ("lp", "qp"):
        files = sorted(bench.shared_file(f"data/programs/{kind}").glob("*.mat"))
        if bench.is_small:
            files = sorted(files, key=lambda file: file.stat().st_size)[:3]
        command = [bench.shared_file("programs/race"), *files, "--peers", bench.peers]
        command += ["--timeout", str(PROGRAM_SECONDS)]
        output = subprocess.check_output(list(map(str, command)), env=settings, text=True)
        (bench.output / f"{kind}.txt").write_text(output)
        summary = output.splitlines()[-1]
        passed = dict(re.findall(r"(\w+) (\d+)/", summary))
        for peer, ratio in re.findall(r"time against (\w+) ([\d.]+)", summary):
            yield {
                "programs": f"{len(files)} {kind.upper()}s",
                "peer": {"clarabel": "Clarabel", "highs": "HiGHS"}[peer],
                "arevi passes": passed["arevi"],
                "peer passes": passed[peer],
                "ratio": float(ratio),
            }


def unconstrained(bench: Bench) -> Iterator[Row]:
    """−Δu + u³ = 20 against newtonls, with the same linear solver."""
    for dimension, side, name in (
        (2, bench.size(500, 50), "CG, hypre"),
        (2, bench.size(500, 50), "CHOLMOD"),
        (3, bench.size(60, 12), "CG, ICC"),
    ):
        problem = f"membrane -free -cubic 1 -load 20 -dimension {dimension} -side {side}"
        runs = bench.duel(problem, LINEAR_SOLVERS[name], "newtonls", LINEAR_SOLVERS[name])
        yield comparison(f"{side}{'²' if dimension == 2 else '³'}", *runs, f"`newtonls`: {name}")


def tao(bench: Bench) -> Iterator[Row]:
    """Tao's tutorials. gpcg takes only quadratics, and ssils only complementarity problems."""
    side, steps = bench.size(300, 30), bench.size(10_000, 150)
    grid, plate = f"-mx {side} -my {side}", f"-bmx {side // 3} -bmy {side // 3} -bheight 0.3"
    options = ["ICC(2)", "ICC", "hypre", "Cholesky"]
    quadratic = Peers(tron=options, gpcg=options, bnls=options)
    nonlinear = Peers(tron=options, bnls=options)
    complementarity = Peers(ssils=["LU", "BiCGStab, ILU(2)", "GMRES, hypre"])
    yield quadratic.race(bench, f"jbearing2, {side}²", f"jbearing2 {grid}", 10)
    yield nonlinear.race(bench, f"plate2, {side}²", f"plate2 {grid} {plate}", 10)
    yield complementarity.race(bench, f"minsurf1, {side}²", f"minsurf1 {grid}", 10)
    problem = f"blackscholes -ms {steps} -mt 20"
    yield complementarity.race(bench, f"blackscholes, 20 steps of {steps:,}", problem, 10)
