"""The results of a scaling study: as CSV, as a table and as a plot."""

import csv
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import runs

FACTS = ("ranks", "rows", "cols", "oversubscribed", "status", "objective", "precond", "iterations")
COUNTS = ("inner_iterations", "passes", "collectives", "bytes_sent", "peak_memory_bytes")
PHASES = (
    *("setup", "presolve", "residuals", "sketch"),
    *("factor", "krylov", "direction", "step", "crossover"),
)


@dataclass
class Point:
    """The repeats on one number of ranks, each a row of the CSV file."""

    repeats: list[dict[str, Any]]

    @classmethod
    def of(cls, reports: list[runs.Report]) -> "Point":
        keys = (*FACTS, *COUNTS, "simulated")
        return cls([{key: r[key] for key in keys} | r["seconds"] for r in reports])

    @property
    def simulated(self) -> bool:
        return bool(self.repeats[0]["simulated"])

    @property
    def oversubscribed(self) -> bool:
        """Whether that has spoilt the timings."""
        return not self.simulated and any(row["oversubscribed"] for row in self.repeats)

    def median(self, key: str) -> float:
        return float(statistics.median(row[key] for row in self.repeats))

    def efficiency(self, base: "Point") -> float:
        """Per iteration, since a larger problem takes more of them."""

        def cost(point: Point) -> float:
            work = point.median("cols") * max(point.median("iterations"), 1)
            return point.median("ranks") * point.median("solve") / work

        return cost(base) / cost(self)

    def serial_seconds(self, base: "Point") -> dict[str, float]:
        """What each phase takes beyond a perfect share of the base's work, the largest first."""
        share = (self.median("cols") / self.median("ranks")) / (
            base.median("cols") / base.median("ranks")
        )
        beyond = {phase: self.median(phase) - share * base.median(phase) for phase in PHASES}
        return dict(sorted(beyond.items(), key=lambda item: -item[1]))


def write_csv(points: list[Point], path: Path) -> None:
    rows = [
        {"repeat": number, **row} for point in points for number, row in enumerate(point.repeats, 1)
    ]
    with runs.atomically(path) as temporary, temporary.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def serial_part(point: Point, base: Point) -> str:
    """The phases whose serial seconds are over a twentieth of the time."""
    shares = {name: s / point.median("solve") for name, s in point.serial_seconds(base).items()}
    return ", ".join(f"{name} {share:.0%}" for name, share in shares.items() if share > 0.05)


def print_table(points: list[Point]) -> None:
    base = points[0]
    seconds = "simulated seconds" if base.simulated else "seconds"
    titles = ("ranks", "columns", "status", "iterations", seconds, "efficiency", "serial part")
    runs.print_header(*titles)
    for point in points:
        facts = [point.repeats[0][key] for key in ("ranks", "cols", "status", "iterations")]
        scaling = [f"{point.efficiency(base):.0%}", serial_part(point, base)]
        if point.oversubscribed:
            scaling = ["oversubscribed", ""]
        runs.print_row([*facts, f"{point.median('solve'):.3g}", *scaling])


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
    time.set(yscale="log", ylabel="simulated seconds" if points[0].simulated else "seconds")
    if points[0].simulated:
        plot.suptitle("A simulation: each rank is timed as if it had a core of its own")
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
