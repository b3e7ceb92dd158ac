"""What the plug-ins for modelling tools share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from skipm._core import InputError
from skipm._ranks import Intracomm, communicator
from skipm._solve import solve
from skipm._types import Problem, Result

LIMITS = ("iteration_limit", "time_limit", "interrupted")

# A modelling tool adds up the constants of a row, and so hides the terms that its rounding error
# comes from. A row that has nothing else holds within this, as it does for other solvers.
CONSTANT_ROW_TOLERANCE = 1e-7

# A point that has missed the tolerance is handed back only if its errors are below this.
ROUGH_TOLERANCE = 1e-5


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


def require_same_model(ranks: Intracomm, problem: Problem | None) -> None:
    """Among the ranks that have one. Collective."""
    everyones = ranks.allgather(None if problem is None else fingerprint(problem))
    (first, expected), *others = (pair for pair in enumerate(everyones) if pair[1] is not None)
    for rank, numbers in others:
        if not np.allclose(numbers, expected, rtol=1e-12, atol=0, equal_nan=True):
            raise InputError(
                f"rank {rank} has another model than rank {first}: every rank must build the same, "
                "in the same order, which a loop over a set of strings does not give"
            )


def slices_of(cols: int, ranks: int) -> list[slice]:
    return [slice(cols * rank // ranks, cols * (rank + 1) // ranks) for rank in range(ranks)]


def part_of(problem: Problem, cols: slice) -> Problem:
    """With only these columns."""
    count = np.size(problem.c)
    return replace(
        problem,
        c=np.ravel(problem.c)[cols],
        A=sparse.csc_array(problem.A)[:, cols],
        col_lower=np.broadcast_to(problem.col_lower, count)[cols],
        col_upper=np.broadcast_to(problem.col_upper, count)[cols],
        Q=None if problem.Q is None else sparse.csc_array(problem.Q)[:, cols],
    )


def joined(ranks: Intracomm, result: Result) -> Result:
    """With the columns of all ranks. Collective."""
    slices = {name: getattr(result, name) for name in ("x", "z", "ray", "col_status")}
    wholes: dict[str, Any] = {
        name: np.concatenate(ranks.allgather(values))
        for name, values in slices.items()
        if values is not None
    }
    return replace(result, **wholes)


def solve_whole(
    problem: Problem, comm: Intracomm | None = None, start: Result | None = None, **rest: Any
) -> Result:
    """For a sparse problem that every rank has whole. Each takes a slice, and gets all of x."""
    ranks = communicator(comm)
    problem = excuse_constant_rows(problem)
    if ranks.size == 1:
        return solve(problem, start=start, **rest)
    require_same_model(ranks, problem)
    mine = slices_of(np.size(problem.c), ranks.size)[ranks.rank]
    guess = None if start is None else (start.x[mine], start.y)
    return joined(ranks, solve(part_of(problem, mine), comm=ranks, start=guess, **rest))


def dealt_out(ranks: Intracomm, problem: Problem | None, source: int) -> Problem:
    """This rank's part of the problem that `source` has. Collective."""
    from mpi4py.util import pkl5  # It has no limit of 2 GB, and importing it starts MPI.

    link = pkl5.Intracomm(ranks.Dup())
    try:
        if problem is None or ranks.rank != source:
            received: Problem = link.recv(source=source)
            return received
        by_columns = replace(problem, A=sparse.csc_array(problem.A))
        slices = slices_of(np.size(problem.c), ranks.size)
        for rank in set(range(ranks.size)) - {source}:
            link.send(part_of(by_columns, slices[rank]), dest=rank)
        return part_of(by_columns, slices[source])
    finally:
        link.Free()


def has_feasible_point(result: Result, tolerance: float | None) -> bool:
    return result.status == "optimal" or (
        result.status not in ("infeasible", "unbounded")
        and result.primal_residual <= (tolerance or 1e-8)
    )


def is_nearly_optimal(result: Result) -> bool:
    return max(result.primal_residual, result.dual_residual, result.gap) <= ROUGH_TOLERANCE


def usable_start(last: object, problem: Problem) -> Result | None:
    """An earlier answer, if it is an optimum with the sizes of the problem."""
    if not isinstance(last, Result) or last.status != "optimal":
        return None
    fits = (last.x.size, last.y.size) == (np.size(problem.c), np.size(problem.row_lower))
    return last if fits else None
