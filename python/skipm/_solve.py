"""The general form of a problem."""

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike
from scipy import sparse

from skipm import _core
from skipm._arrays import Columns, MatrixLike, as_columns, as_vector
from skipm._ranks import communicator, failing_together
from skipm._types import Callback, Iteration, Options, Result, Start

Bounds = tuple[ArrayLike, ArrayLike]


def make_problem(
    c: ArrayLike,
    A: MatrixLike,
    of_rows: Bounds,
    of_cols: Bounds,
    Q: MatrixLike | None = None,
    offset: float = 0.0,
    maximize: bool = False,
) -> tuple[_core.Problem, Columns]:
    """The problem, and the matrix that it borrows."""
    cost = as_vector(c, "c")
    cols = cost.size
    matrix = as_columns(A, "A", cols)
    rows = matrix.shape[0]
    problem = _core.Problem(
        matrix=matrix,
        cost=cost,
        col_lower=as_vector(of_cols[0], "col_lower", cols),
        col_upper=as_vector(of_cols[1], "col_upper", cols),
        row_lower=as_vector(of_rows[0], "row_lower", rows),
        row_upper=as_vector(of_rows[1], "row_upper", rows),
        hessian=None if Q is None else sparse.csc_array(as_columns(Q, "Q", cols)),
        offset=float(offset),
        maximize=bool(maximize),
    )
    return problem, matrix


def reporter(callback: Callback | None) -> Callable[[dict[str, Any]], object] | None:
    return None if callback is None else lambda fields: callback(Iteration(**fields))


def solve(
    c: ArrayLike,
    A: MatrixLike,
    row_lower: ArrayLike = -np.inf,
    row_upper: ArrayLike = np.inf,
    col_lower: ArrayLike = 0.0,
    col_upper: ArrayLike = np.inf,
    *,
    Q: MatrixLike | None = None,
    offset: float = 0.0,
    maximize: bool = False,
    comm: MPI.Intracomm | None = None,
    start: Result | tuple[ArrayLike, ArrayLike] | None = None,
    callback: Callback | None = None,
    **options: Unpack[Options],
) -> Result:
    """Minimises cᵀx + ½ xᵀQx + offset subject to

        row_lower ≤ A x ≤ row_upper,   col_lower ≤ x ≤ col_upper.

    A is dense or sparse. A float64 array in Fortran's order is not copied. Q is symmetric and
    positive semidefinite. A bound may be one number for all, and is infinite from 1e20 on.

    With `comm`, the call is collective. Each rank passes its own columns of A and Q, in rank order,
    with their costs and bounds. The row bounds and the options are the same on every rank.

    `start` is the result for a similar problem, or a pair of x and y. `callback` is called after
    each iteration, and stops the solve if it returns True on any rank. If it raises on one rank,
    the others raise RuntimeError.

    Raises InputError, on all ranks together, for invalid data or options.
    """
    ranks = communicator(comm)
    with failing_together(ranks):
        problem, matrix = make_problem(
            c, A, (row_lower, row_upper), (col_lower, col_upper), Q, offset, maximize
        )
        rows, cols = matrix.shape
        settings = _core.Options(options)
        guess = None
        if start is not None:
            x, y = (start.x, start.y) if isinstance(start, Result) else start
            guess = Start(as_vector(x, "the start's x", cols), as_vector(y, "the start's y", rows))

    return Result(**_core.solve(ranks.py2f(), problem, settings, guess, reporter(callback)))
