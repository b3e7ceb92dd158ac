#!/usr/bin/env python3
"""Runs skipm and other solvers side by side, checks every answer, and prints Markdown tables.

Start it through benchmark.sh, on an otherwise idle machine.
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from harness import cluster_suites, own_suites, peer_suites, regions
from harness.bench import Bench

SUITES: dict[str, Callable[[Bench], None]] = {
    "kernels": own_suites.kernels,
    "steps": own_suites.steps,
    "sketch": own_suites.sketch,
    "sketch-large": own_suites.sketch_large,
    "memory": own_suites.memory,
    "growth": own_suites.growth,
    "regions": regions.regions,
    "dense": peer_suites.dense,
    "wide": peer_suites.wide,
    "netlib": peer_suites.netlib,
    "reading": peer_suites.reading,
    "ranks": cluster_suites.ranks,
    "network": cluster_suites.network,
    "huge": cluster_suites.huge,
}
NEED_DATA = {"wide", "netlib", "reading"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}")
    parser.add_argument("--ranks", type=int, default=2, help="and threads of the other solvers")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SKIPM_DATA_DIR"),
        help="the folder of the public test sets",
    )
    parser.add_argument(
        "--patience",
        type=float,
        default=35,
        help="on dense problems, HiGHS is stopped at this multiple of skipm's time",
    )
    parser.add_argument("--plot", type=Path, default="build/regions.png", help="of `regions`")
    settings = parser.parse_args()
    if unknown := set(settings.suites) - set(SUITES):
        parser.error(f"unknown suite: {min(unknown)}")

    for name in settings.suites or SUITES:
        print(f"\n## {name}", flush=True)
        if name in NEED_DATA and settings.data is None:
            print("\nSkipped: it needs --data.")
            continue
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(
                Path(folder), settings.ranks, settings.data, settings.patience, settings.plot
            )
            SUITES[name](bench)


if __name__ == "__main__":
    main()
