#!/usr/bin/env python3
"""Solves every model in a folder, has `skipm check` examine each answer, and prints a table.

If the folder has a reference.tsv with the columns "name" and "objective", an optimum must also be
within 1e-6 of that value. Options that are not listed here go to `skipm solve`.
"""

import argparse
import sys
from pathlib import Path

from harness import runs

TOLERANCE = 1e-6


def examine(entry: runs.Entry, ranks: int, expected: str | None, options: list[str]) -> bool:
    """Prints the model's row, and returns whether the answer is right."""
    try:
        report = runs.solve(entry.path, ranks, *options)
    except runs.RunError as refusal:
        runs.print_row([entry.name, "", "", refusal, "", "", "", "", "no"])
        return False
    status, optimal = report["status"], report["status"] == "optimal"
    right = report["accepted"] and status in (expected or "optimal infeasible unbounded").split()
    error = ""
    if entry.objective is not None:
        distance = runs.relative_error(report["objective"], entry.objective) if optimal else 1.0
        right, error = right and distance <= TOLERANCE, f"{distance:.0e}"
    runs.print_row(
        [
            entry.name,
            report["rows"],
            report["cols"],
            status,
            f"{report['objective']:.10g}" if optimal else "",
            error,
            report["iterations"],
            f"{report['seconds']['solve']:.3f}",
            "yes" if right else "no",
        ]
    )
    return bool(right)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--expect", help="the status that every model should get")
    parser.add_argument("--max-rows", type=int, help="skip models that reference.tsv makes larger")
    settings, options = parser.parse_known_args()
    if not settings.folder.is_dir():
        parser.error(f"{settings.folder} is not a folder")
    models = [
        entry
        for entry in runs.entries(settings.folder)
        if settings.max_rows is None or int(entry.facts.get("rows", 0)) <= settings.max_rows
    ]
    if not models:
        parser.error(f"{settings.folder} holds no models")

    runs.print_header(
        *[
            "model",
            "rows",
            "columns",
            "status",
            "objective",
            "error",
            "iterations",
            "seconds",
            "right",
        ]
    )
    right = sum(examine(entry, settings.ranks, settings.expect, options) for entry in models)
    print(f"\n{right} of {len(models)} right")
    return 0 if right == len(models) else 1


if __name__ == "__main__":
    sys.exit(main())
