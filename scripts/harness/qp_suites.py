"""The suites in which skipm races other solvers on QPs."""

from harness import peers, runs
from harness.bench import Bench, seconds

QP_PEERS = ("piqp", "clarabel", "highs-hipo")
TOLERANCE = 1e-6
SHIFT_SECONDS = 1
OUR_LIMIT_SECONDS = 120
PEER_LIMIT_SECONDS = 15
WIDE_PATIENCE = 20  # A peer is stopped at this multiple of skipm's time.


def maros_meszaros(bench: Bench) -> None:
    """A peer counts with the time that it has had, also if it was wrong or was stopped."""
    times: dict[str, list[float]] = {name: [] for name in ("skipm", *QP_PEERS)}
    right = dict.fromkeys(times, 0)
    stopped = dict.fromkeys(times, 0)
    runs.print_header("model", "status", "objective", "off the reference", "skipm, s", *QP_PEERS)
    for entry in runs.entries(bench.data / "maros-meszaros"):
        limits = ("--tol", TOLERANCE, "--time-limit", OUR_LIMIT_SECONDS)
        report = runs.solve(entry.path, bench.ranks, *limits)
        solved = report["status"] == "optimal" and report["accepted"]
        times["skipm"].append(seconds(report))
        right["skipm"] += solved
        stopped["skipm"] += report["status"] == "time_limit"

        assert entry.objective is not None
        objective = report["objective"] if solved else entry.objective
        race = peers.Race(bench.convert(entry.path), objective, bench.ranks, TOLERANCE)
        timings = [race.run(name, "on", PEER_LIMIT_SECONDS) for name in QP_PEERS]
        for name, timing in zip(QP_PEERS, timings, strict=True):
            times[name].append(min(timing.seconds, timing.wrong_after, PEER_LIMIT_SECONDS))
            right[name] += not timing.stopped and timing.seconds <= 2 * PEER_LIMIT_SECONDS
            stopped[name] += timing.stopped
        distance = abs(objective - entry.objective) / max(1, abs(entry.objective))
        status = report["status"] + ("" if report["accepted"] else ", rejected")
        ours = (f"{objective:.9g}", f"{distance:.0e}", f"{seconds(report):.3g}")
        runs.print_row([entry.name, status, *ours, *timings])

    runs.print_header("solver", "right", "stopped", "shifted geometric mean, s", "over skipm's")
    means = {name: runs.geometric_mean(spent, SHIFT_SECONDS) for name, spent in times.items()}
    for name, mean in means.items():
        ratio = f"{mean / means['skipm']:.2f}"
        runs.print_row([name, right[name], stopped[name], f"{mean:.3f}", ratio])


def wide_qp(bench: Bench) -> None:
    runs.print_header("elastic net 500 x 20,000", "seconds", "over skipm's")
    model = bench.generate("elastic-net", 500, 20_000)
    report = bench.solve(model)
    ours, race = seconds(report), peers.Race(model, report["objective"], bench.ranks)
    runs.print_row(["skipm", f"{ours:.3g}", ""])
    for name in QP_PEERS:
        timing = race.best_of_presolve(name, WIDE_PATIENCE * ours)
        runs.print_row([name, timing, f"{timing.prefix}{timing.seconds / ours:.1f}"])
