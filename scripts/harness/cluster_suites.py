"""The suites behind the cluster page: ranks, a slow network, a huge problem, and the cost model."""

import math
import os
from dataclasses import dataclass

from harness import delayed_link, runs
from harness.bench import Bench, seconds

# Naming the rows of the sketch keeps them from shrinking, so that every iteration costs the same.
HYBRID = ("--precond", "hybrid", "--sketch-rows", 4, "--no-single-copy")

# The network that the projection assumes.
LATENCY_SECONDS = 2e-6
BYTES_PER_SECOND = 1e9  # For each rank.


@dataclass
class CostModel:
    """The seconds of an outer iteration of hybrid, with rates taken from runs on one rank."""

    flops: float
    bandwidth: float
    passes: float
    solves: float
    collectives: float
    per_column: float = 0

    @classmethod
    def fit(cls, hybrid: runs.Report, exact: runs.Report) -> "CostModel":
        m, n, outer = hybrid["rows"], hybrid["cols"], hybrid["iterations"]
        model = cls(
            flops=m * m * n * (exact["iterations"] + 1) / exact["seconds"]["factor"],
            bandwidth=8 * m * n * hybrid["inner_iterations"] / hybrid["seconds"]["krylov"],
            passes=hybrid["passes"] / outer,
            solves=hybrid["inner_iterations"] / outer + 8,
            collectives=hybrid["collectives"] / outer,
        )
        model.per_column = max(0, seconds(hybrid) / outer - sum(model.parts(m, n, 1).values())) / n
        return model

    def parts(self, m: int, n: int, ranks: int) -> dict[str, float]:
        rounds = math.ceil(math.log2(ranks))
        return {
            "columns": (8 * m * self.passes / self.bandwidth + self.per_column) * n / ranks,
            "Gram": 4 * m**3 / self.flops / ranks,
            "replicated": 2 * m**3 / 3 / self.flops + 8 * m * m * self.solves / self.bandwidth,
            "volume": 48 * m * m * (1 - 1 / ranks) / BYTES_PER_SECOND,
            "latency": self.collectives * rounds * LATENCY_SECONDS,
        }


def print_projection(model: CostModel, m: int, n: int) -> None:
    alone = model.parts(m, n, 1)
    runs.print_header(f"projected for {m:,} x {n:,}: ranks", *alone, "total", "efficiency")
    for ranks in (16, 64, 256, 1024):
        parts = model.parts(m, n, ranks).values()
        efficiency = sum(alone.values()) / ranks / sum(parts)
        runs.print_row([ranks, *(f"{s:.2g}" for s in (*parts, sum(parts))), f"{efficiency:.0%}"])


def ranks(bench: Bench) -> None:
    m, n = 1000, 100_000
    hybrid, exact = (
        [
            bench.solve_generated("dense", m, n, *options, launcher=runs.launcher(count))
            for count in (1, 2)
        ]
        for options in (HYBRID, ("--precond", "exact", "--max-iterations", 3))
    )
    runs.print_header("dense 1,000 x 100,000", "1 rank, s", "2 ranks, s", "speed-up")
    phases = [("exact", exact, "factor")]
    phases += [("hybrid", hybrid, phase) for phase in ("factor", "sketch", "krylov", "solve")]
    for name, pair, phase in phases:
        one, two = (report["seconds"][phase] / report["iterations"] for report in pair)
        runs.print_row([f"{name}: {phase}", f"{one:.3f}", f"{two:.3f}", f"{one / two:.2f}"])

    model = CostModel.fit(hybrid[0], exact[0])
    print(f"\n{model}")
    runs.print_header("2 ranks", "model, s", "measured, s")
    other = bench.solve_generated("dense", 500, 200_000, *HYBRID, launcher=runs.launcher(2))
    for report in (hybrid[1], other):
        predicted = sum(model.parts(report["rows"], report["cols"], 2).values())
        measured = seconds(report) / report["iterations"]
        size = f"{report['rows']:,} x {report['cols']:,}"
        runs.print_row([size, f"{predicted:.3f}", f"{measured:.3f}"])
    print_projection(model, 1000, 10_000_000)


def network(bench: Bench) -> None:
    if os.geteuid() != 0:
        print("\nSkipped: network namespaces need root.")
        return
    runs.print_header("delay, ms", "solver", "outer", "inner", "collectives", "seconds", "model, s")
    undelayed: dict[str, float] = {}
    for delay in (0, 1e-3, 4e-3):
        with delayed_link.two_hosts(delay, bench.folder) as launcher:
            for krylov in ("cg", "chebyshev"):
                options = ("--precond", "hybrid", "--krylov", krylov)
                report = bench.solve_generated("dense", 300, 20_000, *options, launcher=launcher)
                model = (
                    undelayed.setdefault(krylov, seconds(report)) + report["collectives"] * delay
                )
                counts = [report[key] for key in ("iterations", "inner_iterations", "collectives")]
                times = [f"{seconds(report):.2f}", f"{model:.2f}"]
                runs.print_row([f"{1000 * delay:.0f}", krylov, *counts, *times])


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
