"""The suites behind the cluster page: threads, a distributed factor, and a slow network."""

import os
import re
from functools import partial

from harness import delayed_link, runs
from harness.bench import DENSE_FAMILIES, Bench, seconds

HYBRID = ("--precond", "hybrid")


def threads(bench: Bench) -> None:
    """The best of three, taken in turns."""
    runs.print_header("problem", "2 ranks, s", "1 rank of 2 threads, s", "ratio")
    problems: list[tuple[str, int, int, tuple[str, ...]]] = [
        *((family, 500, 20_000, ()) for family in DENSE_FAMILIES),
        ("dense", 200, 1_000_000, ()),
        ("dense", 1000, 100_000, ()),
        ("dense", 500, 50_000, HYBRID),
    ]
    for family, rows, cols, options in problems:
        solve = partial(bench.solve_generated, family, rows, cols, *options)
        pairs = [
            (
                seconds(solve(launcher=runs.launcher(2))),
                seconds(solve("--threads", 2, launcher=[])),
            )
            for _ in range(3)
        ]
        ranks, threaded = map(min, zip(*pairs, strict=True))
        name = f"{family} {rows:,} x {cols:,}{', hybrid' if options else ''}"
        runs.print_row([name, f"{ranks:.3g}", f"{threaded:.3g}", f"{threaded / ranks:.2f}"])


def foreseen_bytes(*arguments: object) -> float:
    found = re.search(r"about (\S+) ([MG])B", runs.skipm(1, *arguments, "--dry-run").stdout)
    assert found is not None
    return float(found[1]) * (1e9 if found[2] == "G" else 1e6)


def distributed(bench: Bench) -> None:
    """Memory and counts only, so more ranks than cores do no harm."""
    m, n = 6000, 9000
    problem = ("solve", "--generate", "dense", "--rows", m, "--cols", n, "--precond", "exact")
    runs.print_header(
        f"dense {m:,} x {n:,}",
        "ranks",
        "share of A, MB",
        "beyond it",
        "peak",
        "dry run",
        "objective",
    )
    for factor, ranks in (("cholesky", 2), *(("distributed", count) for count in (1, 2, 4))):
        arguments = (*problem, "--factor", factor)
        report = bench.report(*arguments, "--max-iterations", 1, launcher=runs.launcher(ranks))
        share, peak = 8 * m * n / ranks, report["peak_memory_bytes"]
        sizes = (share, peak - share, peak, foreseen_bytes(*arguments, "--ranks", ranks))
        megabytes = (f"{size / 1e6:.0f}" for size in sizes)
        runs.print_row([factor, ranks, *megabytes, f"{report['objective']:.10g}"])


def chebyshev(bench: Bench) -> None:
    runs.print_header(
        "hybrid, 200 x 20,000",
        "factor",
        "CG steps",
        "Chebyshev steps",
        "CG collectives",
        "Chebyshev collectives",
    )
    for family in DENSE_FAMILIES:
        for factor in ("cholesky", "distributed"):
            problem = (family, 200, 20_000, *HYBRID, "--factor", factor, "--krylov")
            reports = [
                bench.solve_generated(*problem, krylov, launcher=runs.launcher(2))
                for krylov in ("cg", "chebyshev")
            ]
            counts = [run[key] for key in ("inner_iterations", "collectives") for run in reports]
            runs.print_row([family, factor, *counts])


def network(bench: Bench) -> None:
    if os.geteuid() != 0:
        print("\nSkipped: network namespaces need root.")
        return
    runs.print_header("delay, ms", "solver", "collectives", "seconds")
    solvers = {"hybrid": (runs.PROGRAM, HYBRID), "default": (runs.PROGRAM, ())}
    if bench.baseline is not None:
        solvers["baseline, hybrid"] = (bench.baseline, HYBRID)
    for delay in (0, 1e-3, 4e-3):
        with delayed_link.two_hosts(delay, bench.folder) as launcher:
            for name, (program, options) in solvers.items():
                with runs.another_program(program):
                    report = bench.solve_generated(
                        "dense", 300, 20_000, *options, launcher=launcher
                    )
                figures = (report["collectives"], f"{seconds(report):.2f}")
                runs.print_row([f"{1000 * delay:.0f}", name, *figures])


def huge(bench: Bench) -> None:
    """More than 2³¹ entries on one rank. It needs 20 GB."""
    runs.print_header("dense 400 x 5,400,000", "iterations", "largest error", "seconds", "peak, GB")
    report = bench.solve_generated("dense", 400, 5_400_000, "--precond", "hybrid", launcher=[])
    error = max(report[key] for key in ("primal_residual", "dual_residual", "gap"))
    measures = [
        f"{error:.0e}",
        f"{seconds(report):.0f}",
        f"{report['peak_memory_bytes'] / 1e9:.1f}",
    ]
    runs.print_row([report["status"], report["iterations"], *measures])
