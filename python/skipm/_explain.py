"""Why a problem has its answer: the constraints that conflict, and the ranges of a basis."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TextIO, Unpack

import numpy as np
from numpy.typing import NDArray

from skipm import _core
from skipm._arrays import Vector, as_vector, is_operator
from skipm._core import InputError, StoredMatrix
from skipm._ranks import Intracomm, communicator, failing_together
from skipm._solve import make_problem, printer, solve
from skipm._types import Options, Problem, Result


@dataclass(frozen=True, eq=False, kw_only=True)
class Subsystem(Problem):
    """Rows and bounds that no point satisfies together, as a problem without an objective.

    `rows` and `cols` are its rows' and columns' indices in the whole problem. The columns have only
    the bounds that belong to the conflict. Unless it is `irreducible`, which a limit can prevent,
    some of its rows or bounds may play no part.
    """

    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    irreducible: bool


class Intervals(NamedTuple):
    """The basis stays optimal while one datum moves from its `lower` to its `upper`."""

    value: Vector
    lower: Vector
    upper: Vector


class Ranging(NamedTuple):
    """A right-hand side is the bound that holds its row or is nearer, or both of an equation."""

    cost: Intervals
    rhs: Intervals
    result: Result


def in_memory(problem: Problem, ranks: Intracomm) -> tuple[_core.Problem, Any]:
    with failing_together(ranks):
        if not isinstance(problem, Problem):
            raise InputError("problem must be a skipm.Problem")
        held, matrix = make_problem(problem)
        if is_operator(matrix) or isinstance(matrix, StoredMatrix):
            raise InputError("conflicts and ranges need A as an array or a sparse matrix")
    return held, matrix


def iis(
    problem: Problem,
    comm: Intracomm | None = None,
    *,
    verbose: bool | TextIO = False,
    **options: Unpack[Options],
) -> Subsystem:
    """Solves the problem, and returns an irreducible infeasible subsystem with the same names.

    Raises InputError unless the problem is infeasible. With `comm`, each rank passes and gets its
    own columns, as in `solve`.
    """
    ranks = communicator(comm)
    held, matrix = in_memory(problem, ranks)
    result = solve(problem, comm=comm, verbose=verbose, **options)
    if result.status != "infeasible":
        raise InputError(
            f"only an infeasible problem has a conflict: the status is {result.status}"
        )
    left = max(options.get("time_limit", np.inf) - max(ranks.allgather(result.seconds)), 0)
    settings = _core.Options({**options, "time_limit": left})
    of_rows, of_cols, irreducible = _core.conflict(
        ranks.py2f(), held, result.y, settings, printer(verbose)
    )

    m, n = matrix.shape
    rows = np.unique(of_rows[0]).astype(np.intp)
    bounded, is_upper = of_cols[0].astype(np.intp), of_cols[1] == 1
    lower, upper = np.full(n, -np.inf), np.full(n, np.inf)
    lower[bounded[~is_upper]] = as_vector(problem.col_lower, "col_lower", n)[bounded[~is_upper]]
    upper[bounded[is_upper]] = as_vector(problem.col_upper, "col_upper", n)[bounded[is_upper]]
    part = matrix[rows]
    cols = np.union1d(part.nonzero()[1], bounded)
    first = sum(ranks.allgather(n)[: ranks.rank])
    return Subsystem(
        np.zeros(cols.size),
        part[:, cols],
        as_vector(problem.row_lower, "row_lower", m)[rows],
        as_vector(problem.row_upper, "row_upper", m)[rows],
        lower[cols],
        upper[cols],
        name=problem.name,
        row_names=[problem.row_names[i] if len(problem.row_names) else f"r{i}" for i in rows],
        col_names=[
            problem.col_names[j] if len(problem.col_names) else f"x{first + j}" for j in cols
        ],
        rows=rows,
        cols=cols,
        irreducible=irreducible,
    )


def ranging(problem: Problem, comm: Intracomm | None = None, **options: Unpack[Options]) -> Ranging:
    """Solves an LP to a vertex, and returns the ranges of its costs and right-hand sides.

    Raises InputError if there is no optimal basis. With `comm`, each rank passes and gets its own
    columns, as in `solve`.
    """
    ranks = communicator(comm)
    held, _borrowed = in_memory(problem, ranks)
    with failing_together(ranks):
        if problem.Q is not None:
            raise InputError("only an LP has ranges")
    options.setdefault("crossover", "on")
    result = solve(problem, comm=comm, **options)
    if result.crossover != "vertex":
        raise InputError(
            f"ranges need an optimal basis: the status is {result.status}, "
            f"and crossover is {result.crossover}"
        )
    costs, rows = _core.ranges(ranks.py2f(), held, result.col_status, result.row_status)
    return Ranging(Intervals(*costs), Intervals(*rows), result)
