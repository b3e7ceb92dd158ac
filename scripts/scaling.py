#!/usr/bin/env python3
"""A strong or weak scaling study. It writes scaling.csv and scaling.png, and prints a table.

Each rank makes its own columns in memory, so no file is needed. Options that are not listed here go
to `skipm solve`. With --simulate there may be far more ranks than cores. Only the plot needs more
than the standard library; scaling.sh installs that.
"""

import argparse
import importlib.util
import json
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import runs, scaling_table, simulation


def parse_network(options: list[str]) -> simulation.Network:
    """The solver's own options for the network are those of the simulation too."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--latency", type=float, default=simulation.Network.latency)
    parser.add_argument("--bandwidth", type=float, default=simulation.Network.bandwidth)
    given, options[:] = parser.parse_known_args(options)
    network = simulation.Network(given.latency, given.bandwidth)
    options += network.options()
    return network


def parse_arguments() -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--ranks", type=int, nargs="+", metavar="N")
    parser.add_argument(
        "--simulate",
        action="store_true",
        help="time each rank as if it had a core of its own, by default for 1, 4, 16 and 64",
    )
    parser.add_argument("--weak", action="store_true", help="--cols counts the columns per rank")
    parser.add_argument("--family", default="dense", help="one that takes --rows and --cols")
    parser.add_argument("--rows", type=int, default=500)
    parser.add_argument("--cols", type=int, default=50_000)
    parser.add_argument("--model", type=Path, help="a file to solve, in a strong study")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--launcher", help="mpirun; with --sbatch, srun")
    parser.add_argument(
        "--sbatch",
        nargs="?",
        const="",
        metavar="OPTIONS",
        help="submit a job for each rank count and wait, as in --sbatch='--time=30 --exclusive'",
    )
    parser.add_argument("--output", type=Path, default="scaling", help="the folder for results")
    settings, options = parser.parse_known_args()
    settings.network = parse_network(options) if settings.simulate else None
    settings.ranks = settings.ranks or ([1, 4, 16, 64] if settings.simulate else None)
    if settings.ranks is None:
        parser.error("--ranks is required")
    if settings.simulate and settings.sbatch is not None:
        parser.error("a simulation runs on this machine, without --sbatch")
    if settings.simulate and any(option.startswith("--threads") for option in options):
        parser.error("a simulation has one thread for each rank")
    if settings.simulate and not simulation.LIBRARY.exists():
        parser.error(f"{simulation.LIBRARY} is missing: build the target skipm_simulation")
    if min(*settings.ranks, settings.repeats) < 1:
        parser.error("ranks and repeats must be at least 1")
    if settings.weak and settings.model:
        parser.error("a weak study needs generated problems")
    settings.launcher = settings.launcher or ("mpirun" if settings.sbatch is None else "srun")
    return settings, options


def run_point(settings: argparse.Namespace, options: list[str], ranks: int) -> list[runs.Report]:
    """The reports of all repeats on this many ranks, or none if a run fails."""
    cols = settings.cols * (ranks if settings.weak else 1)
    problem = ["--generate", settings.family, "--rows", settings.rows, "--cols", cols]
    mpirun = tuple(shlex.split(settings.launcher))
    start = (
        settings.network.launcher(ranks, mpirun) if settings.simulate else [*mpirun, "-n", ranks]
    )
    solve = [*start, runs.PROGRAM, "solve", *options]
    solve += [settings.model] if settings.model else problem
    reports = [settings.output / f"{ranks}-ranks-{k + 1}.json" for k in range(settings.repeats)]
    for report in reports:
        report.unlink(missing_ok=True)
    script = "; ".join(
        f"{shlex.join(map(str, [*solve, '--report', report]))}; "
        f"{shlex.join(['test', '-e', str(report)])} || exit"
        for report in reports
    )

    log = settings.output / f"{ranks}-ranks.log"
    command = ["sh", "-c", script]
    if settings.sbatch is not None:
        command = ["sbatch", "--wait", f"--ntasks={ranks}", f"--output={log}", "--quiet"]
        command += [*shlex.split(settings.sbatch), "--wrap", script]
    with log.open("w") as out:
        subprocess.run(command, stdin=subprocess.DEVNULL, stdout=out, stderr=subprocess.STDOUT)
    if all(report.exists() for report in reports):
        return [json.loads(report.read_text()) for report in reports]
    print(f"The run on {ranks} ranks failed:\n{log.read_text()[-2000:]}", file=sys.stderr)
    return []


def main() -> int:
    settings, options = parse_arguments()
    settings.output.mkdir(parents=True, exist_ok=True)
    counts = sorted(set(settings.ranks))
    with ThreadPoolExecutor(1 if settings.sbatch is None else len(counts)) as pool:
        results = list(pool.map(lambda ranks: run_point(settings, options, ranks), counts))
    points = [scaling_table.Point.of(reports) for reports in results if reports]
    if not points:
        return 1

    scaling_table.write_csv(points, settings.output / "scaling.csv")
    if settings.simulate:
        print(f"\nA simulation, of a core for each rank and a network of {settings.network}.")
    scaling_table.print_table(points)
    if importlib.util.find_spec("matplotlib"):
        scaling_table.draw(points, settings.output / "scaling.png")
    else:
        print("\nThere is no plot, since matplotlib is missing.")
    print(f"\nThe results are in {settings.output}.")
    return 0 if len(points) == len(counts) else 1


if __name__ == "__main__":
    sys.exit(main())
