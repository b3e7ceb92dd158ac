"""The default path on many simulated ranks, and the simulation against real runs."""

import os

from harness import delayed_link, real_models, runs
from harness.bench import Bench, seconds
from harness.scaling_table import Point, serial_part
from harness.simulation import Network

GENERATED = {(2000, 100_000): (1, 4, 16), (500, 400_000): (1, 4, 16, 64)}
REAL = ("fashion-pursuit", "fashion-hull")

# The memory of one machine, as two ranks see it.
SHARED_MEMORY = Network(latency=5e-7, bandwidth=5e9)


def dense(rows: int, cols: int) -> tuple[object, ...]:
    return ("--generate", "dense", "--rows", rows, "--cols", cols)


def solved(bench: Bench, launcher: list[str], *arguments: object) -> runs.Report:
    report = bench.report("solve", *arguments, launcher=launcher)
    if report["status"] != "optimal":
        raise runs.RunError(f"{arguments}: {report['status']}")
    return report


def simulated(bench: Bench, network: Network, count: int, *problem: object) -> runs.Report:
    return solved(bench, network.launcher(count), *problem, *network.options())


def draw(bench: Bench, gains: dict[str, dict[int, float]]) -> None:
    from matplotlib import figure

    plot = figure.Figure(figsize=(7, 3.9), layout="constrained")
    axes = plot.subplots()
    for name, by_ranks in gains.items():
        axes.plot(list(by_ranks), list(by_ranks.values()), "o-", label=name)
    axes.plot([1, 16], [1, 16], ":", color="gray", label="ideal")
    axes.set(xscale="log", yscale="log", xlabel="simulated ranks", ylabel="speed over one rank")
    axes.set_xticks([1, 4, 16, 64], ["1", "4", "16", "64"])
    axes.set_yticks([1, 2, 4, 8, 16], ["1", "2", "4", "8", "16"])
    axes.minorticks_off()
    axes.set_title(f"Strong scaling, simulated with a network of {Network()}")
    axes.legend()
    runs.save_plot(plot, bench.figures / "scaling.png")


def ranks(bench: Bench) -> None:
    runs.print_header("problem", "ranks", "iterations", "simulated seconds", "gain", "serial part")
    gains: dict[str, dict[int, float]] = {}

    def study(name: str, counts: tuple[int, ...], *problem: object) -> None:
        points = [Point.of([simulated(bench, Network(), count, *problem)]) for count in counts]
        for count, point in zip(counts, points, strict=True):
            time = point.median("solve")
            gain = gains.setdefault(name, {})[count] = points[0].median("solve") / time
            figures = (f"{point.median('iterations'):.0f}", f"{time:.3g}", f"{gain:.1f}")
            runs.print_row([name, count, *figures, serial_part(point, points[0])])

    for (rows, cols), counts in GENERATED.items():
        study(f"dense {rows:,} x {cols:,}", counts, *dense(rows, cols))
    for name in REAL:
        real_models.CASES[name]().model.write(bench.folder / "model.h5")
        study(name, (1, 4, 16), bench.folder / "model.h5")
    draw(bench, gains)


def weak(bench: Bench) -> None:
    """It needs 20 GB."""
    runs.print_header("500 x 50,000 per rank, ranks", "iterations", "simulated seconds", "ratio")
    times = []
    for count in (1, 64):
        report = simulated(bench, Network(), count, *dense(500, 50_000 * count))
        times.append(seconds(report))
        figures = (f"{times[-1]:.3g}", f"{times[0] / times[-1]:.0%}")
        runs.print_row([count, report["iterations"], *figures])


def against_real_runs(bench: Bench) -> None:
    """On two ranks, with the best of three. Both sides follow the same plan."""
    runs.print_header("problem", "network", "real, s", "simulated, s", "simulated / real")

    def compare(launcher: list[str], network: Network, rows: int, cols: int) -> None:
        problem = (*dense(rows, cols), *network.options())
        launchers = (launcher, network.launcher(2))
        times = [[seconds(solved(bench, way, *problem)) for way in launchers] for _ in range(3)]
        real, model = map(min, zip(*times, strict=True))
        figures = (f"{real:.3g}", f"{model:.3g}", f"{model / real:.2f}")
        runs.print_row([f"dense {rows:,} x {cols:,}", network, *figures])

    for rows, cols in ((500, 20_000), (1000, 20_000)):
        compare(runs.launcher(2), SHARED_MEMORY, rows, cols)
    for delay in (1e-3, 4e-3) if os.geteuid() == 0 else ():
        with delayed_link.two_hosts(delay, bench.folder) as launcher:
            compare(launcher, Network(latency=delay), 300, 20_000)
