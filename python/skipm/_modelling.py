"""What the plug-ins for modelling tools share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from mpi4py import MPI
from scipy import sparse

from skipm._core import InputError
from skipm._ranks import communicator
from skipm._solve import solve
from skipm._types import Problem, Result

LIMITS = ("iteration_limit", "time_limit", "interrupted")

# A modelling tool adds up the constants of a row, and so hides the terms that its rounding error
# comes from. A row that has nothing else holds within this, as it does for other solvers.
CONSTANT_ROW_TOLERANCE = 1e-7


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


def excuse_constant_rows(problem: Problem) -> Problem:
    """The problem in which each row without variables holds, if it nearly does."""
    is_constant = abs(sparse.csc_array(problem.A)).sum(axis=1) == 0
    lower, upper = np.array(problem.row_lower, float), np.array(problem.row_upper, float)
    for bounds in lower, upper:
        bounds[is_constant & (abs(bounds) <= CONSTANT_ROW_TOLERANCE)] = 0
    return replace(problem, row_lower=lower, row_upper=upper)


def fingerprint(problem: Problem) -> list[float]:
    """Numbers that change with any datum and with their order, but hardly with their last bits."""

    def weigh(values: Any, *places: Any) -> float:
        weights = np.prod([2 + np.cos(k * (1.0 + place)) for k, place in enumerate(places, 1)], 0)
        return float(np.sum(weights * np.arcsinh(np.clip(values, -1e30, 1e30))))

    vectors = problem.c, problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper
    numbers = [float(np.size(problem.c)), float(np.size(problem.row_lower)), problem.maximize]
    numbers += [weigh(np.ravel(vector), np.arange(np.size(vector))) for vector in vectors]
    for matrix in problem.A, problem.Q:
        entries = sparse.coo_array((1, 1) if matrix is None else matrix)
        numbers.append(weigh(entries.data, entries.row, entries.col))
    return numbers


def require_same_model(ranks: MPI.Intracomm, problem: Problem) -> None:
    """Collective."""
    everyones = ranks.allgather(fingerprint(problem))
    for rank, numbers in enumerate(everyones):
        if not np.allclose(numbers, everyones[0], rtol=1e-12, atol=0, equal_nan=True):
            raise InputError(
                f"rank {rank} has another model than rank 0: every rank must build the same, in "
                "the same order, which a loop over a set of strings does not give"
            )


def solve_whole(
    problem: Problem, comm: MPI.Intracomm | None = None, start: Result | None = None, **rest: Any
) -> Result:
    """For a sparse problem that every rank has whole. Each takes a slice, and gets all of x."""
    ranks = communicator(comm)
    problem = excuse_constant_rows(problem)
    if ranks.size == 1:
        return solve(problem, start=start, **rest)
    require_same_model(ranks, problem)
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
