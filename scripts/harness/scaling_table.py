"""The results of a scaling study: as CSV, as a table and as a plot."""

import csv
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import runs

FACTS = ("ranks", "rows", "cols", "oversubscribed", "status", "objective", "precond", "iterations")
COUNTS = ("inner_iterations", "passes", "collectives", "bytes_sent", "peak_memory_bytes")
PHASES = ("setup", "presolve", "residuals", "sketch", "factor", "krylov", "direction", "step")


@dataclass
class Point:
    """The repeats on one number of ranks, each a row of the CSV file."""

    repeats: list[dict[str, Any]]

    @classmethod
    def of(cls, reports: list[runs.Report]) -> "Point":
        return cls([{key: r[key] for key in FACTS + COUNTS} | r["seconds"] for r in reports])

    @property
    def oversubscribed(self) -> bool:
        return any(row["oversubscribed"] for row in self.repeats)

    def median(self, key: str) -> float:
        return float(statistics.median(row[key] for row in self.repeats))

    def efficiency(self, base: "Point") -> float:
        """Per iteration, since a larger problem takes more of them."""

        def cost(point: Point) -> float:
            work = point.median("cols") * max(point.median("iterations"), 1)
            return point.median("ranks") * point.median("solve") / work

        return cost(base) / cost(self)


def write_csv(points: list[Point], path: Path) -> None:
    rows = [
        {"repeat": number, **row} for point in points for number, row in enumerate(point.repeats, 1)
    ]
    with runs.atomically(path) as temporary, temporary.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def print_table(points: list[Point]) -> None:
    runs.print_header("ranks", "columns", "status", "iterations", "seconds", "efficiency")
    for point in points:
        first = point.repeats[0]
        efficiency = (
            "oversubscribed" if point.oversubscribed else f"{point.efficiency(points[0]):.0%}"
        )
        facts = [first[key] for key in ("ranks", "cols", "status", "iterations")]
        runs.print_row([*facts, f"{point.median('solve'):.3g}", efficiency])


def draw(points: list[Point], path: Path) -> None:
    """An oversubscribed point is a cross, and no line runs through it."""
    from matplotlib import figure

    plot = figure.Figure(figsize=(12, 3.8), layout="constrained")
    time, efficiency, phases = plot.subplots(1, 3)
    ranks = [point.median("ranks") for point in points]
    for crowded, style, label in ((False, "o-", "median"), (True, "rx", "oversubscribed")):
        if chosen := [point for point in points if point.oversubscribed == crowded]:
            where = [point.median("ranks") for point in chosen]
            time.plot(where, [point.median("solve") for point in chosen], style, label=label)
            efficiency.plot(where, [point.efficiency(points[0]) for point in chosen], style)
    spans = [[row["solve"] for row in point.repeats] for point in points]
    time.vlines(ranks, [*map(min, spans)], [*map(max, spans)], "gray", label="range of repeats")
    time.set(yscale="log", ylabel="seconds")
    time.legend()
    efficiency.axhline(1, color="gray", linestyle=":")
    efficiency.set(ylim=(0, None), ylabel="efficiency per iteration")
    for axes in (time, efficiency):
        axes.set(xscale="log", xlabel="ranks")
        axes.set_xticks(ranks, [f"{count:.0f}" for count in ranks])
        axes.set_xticks([], minor=True)

    labels = [f"{p.median('ranks'):.0f}{' ×' if p.oversubscribed else ''}" for p in points]
    below = [0.0] * len(points)
    for phase in PHASES:
        shares = [point.median(phase) / point.median("solve") for point in points]
        phases.bar(labels, shares, bottom=below, label=phase)
        below = [low + share for low, share in zip(below, shares, strict=True)]
    phases.set(xlabel="ranks", ylabel="share of the time")
    phases.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
    runs.save_plot(plot, path)
