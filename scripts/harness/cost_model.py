"""The cost of an outer iteration of hybrid on many ranks: fitted on one, and checked by counts."""

import math
from dataclasses import dataclass, replace

from harness import runs
from harness.bench import Bench, seconds

# Naming the rows of the sketch keeps them from shrinking, so that every iteration costs the same.
HYBRID = ("--precond", "hybrid", "--sketch-rows", 4, "--no-single-copy")
UNPOOLED_FROM = 16  # From so many ranks on, each has a sketch of its own.

# The network that the projection assumes.
LATENCY_SECONDS = 2e-6
BYTES_PER_SECOND = 1e9  # For each rank.


def payload(m: int, ranks: int) -> tuple[int, int]:
    """The bytes of the two triangles, and those of the sketch."""
    return 8 * m * m, 32 * m * m if ranks < UNPOOLED_FROM else 0


@dataclass
class CostModel:
    flops: float
    bandwidth: float
    passes: float
    solves: float
    collectives: float
    per_column: float = 0

    @classmethod
    def fit(cls, hybrid: runs.Report, exact: runs.Report) -> "CostModel":
        """To runs on one rank."""
        m, n = hybrid["rows"], hybrid["cols"]
        flops = m * m * n * (exact["iterations"] + 1) / exact["seconds"]["factor"]
        bandwidth = 8 * m * n * hybrid["inner_iterations"] / hybrid["seconds"]["krylov"]
        model = cls(flops, bandwidth, 0, 0, 0).counting_as(hybrid)
        rest = seconds(hybrid) / hybrid["iterations"] - sum(model.parts(m, n, 1).values())
        return replace(model, per_column=max(0, rest) / n)

    def counting_as(self, report: runs.Report) -> "CostModel":
        outer = report["iterations"]
        return replace(
            self,
            passes=report["passes"] / outer,
            solves=report["inner_iterations"] / outer + 8,
            collectives=report["collectives"] / outer,
        )

    def parts(self, m: int, n: int, ranks: int) -> dict[str, float]:
        """A rank passes on twice the payload of a long reduction or broadcast."""
        triangles, sketch = payload(m, ranks)
        own_rows = 4 * m / ranks
        if ranks >= UNPOOLED_FROM:
            own_rows = min(4 * m, max(own_rows, 24 * n / ranks / m))
        return {
            "columns": (8 * m * self.passes / self.bandwidth + self.per_column) * n / ranks,
            "Gram": (own_rows / 2 + 2 * m / ranks) * m * m / self.flops,
            "replicated": 2 * m**3 / 3 / self.flops + 8 * m * m * self.solves / self.bandwidth,
            "volume": (2 * triangles + sketch) * (1 - 1 / ranks) / BYTES_PER_SECOND,
            "latency": self.collectives * math.ceil(math.log2(ranks)) * LATENCY_SECONDS,
        }


def print_projection(model: CostModel, m: int, cols: int, weak: bool) -> None:
    """Under weak scaling `cols` are those of each rank. All but the columns counts as a loss."""
    title = f"{m:,} x {cols:,}{' per rank' if weak else ''}, projected: ranks"
    runs.print_header(title, *model.parts(m, cols, 1), "total", "efficiency")
    for ranks in (16, 64, 256, 1024):
        parts = model.parts(m, cols * ranks if weak else cols, ranks)
        total = sum(parts.values())
        times = (f"{part:.2g}" for part in (*parts.values(), total))
        runs.print_row([ranks, *times, f"{parts['columns'] / total:.0%}"])


def ranks(bench: Bench) -> None:
    m, n = 1000, 100_000
    hybrid = {
        count: bench.solve_generated("dense", m, n, *HYBRID, launcher=runs.launcher(count))
        for count in (1, 2, 16, 32)
    }
    brief = ("--precond", "exact", "--max-iterations", 1)
    exact = {
        count: bench.solve_generated("dense", m, n, *brief, launcher=runs.launcher(count))
        for count in (1, 2)
    }
    runs.print_header("dense 1,000 x 100,000, per iteration", "1 rank, s", "2 ranks, s", "speed-up")
    phases = [("exact", exact, "factor")]
    phases += [("hybrid", hybrid, phase) for phase in ("factor", "sketch", "krylov", "solve")]
    for name, by_ranks, phase in phases:
        one, two = (by_ranks[p]["seconds"][phase] / (by_ranks[p]["iterations"] + 1) for p in (1, 2))
        runs.print_row([f"{name}: {phase}", f"{one:.3f}", f"{two:.3f}", f"{one / two:.2f}"])

    runs.print_header(
        "ranks", "outer", "inner", "passes", "collectives", "MB sent", "MB in the model"
    )
    for count in (2, 16, 32):
        report = hybrid[count]
        counts = [report[key] for key in ("inner_iterations", "passes", "collectives")]
        means = [f"{total / report['iterations']:.1f}" for total in counts]
        sent = report["bytes_sent"] / (report["iterations"] + 1), sum(payload(m, count))
        runs.print_row([count, report["iterations"], *means, *(f"{b / 1e6:.1f}" for b in sent)])

    model = CostModel.fit(hybrid[1], exact[1])
    many = model.counting_as(hybrid[32])
    print(f"\n{model}\n{many}")
    runs.print_header("2 ranks", "model, s", "measured, s")
    other = bench.solve_generated("dense", 500, 200_000, *HYBRID, launcher=runs.launcher(2))
    for report in (hybrid[2], other):
        predicted = sum(model.parts(report["rows"], report["cols"], 2).values())
        measured = seconds(report) / report["iterations"]
        size = f"{report['rows']:,} x {report['cols']:,}"
        runs.print_row([size, f"{predicted:.3f}", f"{measured:.3f}"])
    print_projection(many, m, n, weak=True)
    print_projection(many, m, 10_000_000, weak=False)
