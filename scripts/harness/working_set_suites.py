"""The working set: against a run on all columns, an earlier release, and specialists."""

import time
from collections.abc import Iterable

import numpy as np
from threadpoolctl import threadpool_limits

from harness import real_models, runs
from harness.bench import Bench, seconds

SHORT_SECONDS = 1.5  # A shorter run counts with the best of three, on every side.
GENERATED = (
    ("dense", 200, 100_000),
    ("dense", 200, 1_000_000),
    ("dense", 1000, 100_000),
    ("dense", 500, 20_000),
    ("basis-pursuit", 500, 20_000),
    ("svm", 500, 20_001),
    ("elastic-net", 500, 20_500),
    ("sparse", 1000, 100_000),
)
COLUMNS = ("auto, s", "on, s", "off, s", "baseline, s", "2 ranks, s", "iterations", "rounds")


def fastest(bench: Bench, arguments: Iterable[object], launcher: list[str]) -> runs.Report:
    reports: list[runs.Report] = []
    while not reports or (len(reports) < 3 and seconds(reports[0]) < SHORT_SECONDS):
        reports.append(bench.report("solve", *arguments, launcher=launcher))
        if reports[-1]["status"] != "optimal":
            raise runs.RunError(f"{arguments}: {reports[-1]['status']}")
    return min(reports, key=seconds)


def compare(bench: Bench, *problem: object) -> tuple[runs.Report, list[object]]:
    """The report of the default on one rank, and the cells of COLUMNS."""
    auto, on, off = (
        fastest(bench, (*problem, "--working-set", when), []) for when in ("auto", "on", "off")
    )
    times = [f"{seconds(report):.3g}" for report in (auto, on, off)]
    if bench.baseline is None:
        times.append("")
    else:
        with runs.another_program(bench.baseline):
            times.append(f"{seconds(fastest(bench, problem, [])):.3g}")
    times.append(f"{seconds(fastest(bench, problem, runs.launcher(2))):.3g}")
    return auto, [*times, auto["iterations"], auto["rounds"]]


def pass_seconds(rows: int, cols: int) -> float:
    """The best time of Aᵀy by BLAS, on one core."""
    columns, y = np.ones((cols, rows)), np.ones(rows)
    times = []
    with threadpool_limits(limits=1):
        for _ in range(5):
            start = time.perf_counter()
            columns @ y
            times.append(time.perf_counter() - start)
    return min(times)


def passes(bench: Bench) -> None:
    runs.print_header("problem", *COLUMNS, "passes", "pass-times", "peak, MB")
    for family, rows, cols in GENERATED:
        report, cells = compare(bench, "--generate", family, "--rows", rows, "--cols", cols)
        share = "" if family == "sparse" else f"{seconds(report) / pass_seconds(rows, cols):.0f}"
        counts = [f"{report['passes']:.0f}", share, f"{report['peak_memory_bytes'] / 1e6:.0f}"]
        runs.print_row([f"{family} {rows:,} x {cols:,}", *cells, *counts])


def real(bench: Bench) -> None:
    """A specialist counts if its objective is right to 1e-6."""
    runs.print_header("model", *COLUMNS, "file, MB", "peak, MB", "specialists, s")
    path = bench.folder / "model.h5"
    for name, make in real_models.CASES.items():
        case = make()
        case.model.write(path)
        objective = bench.solve(path, ranks=1)["objective"]
        report, cells = compare(bench, path)
        peers = []
        for peer, run in case.peers.items():
            results = [run()]
            if results[0][0] < 3 * SHORT_SECONDS:
                results += [run(), run()]
            time_taken, value = min(results)
            is_right = runs.relative_error(value, objective) <= 1e-6
            peers.append(f"{peer} {time_taken:.3g}" if is_right else f"{peer} failed")
        sizes = (path.stat().st_size, report["peak_memory_bytes"])
        runs.print_row([name, *cells, *(f"{size / 1e6:.0f}" for size in sizes), ", ".join(peers)])
