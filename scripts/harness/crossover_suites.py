"""The way to a vertex, and solving again after a change."""

import re
import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
from scipy import sparse

import skipm
from harness import peers, real_data, real_models, runs, specialists
from harness.bench import Bench, seconds
from skipm.svm import L1SVC

HIGHS_PATIENCE = 3  # HiGHS is stopped at this multiple of skipm's time.


def clp_pivots(model: Path, basis: Path) -> int | None:
    """From the basis to what Clp takes to be optimal."""
    command = [
        "clp",
        str(model),
        "-presolve",
        "off",
        "-basisI",
        str(basis),
        "-sec",
        "60",
        "-primalS",
    ]
    output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    found = re.search(r"Optimal objective \S+ - (\d+) iterations", output)
    return int(found[1]) if found else None


def added_share(report: runs.Report) -> float:
    crossover = float(report["seconds"]["crossover"])
    return crossover / (seconds(report) - crossover)


def public_models(bench: Bench) -> list[tuple[str, runs.Entry]]:
    return [
        (folder, entry)
        for folder in ("netlib", "wide", "large")
        for entry in runs.entries(bench.data / folder)
        if folder != "large" or int(entry.facts["columns"]) >= 20 * int(entry.facts["rows"])
    ]


def crossover(bench: Bench) -> None:
    """HiGHS runs IPX with presolve and crossover, on the models that take skipm over a second."""
    shares: dict[str, list[float]] = {}
    doubts: dict[str, list[str]] = {}
    basis = bench.folder / "model.bas"
    runs.print_header("model", "interior, s", "crossover, s", "pivots", "HiGHS with crossover, s")

    def measure(group: str, name: str, model: Path) -> None:
        basis.unlink(missing_ok=True)
        report = bench.report("solve", model, "--relax-integers", "--basis", basis)
        shares.setdefault(group, []).append(added_share(report))
        pivots = 0 if group == "real" else clp_pivots(model, basis)
        if report["crossover"] != "vertex" or pivots != 0:
            doubts.setdefault(group, []).append(f"{name} ({report['crossover']}, {pivots})")
        if (total := seconds(report)) > 1:
            path = model if group == "real" else bench.convert(model)
            race = peers.Race(path, report["objective"], bench.ranks)
            theirs = race.run("highs-crossover", "on", HIGHS_PATIENCE * total)
            ours = report["seconds"]["crossover"]
            runs.print_row([name, f"{total - ours:.3g}", f"{ours:.2g}", report["pivots"], theirs])

    for folder, entry in public_models(bench):
        measure(folder, entry.name, entry.path)
    for name, make in real_models.CASES.items():
        if (model := make().model).squares is None:
            model.write(bench.folder / "real.h5")
            measure("real", name, bench.folder / "real.h5")

    runs.print_header("set", "models", "median share added", "no vertex, or pivots in Clp")
    shares["all"] = [share for group in shares.values() for share in group]
    for group, values in shares.items():
        median = f"{statistics.median(values):.0%}"
        runs.print_row([group, len(values), median, ", ".join(doubts.get(group, []))])


def zeros(bench: Bench) -> None:
    runs.print_header("data", "samples", "nonzero weights", "without crossover")
    for path in sorted((bench.data / "svm").glob("*.libsvm.gz")):
        on, off = (
            bench.report("svm", path, "--soft-margin", 1, "--crossover", when)
            for when in ("on", "off")
        )
        runs.print_row([path.name, on["rows"], *(int(run["nonzero_weights"]) for run in (on, off))])
    x, hours = real_data.cells()
    fits = (L1SVC(options={"crossover": when}).fit(x, hours <= 24) for when in ("on", "off"))
    runs.print_row(["cells", len(x), *(np.count_nonzero(fit.coef_) for fit in fits)])

    x, y, weight = real_models.lasso_data()
    lasso = real_models.cells_lasso().model
    bounds = (lasso.row_lower, lasso.row_upper, lasso.col_lower, lasso.col_upper)
    result = skipm.solve(
        lasso.c, lasso.a, *bounds, Q=sparse.diags_array(lasso.squares), crossover="on"
    )
    ours = result.x[y.size :].reshape(2, -1).any(axis=0)
    theirs = specialists.celer_weights(x, y, weight, 1e-14) != 0
    print(f"\nLasso: {ours.sum()} genes, celer {theirs.sum()}, in common {(ours & theirs).sum()}.")


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_more_columns(rows: int, cols: int, when: Literal["on", "off"]) -> tuple[float, float]:
    """Of a cold solve, and of adding the last 1% of the columns to a solved problem."""
    rng = np.random.default_rng(0)
    a = rng.standard_normal((cols, rows)).T
    b, c, first = (
        a @ rng.random(cols),
        rng.standard_normal(rows) @ a + rng.random(cols),
        cols - cols // 101,
    )
    cold = timed(lambda: skipm.solve(c, a, b, b, crossover=when))
    solver = skipm.Solver(c[:first], a[:, :first], b, b, crossover=when)
    solver.solve()
    return cold, timed(lambda: solver.add_columns(c[first:], a[:, first:])) + timed(solver.solve)


def again(bench: Bench) -> None:  # noqa: ARG001
    """Through Python, on one rank. The best of three."""
    runs.print_header("work", "one cold solve, s", "the work, s", "ratio")

    def print_best(name: str, measure: Callable[[], tuple[float, float]]) -> None:
        cold, warm = map(min, zip(*(measure() for _ in range(3)), strict=True))
        runs.print_row([name, f"{cold:.3g}", f"{warm:.3g}", f"{warm / cold:.2f}"])

    x, hours = real_data.cells()
    x, classes = np.asfortranarray(x), hours <= 24
    for least, most in ((-5, -1), (-2, 2)):
        costs = np.logspace(least, most, 20)
        print_best(
            f"cells, 20 values of C from 1e{least} to 1e{most}",
            partial(
                lambda cs: (
                    timed(lambda: L1SVC().fit(x, classes)),
                    timed(lambda: L1SVC().path(x, classes, cs)),
                ),
                costs,
            ),
        )
    for rows, cols in ((200, 101_000), (500, 50_500)):
        for when in ("on", "off"):
            print_best(
                f"1% more columns on {rows} x {cols:,}, crossover {when}",
                partial(time_more_columns, rows, cols, when),
            )
