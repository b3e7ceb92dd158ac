"""Solving a problem again after a change."""

from typing import TextIO, Unpack

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike

from skipm import _core
from skipm._arrays import MatrixLike, as_columns, as_vector
from skipm._ranks import communicator, failing_together
from skipm._solve import make_problem, printer, reporter, whole
from skipm._types import Callback, Options, Problem, Result


class Solver:
    """Holds a copy of a problem, and begins each solve from the last optimum.

    The arguments are those of `solve`. With `crossover="on"` an LP begins from its basis, and
    mostly needs only a few pivots. With `comm`, every method is collective. A change that raises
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
        comm: MPI.Intracomm | None = None,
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
        return Result(
            **self._solver.solve(self._ranks.py2f(), reporter(callback), printer(verbose))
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

    def _parts(self, size: int, **vectors: ArrayLike) -> _core.Problem:
        with failing_together(self._ranks):
            parts = {name: as_vector(values, name, size) for name, values in vectors.items()}
        return _core.Problem(**parts)  # type: ignore[arg-type]
