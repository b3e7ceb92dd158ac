"""Optimal transport, with the arguments of POT's `ot.solve` and `ot.solve_sample`.

Nothing is stored for each pair of points. With `comm` a call is collective: every rank passes all
data and gets the whole result. The other keywords are those of `skipm.solve`.
"""

from dataclasses import dataclass, field
from typing import Any, TextIO, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from skipm import _core
from skipm._arrays import Vector, as_numbers, as_vector
from skipm._core import InputError
from skipm._ranks import Intracomm, communicator, failing_together
from skipm._solve import printer, reporter
from skipm._types import Callback, Options, Result, Status, result_of

__all__ = ["TransportResult", "solve", "solve_sample"]


@dataclass(frozen=True, eq=False)
class TransportResult:
    """The cost of the plan, the plan, and potentials (u, v) with u[i] + v[j] ≤ M[i, j].

    The plan has fewer nonzeros than there are points, if `details.crossover` is "polished".
    """

    status: Status
    value: float
    sparse_plan: sparse.coo_array
    potentials: tuple[Vector, Vector]
    details: Result = field(repr=False)

    @property
    def plan(self) -> Vector:
        """As a dense array."""
        return np.asarray(self.sparse_plan.toarray())


def solve(
    M: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    comm: Intracomm | None = None,
    callback: Callback | None = None,
    verbose: bool | TextIO = False,
    **options: Unpack[Options],
) -> TransportResult:
    """The cheapest plan that takes the masses a to the masses b, at the costs M[i, j].

    The sums of a and b must agree. Masses that are not given are equal, and add up to 1. A float64
    array in C's order is not copied.
    """
    ranks = communicator(comm)
    with failing_together(ranks):
        costs = _by_rows(M, "M")
        masses = _masses(a, "a", costs.shape[0]), _masses(b, "b", costs.shape[1])
        settings = _core.Options(options)
    listeners = reporter(callback), printer(verbose)
    fields = _core.transport_by_costs(ranks.py2f(), costs, *masses, settings, *listeners)
    return _result(fields, *masses)


def solve_sample(
    X_a: ArrayLike,
    X_b: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    metric: str = "sqeuclidean",
    *,
    comm: Intracomm | None = None,
    callback: Callback | None = None,
    verbose: bool | TextIO = False,
    **options: Unpack[Options],
) -> TransportResult:
    """The same between the rows of X_a and those of X_b, at their distances.

    `metric` is "sqeuclidean", "euclidean", "cityblock", "chebyshev" or "cosine". An array of one
    dimension holds points on a line.
    """
    ranks = communicator(comm)
    with failing_together(ranks):
        sources, targets = _points(X_a, "X_a"), _points(X_b, "X_b")
        if sources.shape[1] != targets.shape[1]:
            shapes = f"{sources.shape} and {targets.shape}"
            raise InputError(f"X_a and X_b need the same number of columns, but are {shapes}")
        masses = _masses(a, "a", len(sources)), _masses(b, "b", len(targets))
        distance, settings = _core.Metric(metric), _core.Options(options)
    listeners = reporter(callback), printer(verbose)
    fields = _core.transport_by_points(
        ranks.py2f(), sources, targets, distance, *masses, settings, *listeners
    )
    return _result(fields, *masses)


def _by_rows(values: Any, name: str) -> Vector:
    """The transpose of an array in C's order is in Fortran's, and so is not copied."""
    array = as_numbers(values.T, name).T if isinstance(values, np.ndarray) else None
    array = np.ascontiguousarray(as_numbers(values, name)) if array is None else array
    if array.ndim != 2:
        raise InputError(f"{name} must have two dimensions, but has the shape {array.shape}")
    return array


def _points(values: Any, name: str) -> Vector:
    array = values if isinstance(values, np.ndarray) else as_numbers(values, name)
    return _by_rows(array[:, None] if array.ndim == 1 else array, name)


def _masses(values: ArrayLike | None, name: str, count: int) -> Vector:
    """POT's `emd` takes an empty list for equal masses."""
    if values is None or np.size(values) == 0:
        return np.full(count, 1 / max(count, 1))
    return as_vector(values, name, count)


def _result(fields: dict[str, Any], a: Vector, b: Vector) -> TransportResult:
    sources, targets, masses = fields.pop("shipments")
    places = sources.astype(np.intp), targets.astype(np.intp)
    details = result_of(fields)
    return TransportResult(
        status=details.status,
        value=details.objective,
        sparse_plan=sparse.coo_array((masses, places), shape=(a.size, b.size)),
        potentials=(details.y[: a.size], details.y[a.size :]),
        details=details,
    )
