"""The general form of a problem."""

import sys
from collections.abc import Callable, Iterable
from typing import Any, TextIO, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from skipm import _core
from skipm._arrays import Columns, MatrixLike, as_columns, as_constraints, as_vector
from skipm._core import InputError
from skipm._ranks import Intracomm, communicator, failing_together
from skipm._types import Callback, Iteration, Options, Problem, Result, Start, result_of


def make_problem(given: Problem) -> tuple[_core.Problem, Columns]:
    """The problem for the library, and the matrix that it borrows."""
    cost = as_vector(given.c, "c")
    cols = cost.size
    matrix = as_constraints(given.A, "A", cols)
    rows = matrix.shape[0]
    problem = _core.Problem(
        matrix=matrix,
        cost=cost,
        col_lower=as_vector(given.col_lower, "col_lower", cols),
        col_upper=as_vector(given.col_upper, "col_upper", cols),
        row_lower=as_vector(given.row_lower, "row_lower", rows),
        row_upper=as_vector(given.row_upper, "row_upper", rows),
        hessian=None if given.Q is None else sparse.csc_array(as_columns(given.Q, "Q", cols)),
        offset=float(given.offset),
        maximize=bool(given.maximize),
    )
    return problem, matrix


def whole(c: ArrayLike | Problem, A: MatrixLike | None, *rest: Any) -> Problem:
    """The problem of a call that gives either one, or its parts in the order of `solve`."""
    if not isinstance(c, Problem):
        if A is None:
            raise InputError("A is needed, unless the first argument is a Problem")
        *bounds, Q, offset, maximize = rest
        return Problem(c, A, *bounds, Q=Q, offset=offset, maximize=maximize)
    usual = (-np.inf, np.inf, 0.0, np.inf, None, 0.0, False, None)
    given: Iterable[tuple[Any, object]] = zip((*rest, A), usual, strict=True)
    if any(np.ndim(part) > 0 or part != default for part, default in given):
        raise InputError("a Problem takes no further data: change it with dataclasses.replace")
    return c


def printer(verbose: bool | TextIO) -> Callable[[str], None] | None:
    if not verbose:
        return None
    stream: Any = verbose if hasattr(verbose, "write") else sys.stdout
    return lambda line: print(line, file=stream, flush=True)


def reporter(callback: Callback | None) -> Callable[[dict[str, Any]], object] | None:
    return None if callback is None else lambda fields: callback(Iteration(**fields))


def solve(
    c: ArrayLike | Problem,
    A: MatrixLike | None = None,
    row_lower: ArrayLike = -np.inf,
    row_upper: ArrayLike = np.inf,
    col_lower: ArrayLike = 0.0,
    col_upper: ArrayLike = np.inf,
    *,
    Q: MatrixLike | None = None,
    offset: float = 0.0,
    maximize: bool = False,
    comm: Intracomm | None = None,
    start: Result | tuple[ArrayLike, ArrayLike] | None = None,
    callback: Callback | None = None,
    verbose: bool | TextIO = False,
    **options: Unpack[Options],
) -> Result:
    """Minimises cᵀx + ½ xᵀQx + offset subject to

        row_lower ≤ A x ≤ row_upper,   col_lower ≤ x ≤ col_upper.

    A is dense, sparse or a LinearOperator. An array of float64, float32, int16, int8 or uint8
    keeps its type, and is not copied if it is in Fortran's order. Q is symmetric and positive
    semidefinite. A bound may be one number for all, and is infinite from 1e20 on.
    A `Problem`, as `read` returns it, stands for all of these.

    With `comm`, the call is collective. Each rank passes its own columns of A and Q, in rank order,
    with their costs and bounds. The row bounds and the options are the same on every rank.

    `start` is the result for a similar problem, or a pair of x and y. `callback` is called after
    each iteration, and stops the solve if it returns True on any rank. If it raises on one rank,
    the others raise RuntimeError. `verbose` prints the log on rank 0, and may be a text stream.

    Raises InputError, on all ranks together, for invalid data or options.
    """
    ranks = communicator(comm)
    with failing_together(ranks):
        given = whole(c, A, row_lower, row_upper, col_lower, col_upper, Q, offset, maximize)
        problem, matrix = make_problem(given)
        rows, cols = matrix.shape
        settings = _core.Options(options)
        guess = None
        if start is not None:
            x, y = (start.x, start.y) if isinstance(start, Result) else start
            guess = Start(as_vector(x, "the start's x", cols), as_vector(y, "the start's y", rows))

    listeners = reporter(callback), printer(verbose)
    return result_of(_core.solve(ranks.py2f(), problem, settings, guess, *listeners))
