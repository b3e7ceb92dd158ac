"""The suites in which skipm is measured against itself, or against the machine."""

import subprocess

import h5py
import numpy as np

from harness import runs
from harness.bench import DENSE_FAMILIES, Bench, seconds


def kernels(bench: Bench) -> None:
    print(flush=True)
    subprocess.run([*runs.launcher(bench.ranks), runs.BUILD / "kernel_benchmark"], check=True)


def steps(bench: Bench) -> None:
    """Counts only, so more ranks than cores do no harm."""
    runs.print_header("300 x 20,000", "ranks", "outer, exact", "outer, hybrid", "inner per outer")
    for family in DENSE_FAMILIES:
        model = bench.generate(family, 300, 20_000)
        for ranks in (1, 2, 3, 7):
            exact = bench.solve(model, "--precond", "exact", ranks=ranks)
            hybrid = bench.solve(model, "--precond", "hybrid", "--krylov", "cg", ranks=ranks)
            inner = hybrid["inner_iterations"] / hybrid["iterations"]
            runs.print_row(
                [family, ranks, exact["iterations"], hybrid["iterations"], f"{inner:.1f}"]
            )


def sketch(bench: Bench) -> None:
    rows, cols = 1000, 100_000
    runs.print_header(
        f"{rows:,} x {cols:,}",
        "exact, s",
        "hybrid, s",
        "ratio",
        "outer, exact",
        "outer, hybrid",
        "inner per outer",
        "passes per outer",
    )
    for family in DENSE_FAMILIES:
        exact, hybrid = (
            bench.solve_generated(family, rows, cols, "--precond", name)
            for name in ("exact", "hybrid")
        )
        if runs.relative_error(hybrid["objective"], exact["objective"]) > 1e-7:
            raise runs.RunError(f"{family}: the objectives differ")
        outer = hybrid["iterations"]
        times = [seconds(exact), seconds(hybrid), seconds(exact) / seconds(hybrid)]
        averages = [hybrid["inner_iterations"] / outer, hybrid["passes"] / outer]
        runs.print_row(
            [family, *(f"{time:.1f}" for time in times), exact["iterations"], outer]
            + [f"{average:.1f}" for average in averages]
        )


def sketch_large(bench: Bench) -> None:
    """`exact` would take minutes, so one of its factorisations is timed. All cost the same."""
    runs.print_header(
        "2,000 x 200,000",
        "exact: one factor, s",
        "hybrid, s",
        "outer",
        "ratio per iteration",
        "passes per outer",
    )
    for family in DENSE_FAMILIES:
        problem = (family, 2000, 200_000, "--precond")
        exact = bench.solve_generated(*problem, "exact", "--max-iterations", 0)["seconds"]["factor"]
        hybrid = bench.solve_generated(*problem, "hybrid")
        outer = hybrid["iterations"]
        ratio = exact * (outer + 1) / seconds(hybrid)  # The starting point has a factor too.
        times = (f"{exact:.1f}", f"{seconds(hybrid):.1f}")
        runs.print_row([family, *times, outer, f"{ratio:.1f}", f"{hybrid['passes'] / outer:.1f}"])


def memory(bench: Bench) -> None:
    runs.print_header(
        "dense 1,000 x 100,000, ranks", "share of A, MB", "peak, MB", "with `--no-single-copy`"
    )
    hybrid = ["--precond", "hybrid"]
    for ranks in (1, 2, 4):
        reports = [
            bench.solve_generated("dense", 1000, 100_000, *options, launcher=runs.launcher(ranks))
            for options in (hybrid, [*hybrid, "--no-single-copy"])
        ]
        peaks = (f"{report['peak_memory_bytes'] / 1e6:.0f}" for report in reports)
        runs.print_row([ranks, 800 // ranks, *peaks])


def growth(bench: Bench) -> None:
    runs.print_header("dense, 200 rows, columns", "seconds per iteration", "peak per rank, MB")
    measures = []
    for cols in (100_000, 1_000_000):
        report = bench.solve_generated("dense", 200, cols, "--precond", "hybrid")
        time, peak = seconds(report) / report["iterations"], report["peak_memory_bytes"] / 1e6
        measures.append((time, peak))
        runs.print_row([f"{cols:,}", f"{time:.3f}", f"{peak:.0f}"])
    runs.print_row(
        ["ratio", *(f"{large / small:.1f}" for small, large in zip(*measures, strict=True))]
    )


def reformulations(bench: Bench) -> None:
    """A tall problem beside its wide dual, and a problem of low rank with and without that path."""
    runs.print_header("problem", "seconds", "compared with", "seconds", "ratio")

    def compare(names: tuple[str, str], first: runs.Report, second: runs.Report) -> None:
        if runs.relative_error(first["objective"], second["objective"]) > 1e-6:
            raise runs.RunError(f"{names}: the objectives differ")
        one, two = seconds(first), seconds(second)
        runs.print_row([names[0], f"{one:.2f}", names[1], f"{two:.2f}", f"{one / two:.3g}"])

    wide, other = bench.generate("dense", 200, 200_000), bench.folder / "other.h5"
    with h5py.File(wide) as source, h5py.File(other, "w") as tall:
        tall["A"], tall["c"], tall["row_upper"] = source["A"][:].T, source["b"][:], source["c"][:]
        tall["row_lower"], tall["col_lower"] = np.full(200_000, -np.inf), np.full(200, -np.inf)
        tall.attrs["maximize"] = True
    compare(("tall 200,000 x 200", "its wide dual"), bench.solve(other), bench.solve(wide))

    mixing = np.random.default_rng(0).standard_normal((2000, 50))
    with h5py.File(bench.generate("dense", 50, 20_000)) as source, h5py.File(other, "w") as mixed:
        mixed["A"], mixed["b"] = mixing @ source["A"][:], mixing @ source["b"][:]
        mixed["c"] = source["c"][:]
    names = ("2,000 x 20,000 of rank 50, `--low-rank off`", "the default")
    compare(names, bench.solve(other, "--low-rank", "off"), bench.solve(other))
