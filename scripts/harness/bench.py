"""What suites of measurements work with, and the command line that runs them."""

import argparse
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from harness import runs

DENSE_FAMILIES = ("dense", "basis-pursuit", "svm")


def seconds(report: runs.Report) -> float:
    return float(report["seconds"]["solve"])


@dataclass
class Bench:
    folder: Path
    ranks: int
    data: Path
    patience: float
    figures: Path
    baseline: Path | None = None

    def generate(self, family: str, rows: int, cols: int, *options: object) -> Path:
        """Each model replaces the one before, since they are large."""
        model = self.folder / "model.h5"
        model.unlink(missing_ok=True)
        sizes = ("--rows", rows, "--cols", cols)
        runs.skipm(self.ranks, "generate", family, *sizes, "--output", model, *options)
        return model

    def convert(self, source: Path, name: str = "model.h5") -> Path:
        (self.folder / name).unlink(missing_ok=True)  # A failure must not leave an earlier model.
        runs.skipm(1, "convert", source, self.folder / name, "--relax-integers")
        return self.folder / name

    def report(self, *arguments: object, launcher: list[str] | None = None) -> runs.Report:
        prefix = runs.launcher(self.ranks) if launcher is None else launcher
        return runs.report_of(prefix, self.folder / "report.json", *arguments)

    def solve_generated(
        self, family: str, rows: int, cols: int, *options: object, launcher: list[str] | None = None
    ) -> runs.Report:
        """Without a file, so the answer is verified by the solver alone."""
        problem = ("--generate", family, "--rows", rows, "--cols", cols)
        report = self.report("solve", *problem, *options, launcher=launcher)
        if report["status"] != ("iteration_limit" if "--max-iterations" in options else "optimal"):
            raise runs.RunError(f"{problem} {options}: {report['status']}")
        return report

    def solve(self, model: Path, *options: object, ranks: int | None = None) -> runs.Report:
        """A wrong answer ends the benchmark."""
        report = runs.solve(model, ranks or self.ranks, *options)
        if report["status"] != "optimal" or not report["accepted"]:
            raise runs.RunError(f"{model} {options}: {report['status']}, or refused by the check")
        return report


def main(description: str, suites: dict[str, Callable[[Bench], None]], need_data: set[str]) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(suites)}")
    parser.add_argument("--ranks", type=int, default=2, help="and threads of other solvers")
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
    parser.add_argument("--figures", type=Path, default=runs.BUILD, help="the folder for plots")
    parser.add_argument("--baseline", type=Path, help="an earlier skipm program to compare with")
    settings = parser.parse_args()
    if unknown := set(settings.suites) - set(suites):
        parser.error(f"unknown suite: {min(unknown)}")
    settings.figures.mkdir(parents=True, exist_ok=True)

    for name in settings.suites or suites:
        print(f"\n## {name}", flush=True)
        if name in need_data and settings.data is None:
            print("\nSkipped: it needs --data.")
            continue
        with tempfile.TemporaryDirectory() as folder:
            shared = (settings.ranks, settings.data, settings.patience, settings.figures)
            suites[name](Bench(Path(folder), *shared, settings.baseline))
