"""The suites in which skipm races other solvers."""

import subprocess
import sys
from pathlib import Path

from harness import peers, runs
from harness.bench import DENSE_FAMILIES, Bench, seconds

SHIFT_SECONDS = 0.1
LIMIT_SECONDS = 60
SHORT_SECONDS = 1  # On the wide set, a shorter run counts with the best of three, on either side.
OTHERS_PATIENCE = 4  # The solvers besides HiGHS are stopped at this multiple of skipm's time.
LARGE_PATIENCE = 2.5  # The same for HiGHS on the large LPs.


def ratio(peer: peers.Timing, ours: float) -> str:
    return f"{peer.prefix}{peer.seconds / ours:.1f}"


def solve_entry(bench: Bench, entry: runs.Entry) -> tuple[float, peers.Race]:
    report = bench.solve(entry.path)
    assert entry.objective is not None
    if runs.relative_error(report["objective"], entry.objective) > 1e-6:
        raise runs.RunError(f"{entry.name}: the objective differs from the reference")
    return seconds(report), peers.Race(bench.convert(entry.path), entry.objective, bench.ranks)


def dense(bench: Bench) -> None:
    runs.print_header("500 x 20,000", "skipm", *peers.HIGHS, *peers.OTHERS, "best HiGHS / skipm")
    for family in DENSE_FAMILIES:
        model = bench.generate(family, 500, 20_000)
        report = bench.solve(model)
        ours, race = seconds(report), peers.Race(model, report["objective"], bench.ranks)
        highs = race.group(peers.HIGHS, bench.patience * ours)
        others = [race.best_of_presolve(name, OTHERS_PATIENCE * ours) for name in peers.OTHERS]
        runs.print_row([family, f"{ours:.3g}", *highs, *others, ratio(peers.fastest(highs), ours)])


def race_general(
    name: str, ours: float, race: peers.Race, limit: float, short: float = SHORT_SECONDS
) -> float:
    """Prints a row, and returns how many times as fast skipm is, at least."""
    simplex_first = ("highs-simplex", "clp", "highs-ipx", "highs-hipo")
    timings = dict(zip(simplex_first, race.group(simplex_first, limit), strict=True))
    winner = min(timings, key=lambda solver: (timings[solver].seconds, timings[solver].stopped))
    best = timings[winner]
    if best.seconds < short:
        best = peers.fastest([best, *(race.run(winner, best.presolve, limit) for _ in range(2))])
    runs.print_row([name, f"{ours:.3g}", best, "" if best.stopped else winner, ratio(best, ours)])
    return best.seconds / ours


def best_of_three(bench: Bench, model: Path, first: float) -> float:
    repeats = 2 if first < SHORT_SECONDS else 0
    return min([first, *(seconds(bench.solve(model)) for _ in range(repeats))])


def draw_ratios(ratios: dict[str, float], path: Path) -> None:
    from matplotlib import figure

    names = sorted(ratios, key=ratios.__getitem__, reverse=True)
    plot = figure.Figure(figsize=(9, 2.5), layout="constrained")
    axes = plot.subplots()
    colours = ["#2a7ab8" if ratios[name] >= 1 else "#d9822b" for name in names]
    axes.bar(names, [ratios[name] - 1 for name in names], bottom=1, color=colours)
    axes.set(yscale="log", title="Time of the best of Clp and HiGHS, over skipm's")
    axes.set_yticks([0.5, 1, 2, 5, 10, 20], ["0.5", "1", "2", "5", "10", "20"])
    axes.set_xticks(names, [name[:10] for name in names], rotation=45, ha="right", fontsize=8)
    axes.minorticks_off()
    runs.save_plot(plot, path)


def wide(bench: Bench) -> None:
    runs.print_header("model", "skipm, s", "best of Clp and HiGHS, s", "which", "ratio")
    ratios = {}
    for entry in [*runs.entries(bench.data / "wide"), *runs.entries(bench.data / "large")]:
        if int(entry.facts["columns"]) >= 20 * int(entry.facts["rows"]):
            ours, race = solve_entry(bench, entry)
            ours = best_of_three(bench, race.model, ours)
            ratios[entry.name] = race_general(entry.name, ours, race, max(1, 6 * ours))
    mean = runs.geometric_mean(list(ratios.values()))
    runs.print_row(["geometric mean, at least", "", "", "", f"{mean:.2f}"])
    draw_ratios(ratios, bench.figures / "wide.png")


def sparse(bench: Bench) -> None:
    """The problem of "Sketching for Infeasible Interior-Point Methods", with the best of three."""
    runs.print_header("model", "skipm, s", "best of Clp and HiGHS, s", "which", "ratio")
    model = bench.generate("sparse", 1000, 100_000)
    reports = [bench.solve(model) for _ in range(3)]
    ours, race = min(map(seconds, reports)), peers.Race(model, reports[0]["objective"], bench.ranks)
    race_general("sparse 1,000 x 100,000", ours, race, 3 * ours, short=3 * ours)


def large(bench: Bench) -> None:
    """The large LPs that are not wide, against the interior-point solvers of HiGHS."""
    runs.print_header("model", "skipm, s", "best of IPX and HiPO, s", "ratio")
    ratios = []
    for entry in runs.entries(bench.data / "large"):
        if int(entry.facts["columns"]) < 20 * int(entry.facts["rows"]):
            ours, race = solve_entry(bench, entry)
            best = peers.Timing(LARGE_PATIENCE * ours, stopped=True)
            for solver in ("highs-ipx", "highs-hipo"):
                best = peers.fastest([best, race.run(solver, "on", best.seconds)])
            ratios.append(best.seconds / ours)
            runs.print_row([entry.name, f"{ours:.3g}", best, ratio(best, ours)])
    runs.print_row(["geometric mean, at least", "", "", f"{runs.geometric_mean(ratios):.2f}"])


def netlib(bench: Bench) -> None:
    """A run of IPX that fails or is stopped is left out, with skipm's run on that model."""
    pairs, left_out = {}, []
    for entry in runs.entries(bench.data / "netlib"):
        ours, race = solve_entry(bench, entry)
        theirs = race.best_of_presolve("highs-ipx", LIMIT_SECONDS)
        if theirs.stopped or theirs.seconds > LIMIT_SECONDS:
            left_out.append(entry.name)
        else:
            pairs[entry.name] = (ours, theirs.seconds)

    runs.print_header("model", "skipm, s", "IPX, s", "IPX / skipm")
    mean_ours, mean_ipx = (
        runs.geometric_mean(times, SHIFT_SECONDS) for times in zip(*pairs.values(), strict=True)
    )
    losses = sorted(pairs, key=lambda name: pairs[name][1] - pairs[name][0])[:4]
    rows = [(f"shifted geometric mean of {len(pairs)}", mean_ours, mean_ipx)]
    for name, ours, ipx in rows + [(name, *pairs[name]) for name in losses]:
        runs.print_row([name, f"{ours:.3g}", f"{ipx:.3g}", f"{ipx / ours:.2f}"])
    print(f"\nIPX gave no right answer on: {', '.join(left_out) or 'none'}")


def highs_reading_seconds(model: Path) -> float:
    code = "import sys; from harness.peer_solvers import *; print(time_highs_reading(sys.argv[1]))"
    output = subprocess.check_output([sys.executable, "-c", code, model], cwd=runs.ROOT / "scripts")
    return float(output.splitlines()[-1])


def reading(bench: Bench) -> None:
    runs.print_header("MPS file", "MB", "skipm, s", "HiGHS, s")
    for name in ("wide/nw14", "wide/osa-60", "wide/rail507", "netlib/stocfor3"):
        model = bench.convert(bench.data / f"{name}.mps.gz", "model.mps")
        ours = runs.solve(model, bench.ranks, "--time-limit", 0, check=False)["seconds"]["read"]
        size = model.stat().st_size / 1e6
        runs.print_row([name, f"{size:.0f}", f"{ours:.2f}", f"{highs_reading_seconds(model):.2f}"])
