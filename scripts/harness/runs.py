"""Running skipm, and printing tables. Only the standard library is needed."""

import csv
import json
import math
import os
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("SKIPM_BUILD_DIR", "build")
MODEL_SUFFIXES = (".mps", ".mps.gz", ".lp", ".lp.gz", ".h5")

Report = dict[str, Any]


class RunError(Exception):
    """skipm refused its input, or ended without a report."""


def launcher(ranks: int) -> list[str]:
    return [] if ranks == 1 else ["mpirun", "-n", str(ranks)]


def skipm(ranks: int, *arguments: object) -> subprocess.CompletedProcess[str]:
    """Runs the program. An exit code of 2 raises RunError."""
    command = [*launcher(ranks), str(BUILD / "skipm"), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode not in (0, 1, 3):
        raise RunError(done.stderr.strip().partition("\n")[0])
    return done


def solve(model: Path, ranks: int, *options: object) -> Report:
    """The report of a solve, with the verdict of `skipm check` under "accepted"."""
    with tempfile.TemporaryDirectory() as folder:
        report_path, solution = Path(folder, "report.json"), Path(folder, "solution.h5")
        outputs = ("--report", report_path, "--solution", solution)
        done = skipm(ranks, "solve", model, "--relax-integers", "--quiet", *outputs, *options)
        if not report_path.exists():
            raise RunError(done.stderr.strip().partition("\n")[0])
        report: Report = json.loads(report_path.read_text())
        report["accepted"] = skipm(1, "check", model, solution).returncode == 0
    return report


@dataclass
class Entry:
    """A model of a folder, with what the folder's reference.tsv says about it."""

    name: str
    path: Path
    facts: dict[str, str]

    @property
    def objective(self) -> float | None:
        try:
            return float(self.facts["objective"])
        except (KeyError, ValueError):
            return None


def entries(folder: Path) -> list[Entry]:
    facts = {}
    if (table := folder / "reference.tsv").exists():
        with table.open() as lines:
            facts = {row["name"]: row for row in csv.DictReader(lines, delimiter="\t")}
    return [
        Entry(name := path.name.removesuffix(suffix), path, facts.get(name, {}))
        for path in sorted(folder.iterdir())
        for suffix in MODEL_SUFFIXES
        if path.name.endswith(suffix)
    ]


def relative_error(value: float, reference: float) -> float:
    return abs(value - reference) / (abs(reference) or 1.0)


def geometric_mean(values: Iterable[float], shift: float = 0.0) -> float:
    logarithms = [math.log(value + shift) for value in values]
    return math.exp(sum(logarithms) / len(logarithms)) - shift


def print_row(cells: Sequence[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    """Begins a Markdown table, whose rows follow as they are measured."""
    print()
    print_row(titles)
    print("|" + "---|" * len(titles))
