"""Solving a problem again after a change."""

from typing import TextIO, Unpack

import numpy as np
from numpy.typing import ArrayLike

from skipm import _core
from skipm._arrays import MatrixLike, as_column, as_columns, as_indices, as_vector
from skipm._ranks import Intracomm, communicator, failing_together
from skipm._solve import make_problem, printer, reporter, whole
from skipm._types import Callback, Options, Problem, Result, result_of


class Solver:
    """Holds a copy of a problem, and begins each solve from the last optimum.

    The arguments are those of `solve`. An LP begins from its basis if it has one, and mostly needs
    only a few pivots. It has one after the second solve, or with `crossover="on"` after the
    first. With `comm`, every method is collective. A change that raises
    InputError leaves the problem as it was.
    """

    def __init__(
        self,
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
        **options: Unpack[Options],
    ) -> None:
        self._ranks = communicator(comm)
        with failing_together(self._ranks):
            given = whole(c, A, row_lower, row_upper, col_lower, col_upper, Q, offset, maximize)
            problem, matrix = make_problem(given)
            settings = _core.Options(options)
        self._rows, self._cols = matrix.shape
        self._solver = _core.Solver(self._ranks.py2f(), problem, settings)

    def solve(self, callback: Callback | None = None, *, verbose: bool | TextIO = False) -> Result:
        return result_of(
            self._solver.solve(self._ranks.py2f(), reporter(callback), printer(verbose))
        )

    def set_costs(self, c: ArrayLike) -> None:
        """Of all this rank's columns."""
        self._solver.set_costs(self._parts(self._cols, cost=c))

    def set_col_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self._solver.set_col_bounds(self._parts(self._cols, col_lower=lower, col_upper=upper))

    def set_row_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self._solver.set_row_bounds(self._parts(self._rows, row_lower=lower, row_upper=upper))

    def add_columns(
        self, c: ArrayLike, A: MatrixLike, col_lower: ArrayLike = 0.0, col_upper: ArrayLike = np.inf
    ) -> None:
        """Puts columns after this rank's, which have no entries in Q. A rank may add none."""
        with failing_together(self._ranks):
            doubles = as_columns(A, "A", as_vector(c, "c").size)
            added, matrix = make_problem(Problem(c, doubles, 0.0, 0.0, col_lower, col_upper))
        self._solver.add_columns(added)
        self._cols += matrix.shape[1]

    def add_rows(
        self, A: MatrixLike, row_lower: ArrayLike = -np.inf, row_upper: ArrayLike = np.inf
    ) -> None:
        """Puts rows after the others. A has this rank's columns, and may be one row as a vector."""
        with failing_together(self._ranks):
            rows = np.atleast_2d(A) if np.ndim(A) == 1 else A  # type: ignore[arg-type]
            doubles = as_columns(rows, "A", self._cols)
            added, matrix = make_problem(
                Problem(np.zeros(self._cols), doubles, row_lower, row_upper)
            )
        self._solver.add_rows(added)
        self._rows += matrix.shape[0]

    def delete_rows(self, rows: ArrayLike) -> None:
        """By indices or a mask, the same on every rank. The later rows move down."""
        with failing_together(self._ranks):
            indices = as_indices(rows, "rows", self._rows)
        self._solver.delete_rows(indices)
        self._rows -= len(indices)

    def delete_columns(self, cols: ArrayLike) -> None:
        """By indices or a mask among this rank's columns. The later ones move down."""
        with failing_together(self._ranks):
            indices = as_indices(cols, "cols", self._cols)
        self._solver.delete_columns(indices)
        self._cols -= len(indices)

    def set_column(self, col: int | None, values: ArrayLike = 0.0) -> None:
        """Replaces the entries of one of this rank's columns of A. A rank may pass None."""
        with failing_together(self._ranks):
            index = None if col is None else as_indices([col], "col", self._cols)[0]
            column = as_column(values, "the column", self._rows)
        self._solver.set_column(index, column)

    def _parts(self, size: int, **vectors: ArrayLike) -> _core.Problem:
        with failing_together(self._ranks):
            parts = {name: as_vector(values, name, size) for name, values in vectors.items()}
        return _core.Problem(**parts)  # type: ignore[arg-type]
