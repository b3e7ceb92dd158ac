#!/usr/bin/env python3
"""Plots the convergence of one or more reports. convergence.sh installs matplotlib for it."""

import argparse
import json
from pathlib import Path

from harness import runs
from matplotlib import figure

# The keys of a report's history that each panel shows, if the history has them.
PANELS = {
    "relative error": ("primal_residual", "dual_residual", "gap"),
    "μ": ("mu",),
    "inner steps": ("inner_iterations",),
    "condition number": ("preconditioned_condition", "condition"),
}
STYLES = ("-", "--", ":")


def draw(histories: dict[str, list[runs.Report]], along: str, path: Path) -> None:
    present = {key for history in histories.values() for entry in history for key in entry}
    panels = {title: keys for title, keys in PANELS.items() if not present or keys[0] in present}
    plot = figure.Figure(figsize=(4 * len(panels), 3.8), layout="constrained")
    for axes, (title, keys) in zip(plot.subplots(1, len(panels)), panels.items(), strict=True):
        for number, (name, history) in enumerate(histories.items()):
            for key, style in zip(keys, STYLES, strict=False):
                entries = [entry for entry in history if entry.get(key) is not None]
                label = key.replace("_", " ") if len(keys) > 1 else name
                axes.plot(
                    [entry[along] for entry in entries],
                    [entry[key] for entry in entries],
                    f"C{number % 10}{style}",
                    label=label if number == 0 or len(keys) == 1 else None,
                )
        axes.set(title=title, xlabel=along, yscale="linear" if title == "inner steps" else "log")
        axes.legend(fontsize=8)
    runs.save_plot(plot, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", type=Path, nargs="+", metavar="REPORT")
    parser.add_argument("--along", choices=["iteration", "seconds"], default="iteration")
    parser.add_argument("--output", type=Path, default="convergence.png")
    settings = parser.parse_args()
    histories = {}
    for path in settings.reports:
        try:
            histories[str(path)] = json.loads(path.read_text())["history"]
        except OSError as error:
            parser.error(f"{path}: {error.strerror}")
        except (ValueError, KeyError, TypeError):
            parser.error(f"{path} is not a report of skipm")
    draw(histories, settings.along, settings.output)


if __name__ == "__main__":
    main()
