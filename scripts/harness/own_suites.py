"""The suites in which skipm is measured against itself, or against the machine."""

import subprocess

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


def compare_with_exact(bench: Bench, rows: int, cols: int) -> None:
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
        model = bench.generate(family, rows, cols)
        exact, hybrid = (bench.solve(model, "--precond", name) for name in ("exact", "hybrid"))
        outer = hybrid["iterations"]
        times = [seconds(exact), seconds(hybrid), seconds(exact) / seconds(hybrid)]
        averages = [hybrid["inner_iterations"] / outer, hybrid["passes"] / outer]
        runs.print_row(
            [family, *(f"{time:.1f}" for time in times), exact["iterations"], outer]
            + [f"{average:.1f}" for average in averages]
        )


def sketch(bench: Bench) -> None:
    compare_with_exact(bench, 1000, 100_000)


def sketch_large(bench: Bench) -> None:
    compare_with_exact(bench, 2000, 200_000)


def memory(bench: Bench) -> None:
    runs.print_header("dense 1,000 x 100,000, ranks", "share of A, MB", "peak per rank, MB")
    model = bench.generate("dense", 1000, 100_000)
    for ranks in (1, 2, 4):
        report = bench.solve(model, "--precond", "hybrid", ranks=ranks)
        share = 8 * report["rows"] * report["cols"] / ranks
        runs.print_row([ranks, f"{share / 1e6:.0f}", f"{report['peak_memory_bytes'] / 1e6:.0f}"])


def growth(bench: Bench) -> None:
    runs.print_header("dense, 200 rows, columns", "seconds per iteration", "peak per rank, MB")
    measures = []
    for cols in (100_000, 1_000_000):
        report = bench.solve(bench.generate("dense", 200, cols), "--precond", "hybrid")
        time, peak = seconds(report) / report["iterations"], report["peak_memory_bytes"] / 1e6
        measures.append((time, peak))
        runs.print_row([f"{cols:,}", f"{time:.3f}", f"{peak:.0f}"])
    runs.print_row(
        ["ratio", *(f"{large / small:.1f}" for small, large in zip(*measures, strict=True))]
    )
