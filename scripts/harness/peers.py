"""Timing other solvers, each run in a process that is ended when its time is up."""

import json
import math
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import runs

HIGHS = ("highs-ipx", "highs-simplex", "highs-hipo")
OTHERS = ("clp", "clp-barrier", "pdlp", "clarabel")

# An answer counts if its objective and its constraints are right to this many tolerances.
LEEWAY = 100
GRACE_SECONDS = 0.4


@dataclass
class Timing:
    """If `stopped`, the solver was still running after `seconds`. A failure takes for ever."""

    seconds: float = math.inf
    stopped: bool = False
    presolve: str = "off"
    wrong_after: float = math.inf  # When a wrong answer came.

    def __str__(self) -> str:
        return "failed" if math.isinf(self.seconds) else f"{self.prefix}{self.seconds:.3g}"

    @property
    def prefix(self) -> str:
        return "> " if self.stopped else ""


def fastest(timings: Sequence[Timing]) -> Timing:
    """Exact if the best run finished, and otherwise a lower bound."""
    return min(timings, key=lambda timing: (timing.seconds, timing.stopped))


@dataclass
class Race:
    model: Path
    objective: float
    threads: int
    tolerance: float = 1e-8

    def run(self, solver: str, presolve: str, limit: float) -> Timing:
        arguments = [solver, str(self.model), presolve, str(self.threads), str(self.tolerance)]
        with subprocess.Popen(
            [sys.executable, "-m", "harness.peer_solvers", *arguments],
            cwd=runs.ROOT / "scripts",
            stdout=subprocess.PIPE,
            bufsize=0,
        ) as process:
            assert process.stdout is not None
            if b"ready\n" not in iter(process.stdout.readline, b""):
                raise RuntimeError(f"{solver} could not be started")
            try:
                # The grace covers checking the answer and leaving Python.
                output, _ = process.communicate(timeout=limit + GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                return Timing(limit, stopped=True)
        if process.returncode != 0:
            return Timing()
        answer = json.loads(output[output.rindex(b"{") : output.rindex(b"}") + 1])
        error = abs(answer["objective"] - self.objective) / max(1, abs(self.objective))
        if error <= LEEWAY * self.tolerance and answer["violation"] <= LEEWAY * self.tolerance:
            return Timing(answer["seconds"], presolve=presolve)
        return Timing(wrong_after=answer["seconds"])

    def best_of_presolve(self, solver: str, limit: float) -> Timing:
        without = self.run(solver, "off", limit)
        return fastest([without, self.run(solver, "on", min(limit, without.seconds))])

    def group(self, solvers: Sequence[str], limit: float) -> list[Timing]:
        """Each is stopped once it can no longer be the fastest of the group."""
        timings: list[Timing] = []
        for solver in solvers:
            timings.append(self.best_of_presolve(solver, limit))
            limit = min(limit, timings[-1].seconds)
        return timings
