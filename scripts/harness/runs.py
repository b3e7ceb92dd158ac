"""Running skipm, and printing tables. Only the standard library is needed."""

import csv
import json
import math
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("SKIPM_BUILD_DIR", "build")
PROGRAM = BUILD / "skipm"
MODEL_SUFFIXES = (".mps", ".mps.gz", ".qps", ".qps.gz", ".lp", ".lp.gz", ".h5", ".hdf5", ".petsc")

Report = dict[str, Any]


class RunError(Exception):
    """skipm refused its input, or ended without a report."""


@contextmanager
def another_program(path: Path) -> Iterator[None]:
    """Runs that one in place of this build."""
    global PROGRAM  # noqa: PLW0603
    own, PROGRAM = PROGRAM, path
    try:
        yield
    finally:
        PROGRAM = own


def launcher(ranks: int) -> list[str]:
    return [] if ranks == 1 else ["mpirun", "-n", str(ranks)]


def launch(prefix: list[str], *arguments: object) -> subprocess.CompletedProcess[str]:
    """Runs the program behind a launcher. An exit code of 2 raises RunError."""
    command = [*prefix, str(PROGRAM), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode not in (0, 1, 3):
        raise RunError(done.stderr.strip().partition("\n")[0])
    return done


def skipm(ranks: int, *arguments: object) -> subprocess.CompletedProcess[str]:
    return launch(launcher(ranks), *arguments)


def report_of(prefix: list[str], path: Path, *arguments: object) -> Report:
    """Runs a command that writes its report to `path`."""
    path.unlink(missing_ok=True)
    done = launch(prefix, *arguments, "--quiet", "--report", path)
    if not path.exists():
        raise RunError(done.stderr.strip().partition("\n")[0])
    report: Report = json.loads(path.read_text())
    return report


def solve(model: Path, ranks: int, *options: object, check: bool = True) -> Report:
    """The report of a solve, with the verdict of `skipm check` under "accepted"."""
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder, "solution.h5")
        arguments = ("solve", model, "--relax-integers", "--solution", solution, *options)
        report = report_of(launcher(ranks), Path(folder, "report.json"), *arguments)
        if check:
            report["accepted"] = skipm(1, "check", model, solution).returncode == 0
    return report


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yields the name to write under. The file gets its own name only once it is whole."""
    temporary = path.with_name(f".{os.getpid()}-{path.name}")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def save_plot(plot: Any, path: Path) -> None:
    with atomically(path) as temporary:
        plot.savefig(temporary, dpi=100)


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
        Entry(name := path.name[: -len(suffix)], path, facts.get(name, {}))
        for path in sorted(folder.iterdir())
        for suffix in MODEL_SUFFIXES
        if path.name.lower().endswith(suffix)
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
