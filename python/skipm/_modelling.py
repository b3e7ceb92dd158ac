"""What the plug-ins for modelling tools share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from mpi4py import MPI
from scipy import sparse

from skipm._ranks import communicator
from skipm._solve import solve
from skipm._types import Problem, Result

LIMITS = ("iteration_limit", "time_limit", "interrupted")


class Rows:
    """Collects constraints one by one."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._starts = [0]
        self._cols: list[int] = []
        self._values: list[float] = []

    def add(
        self, cols: Iterable[int], values: Iterable[float], lower: float | None, upper: float | None
    ) -> None:
        self._cols.extend(cols)
        self._values.extend(values)
        self._starts.append(len(self._cols))
        self.lower.append(lower_bound(lower))
        self.upper.append(upper_bound(upper))

    def matrix(self, cols: int) -> Any:
        parts = np.array(self._values, float), np.array(self._cols, int), self._starts
        return sparse.csr_array(parts, shape=(len(self.lower), cols))


def lower_bound(bound: float | None) -> float:
    return -np.inf if bound is None else float(bound)


def upper_bound(bound: float | None) -> float:
    return np.inf if bound is None else float(bound)


def solve_whole(
    problem: Problem, comm: MPI.Intracomm | None = None, start: Result | None = None, **rest: Any
) -> Result:
    """For a sparse problem that every rank has whole. Each takes a slice, and gets all of x."""
    ranks = communicator(comm)
    if ranks.size == 1:
        return solve(problem, start=start, **rest)
    cols = np.size(problem.c)
    mine = slice(cols * ranks.rank // ranks.size, cols * (ranks.rank + 1) // ranks.size)
    part = replace(
        problem,
        c=np.ravel(problem.c)[mine],
        A=sparse.csc_array(problem.A)[:, mine],
        col_lower=np.broadcast_to(problem.col_lower, cols)[mine],
        col_upper=np.broadcast_to(problem.col_upper, cols)[mine],
        Q=None if problem.Q is None else sparse.csc_array(problem.Q)[:, mine],
    )
    guess = None if start is None else (start.x[mine], start.y)
    result = solve(part, comm=ranks, start=guess, **rest)
    slices = {name: getattr(result, name) for name in ("x", "z", "ray", "col_status")}
    joined: dict[str, Any] = {
        name: np.concatenate(ranks.allgather(values))
        for name, values in slices.items()
        if values is not None
    }
    return replace(result, **joined)
