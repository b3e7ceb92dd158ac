"""What the benchmark's suites work with."""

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
    plot: Path

    def generate(self, family: str, rows: int, cols: int, *options: object) -> Path:
        """Each model replaces the one before, since they are large."""
        model = self.folder / "model.h5"
        model.unlink(missing_ok=True)
        sizes = ("--rows", rows, "--cols", cols)
        runs.skipm(self.ranks, "generate", family, *sizes, "--output", model, *options)
        return model

    def convert(self, source: Path, name: str = "model.h5") -> Path:
        runs.skipm(1, "convert", source, self.folder / name, "--relax-integers")
        return self.folder / name

    def solve(self, model: Path, *options: object, ranks: int | None = None) -> runs.Report:
        """A wrong answer ends the benchmark."""
        report = runs.solve(model, ranks or self.ranks, *options)
        if report["status"] != "optimal" or not report["accepted"]:
            raise runs.RunError(f"{model} {options}: {report['status']}, or refused by the check")
        return report
