"""The suite of large sparse models with blocks."""

import multiprocessing
from pathlib import Path

from harness import peers, runs
from harness.bench import Bench, seconds
from harness.peer_suites import ratio

PEERS = ("piqp", "highs-ipx", "highs-hipo")
PATIENCE = 3  # A peer is stopped at this multiple of skipm's time on one core.
OWN_MODELS = ("power-2000", "power-8760")
PUBLIC_MODELS = ("ssn-200", "storm-100", "scigrid-expansion")


def write_model(name: str, data: Path | None, target: Path) -> None:
    """It runs in a process of its own, since one that has started MPI cannot call mpirun."""
    import skipm
    from harness import block_models

    family, _, size = name.partition("-")
    if data is None or name in OWN_MODELS:
        problem = block_models.power_system(int(size))
    elif size.isdigit():
        problem = block_models.sampled(data / "structured" / family, int(size))
    else:
        problem = skipm.read(data / "structured" / f"{name}.mps.xz")
    skipm.write(target, block_models.shuffled(problem))


def blocks(bench: Bench) -> None:
    """Without --data it has only the power systems."""
    runs.print_header(
        *("model", "rows", "blocks", "border", "skipm, s", "peak, MB"),
        *(f"gain of {bench.ranks} {kind}" for kind in ("ranks", "threads")),
        *("best peer, s", "which", "ratio"),
    )
    ratios = []
    model = bench.folder / "model.h5"
    for name in OWN_MODELS + (PUBLIC_MODELS if bench.data else ()):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(write_model, (name, bench.data, model))
        report = bench.solve(model, ranks=1)
        ours, plan = seconds(report), report["plan"]
        by_ranks = ours / seconds(bench.solve(model))
        by_threads = ours / seconds(bench.solve(model, "--threads", bench.ranks, ranks=1))
        race = peers.Race(model, report["objective"], threads=1)
        best, winner = peers.Timing(PATIENCE * ours, stopped=True), ""
        for solver in PEERS:
            if (timing := race.run(solver, "on", best.seconds)).seconds < best.seconds:
                best, winner = timing, solver
        ratios.append((by_ranks, by_threads, best.seconds / ours))
        runs.print_row(
            [
                *(name, f"{report['rows']:,}", plan["blocks"]),
                *(plan["border_rows"] + plan["border_cols"], f"{ours:.3g}"),
                *(f"{report['peak_memory_bytes'] / 1e6:.0f}", f"{by_ranks:.2f}"),
                *(f"{by_threads:.2f}", best, winner, ratio(best, ours)),
            ]
        )
    of_ranks, of_threads, of_peers = (runs.geometric_mean(c) for c in zip(*ratios, strict=True))
    means = [f"{of_ranks:.2f}", f"{of_threads:.2f}", "", "", f"at least {of_peers:.2f}"]
    runs.print_row(["geometric mean", *[""] * 5, *means])
