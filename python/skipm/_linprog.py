"""The form of a problem that scipy.optimize.linprog has."""

import difflib
import inspect
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skipm import _core
from skipm._arrays import (
    Columns,
    MatrixLike,
    Vector,
    as_constraints,
    as_numbers,
    as_vector,
    stacked,
    times,
)
from skipm._core import InputError
from skipm._ranks import Intracomm, communicator, failing_together
from skipm._solve import solve
from skipm._types import Callback, Keyed, Options, Result, Status

Bound = Sequence[float | None]

OUTCOMES: dict[Status, tuple[int, str]] = {
    "optimal": (0, "Optimization terminated successfully."),
    "iteration_limit": (1, "The iteration limit was reached."),
    "time_limit": (1, "The time limit was reached."),
    "interrupted": (1, "The solve was interrupted."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "inaccurate": (4, "Progress ended before the tolerance was met."),
    "numerical_failure": (4, "A Newton system could not be solved."),
}
SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
SCIPY_OPTIONS = {"maxiter": "max_iterations", "tol": "tolerance"}


@dataclass(frozen=True, eq=False)
class Constraints(Keyed):
    """How far each is from its bound, and the derivative of the objective by that bound."""

    residual: Vector
    marginals: Vector


@dataclass(frozen=True, eq=False)
class LinprogResult(Keyed):
    """The fields of SciPy's result. x, `lower` and `upper` have this rank's columns.

    `status` is 0 for optimal, 1 for a limit, 2 for infeasible, 3 for unbounded and 4 for numerical
    trouble. Unless it is 0, x is only the best point found. `details` has the rest, such as a
    certificate, with the inequalities before the equations.
    """

    x: Vector
    fun: float
    success: bool
    status: int
    message: str
    nit: int
    slack: Vector
    con: Vector
    ineqlin: Constraints
    eqlin: Constraints
    lower: Constraints
    upper: Constraints
    details: Result = field(repr=False)


def linprog(
    c: ArrayLike,
    A_ub: MatrixLike | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Bound | Sequence[Bound] | ArrayLike | None = (0, None),
    method: str = "auto",
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    *,
    Q: MatrixLike | None = None,
    comm: Intracomm | None = None,
    start: LinprogResult | Result | tuple[ArrayLike, ArrayLike] | None = None,
) -> LinprogResult:
    """Minimises cᵀx + ½ xᵀQx subject to A_ub x ≤ b_ub, A_eq x = b_eq and the bounds.

    `bounds` is one pair of a lower and an upper bound, or a pair for each variable, with None for
    no bound. `options` has those of `Options`, and SciPy's `maxiter`, `tol` and `disp`. The answer
    to an LP is a vertex, unless `crossover` is "off". `x0` is not used, and `integrality` must be
    0. SciPy's names for `method` all stand for "auto". The other arguments are as in
    `solve`.
    """
    ranks = communicator(comm)
    with failing_together(ranks):
        cost = as_vector(c, "c")
        below, limits = rows_of(A_ub, b_ub, "ub", cost.size)
        equal, targets = rows_of(A_eq, b_eq, "eq", cost.size)
        matrix = stacked(below + equal, cost.size)
        lower, upper = split_bounds(bounds, cost.size)
        if integrality is not None and np.any(integrality):
            raise InputError("skipm has no integer variables: leave out integrality to relax them")
        if x0 is not None:
            warn("x0 is not used: pass an earlier result as start")
        settings = settings_of(options or {}, method, vertex=Q is None)

    guess = start.details if isinstance(start, LinprogResult) else start
    row_lower = np.concatenate([np.full(limits.size, -np.inf), targets])
    row_upper = np.concatenate([limits, targets])
    problem = (cost, matrix, row_lower, row_upper, lower, upper)
    result = solve(*problem, Q=Q, comm=ranks, start=guess, callback=callback, **settings)

    if Q is None and result.crossover in ("failed", "stopped"):
        warn(f"crossover has {result.crossover}: x is optimal, but not a vertex")

    slack, con = np.split(row_upper - ranks.allreduce(times(matrix, result.x)), [limits.size])
    status, message = OUTCOMES[result.status]
    return LinprogResult(
        x=result.x,
        fun=result.objective,
        success=status == 0,
        status=status,
        message=message,
        nit=result.iterations,
        slack=slack,
        con=con,
        ineqlin=Constraints(slack, result.y[: limits.size]),
        eqlin=Constraints(con, result.y[limits.size :]),
        lower=Constraints(result.x - lower, np.maximum(result.z, 0)),
        upper=Constraints(upper - result.x, np.minimum(result.z, 0)),
        details=result,
    )


def warn(message: str, stacklevel: int = 3) -> None:
    from scipy.optimize import OptimizeWarning  # It takes long to import.

    warnings.warn(message, OptimizeWarning, stacklevel=stacklevel)


def settings_of(options: Mapping[str, Any], method: str, vertex: bool) -> dict[str, Any]:
    """The arguments of `solve` for SciPy's options. Those of another solver get a warning, as in
    SciPy, but what looks like a slip is refused."""
    known = [*Options.__annotations__, *SCIPY_OPTIONS, *inspect.signature(solve).parameters]
    settings: dict[str, Any] = (
        {} if str(method).lower() in ("auto", *SCIPY_METHODS) else {"method": method}
    )
    for name, value in options.items():
        if (ours := SCIPY_OPTIONS.get(name, name)) in settings:
            raise InputError(f"the option {ours} is given twice")
        if difflib.get_close_matches(str(name), known, cutoff=0.85):
            settings[ours] = value
        elif name != "disp":
            warn(f"the unknown option {name!r} is not used", stacklevel=4)
    if vertex and settings.get("crossover") in (None, "auto"):
        settings["crossover"] = "on"
    _core.Options(settings)  # It refuses names that `solve` would take for its other arguments.
    return settings | {"verbose": bool(options.get("disp"))}


def rows_of(A: Any, b: Any, kind: str, cols: int) -> tuple[list[Columns], Vector]:
    """No block or one, with its right-hand side."""
    limits = as_numbers([] if b is None else b, f"b_{kind}")
    if limits.size == 0 and (A is None or np.shape(A)[:1] == (0,)):
        return [], np.empty(0)
    if A is None or b is None:
        raise InputError(f"A_{kind} and b_{kind} must be given together")
    block = as_constraints(A, f"A_{kind}", cols)
    return [block], as_vector(limits, f"b_{kind}", block.shape[0])


def split_bounds(bounds: object, cols: int) -> tuple[Vector, Vector]:
    pairs = as_numbers((0, None) if bounds is None else bounds, "bounds")  # None becomes NaN.
    if pairs.size == 0:
        pairs = np.array([0, np.inf])
    if pairs.size == 2:
        pairs = pairs.ravel()
    elif pairs.shape != (cols, 2):
        raise InputError(f"bounds must be one pair or {cols}, but has the shape {pairs.shape}")
    lower, upper = np.broadcast_to(np.where(np.isnan(pairs), (-np.inf, np.inf), pairs), (cols, 2)).T
    return lower, upper
