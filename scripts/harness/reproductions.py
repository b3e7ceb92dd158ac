"""The papers' experiments. The papers' own figures are in docs/reproductions.md."""

import statistics
from pathlib import Path

import h5py
import numpy as np
from matplotlib import figure
from scipy import sparse

from harness import runs
from harness.bench import Bench, seconds

OXFORD = ("--generate", "sparse", "--rows", 1000, "--method", "homogeneous")
CORNELIS = (
    *("bnl2", "d2q06c", "degen3", "maros-r7", "qap12", "sctap2", "sctap3"),
    *("ship12l", "ship12s", "stocfor2", "truss", "woodw", "cre-a", "cre-c"),
)


def run(bench: Bench, *arguments: object) -> runs.Report:
    return bench.report(*arguments, "--no-presolve")


def series(report: runs.Report, key: str) -> list[float]:
    return [entry[key] for entry in report["history"] if entry.get(key) is not None]


def errors(report: runs.Report) -> list[float]:
    measures = (series(report, key) for key in ("primal_residual", "dual_residual", "gap"))
    return [max(three) for three in zip(*measures, strict=True)]


def oxford_sketches(bench: Bench) -> None:
    """Section 5.4. The steps are fixed, so that no sketch is noticed as bad and replaced."""
    runs.print_header("rows", "s", "median condition", "largest", "largest, unpreconditioned")
    plot = figure.Figure(figsize=(6.5, 3.8), layout="constrained")
    axes = plot.subplots()
    for rows, nonzeros in ((2, 2), (2, 3), (2, 4), (2, 5), (1.5, 5), (3, 5)):
        sketch = ("--precond", "sketch", "--sketch-rows", rows, "--sketch-nnz", nonzeros)
        report = run(
            bench,
            "solve",
            *OXFORD,
            "--cols",
            100_000,
            *sketch,
            "--inner-steps",
            20,
            "--diagnostics",
        )
        conditions, plain = series(report, "preconditioned_condition"), series(report, "condition")
        measures = (statistics.median(conditions), max(conditions), max(plain))
        runs.print_row([f"{rows}m", nonzeros, *(f"{value:.3g}" for value in measures)])
        if rows == 2:
            axes.plot(conditions, label=f"s = {nonzeros}")
        if (rows, nonzeros) == (2, 5):
            axes.plot(plain, "k--", label="no preconditioner")
    axes.set(xlabel="iteration", ylabel="condition number", yscale="log")
    axes.set_title("s-hashing into 2m rows, sparse 1,000 x 100,000")
    axes.legend()
    runs.save_plot(plot, bench.figures / "oxford-sketches.png")


def oxford_solvers(bench: Bench) -> None:
    """Sections 5.5 and 5.6. The accuracy is found on a tenth of the columns, for the sake of QR."""
    sketch = ("--precond", "sketch", "--factor", "qr", "--inner-steps")
    solvers = {
        "sketch, 100 CG steps": (*sketch, 100),
        "sketch, 10 CG steps": (*sketch, 10),
        "sketch, 10 CG steps, no correction": (*sketch, 10, "--no-correction"),
        "hybrid": ("--precond", "hybrid"),
        "Cholesky": ("--precond", "exact", "--factor", "cholesky"),
        "QR": ("--precond", "exact", "--factor", "qr"),
    }
    runs.print_header("seconds per iteration", "sketch", "factor", "solve", "all", "best error")
    plot = figure.Figure(figsize=(6.5, 3.8), layout="constrained")
    axes = plot.subplots()
    for name, options in solvers.items():
        timed = run(bench, "solve", *OXFORD, "--cols", 100_000, *options, "--max-iterations", 2)
        spent = timed["seconds"]
        solving = spent["krylov"] + spent["direction"]
        times = (spent["sketch"], spent["factor"], solving, spent["solve"])
        shares = (f"{time / 3:.3f}" for time in times)  # The starting point has a factor too.
        beyond_reach = ("--tol", 1e-15, "--max-iterations", 25)
        report = run(bench, "solve", *OXFORD, "--cols", 10_000, *options, *beyond_reach)
        runs.print_row([name, *shares, f"{min(errors(report)):.0e}"])
        axes.plot(errors(report), label=name)
    axes.set(xlabel="iteration", ylabel="largest relative error", yscale="log")
    axes.legend(fontsize=8)
    runs.save_plot(plot, bench.figures / "oxford-solvers.png")


def chowdhury(bench: Bench) -> None:
    """Table 1 and Figure 1."""
    runs.print_header("data", "solver", "status", "most inner", "outer", "largest condition")
    plot = figure.Figure(figsize=(9, 6), layout="constrained")
    sets = (("arcene", 200 / 100), ("dexter", 500 / 300 - 1e-9))  # Sketch rows over samples.
    for (name, rows), (steps, conditions) in zip(sets, plot.subplots(2, 2), strict=True):
        sketch = ("--precond", "sketch", "--sketch", "gaussian", "--sketch-rows", rows)
        solvers = {
            "sketch": (*sketch, "--factor", "svd", "--inner-tol", 1e-5),
            "plain CG": ("--precond", "none", "--inner-tol", 1e-5),
            "direct": ("--precond", "exact"),
        }
        for solver, options in solvers.items():
            data = bench.data / "svm" / f"{name}.libsvm.gz"
            method = ("--method", "long-step", "--sigma", 0.5, "--max-iterations", 100)
            report = run(bench, "svm", data, *method, *options, "--diagnostics")
            inner = series(report, "inner_iterations")
            kappa = series(
                report, "condition" if solver == "direct" else "preconditioned_condition"
            )
            counts = [report["status"], max(inner), report["iterations"]]
            runs.print_row([name, solver, *counts, f"{max(kappa):.3g}"])
            if solver != "direct":
                steps.plot(inner, label=solver)
                conditions.plot(kappa, label=solver)
        steps.set(title=name, xlabel="iteration", ylabel="inner steps", yscale="log")
        conditions.set(title=name, xlabel="iteration", ylabel="condition number", yscale="log")
        steps.legend()
    runs.save_plot(plot, bench.figures / "chowdhury.png")


def densified(bench: Bench, source: Path) -> Path:
    model = bench.convert(source)
    with h5py.File(model, "r+") as file:
        parts = tuple(file["A"][name][:] for name in ("data", "indices", "indptr"))
        shape = (len(file["b" if "b" in file else "row_lower"]), len(file["c"]))
        del file["A"]
        file["A"] = sparse.csc_matrix(parts, shape=shape).toarray()
    return model


def cornelis(bench: Bench) -> None:
    """Table 1 and Figure 5."""
    runs.print_header(
        "model", "double: outer", "s", "mixed: outer", "s", "inner per outer", "switch", "ratio"
    )
    known = {e.name: e for folder in ("netlib", "wide") for e in runs.entries(bench.data / folder)}
    plot = figure.Figure(figsize=(6.5, 3.8), layout="constrained")
    axes = plot.subplots()
    for entry in (known[name] for name in CORNELIS if name in known):
        model = densified(bench, entry.path)
        method = ("--method", "regularized", "--factor", "cholesky", "--max-iterations", 200)
        double, mixed = (
            run(bench, "solve", model, *method, "--precond", name) for name in ("exact", "mixed")
        )
        cells: list[object] = [entry.name]
        for report in (double, mixed):
            assert entry.objective is not None
            right = runs.relative_error(report["objective"], entry.objective) <= 1e-6
            mark = "" if report["status"] == "optimal" and right else f" ({report['status']})"
            cells += [f"{report['iterations']}{mark}", f"{seconds(report):.1f}"]
        switch = next((e["iteration"] for e in mixed["history"] if e["recoveries"]), None)
        single = series(mixed, "inner_iterations")[: switch - 1 if switch else None]
        gain = f"{seconds(double) / seconds(mixed):.2f}"
        runs.print_row([*cells, f"{statistics.fmean(single or [0]):.1f}", switch or "none", gain])
        typical = np.median(np.diff(series(double, "seconds")))
        axes.plot(np.diff(series(mixed, "seconds")) / typical, linewidth=1, label=entry.name)
    axes.set(xlabel="iteration", ylabel="time of mixed over time of double", xlim=(0, 70))
    axes.legend(fontsize=7, ncols=2)
    runs.save_plot(plot, bench.figures / "cornelis.png")
