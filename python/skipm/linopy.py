"""skipm as a solver of linopy and PyPSA, for LPs and convex QPs.

`solve(model)` stands for `model.solve()`, and `optimize(network)` for `network.optimize()`.
"""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import numpy as np
from linopy import constants
from scipy import sparse

from skipm import _core
from skipm._arrays import Vector
from skipm._core import InputError
from skipm._modelling import (
    LIMITS,
    dealt_out,
    excuse_constant_rows,
    has_feasible_point,
    is_nearly_optimal,
    joined,
    require_same_model,
)
from skipm._ranks import Intracomm, communicator, failing_together
from skipm._solve import solve as solve_problem
from skipm._types import Callback, Problem, Result

__all__ = ["Outcome", "optimize", "solve"]

# The keywords of `model.solve` that choose a solver, or concern the files that it would read.
WITHOUT_EFFECT = """solver_name io_api explicit_coordinate_names set_names problem_fn solution_fn
    keep_files slice_size progress sanitize_zeros sanitize_infinities"""


class Outcome(tuple[str, str]):
    """linopy's pair of a status and a termination condition. `details` is the `skipm.Result`."""

    details: Result

    @classmethod
    def of(cls, result: Result, tolerance: float | None) -> Self:
        """The status is "ok" only with a feasible point, which PyPSA then takes as its answer."""
        pair: tuple[str, str]
        if result.status in ("optimal", "infeasible", "unbounded", *LIMITS):
            status = "ok" if has_feasible_point(result, tolerance) else "warning"
            pair = status, "user_interrupt" if result.status == "interrupted" else result.status
        else:
            pair = ("ok", "suboptimal") if is_nearly_optimal(result) else ("error", "error")
        outcome = cls(pair)
        outcome.details = result
        return outcome


def solve(
    model: Any, *, comm: Intracomm | None = None, callback: Callback | None = None, **options: Any
) -> Outcome:
    """Solves a linopy model, and fills in its solution, duals, objective and status.

    The options are the fields of `skipm.Options`, `verbose`, `relax_integers`, and linopy's
    `log_fn` and `log_to_console`. No file is written but that log.

    With `comm` the call is collective. One rank passes the model, and the others None. That rank's
    options count, and every rank returns the outcome. If several ranks pass a model, it must be
    the same, and each is filled in.
    """
    ranks = communicator(comm)
    options = {key: options[key] for key in options.keys() - set(WITHOUT_EFFECT.split())}
    log = options.pop("verbose", False)
    log = options.pop("log_to_console", False) or log
    log_path, relaxes = options.pop("log_fn", None), options.pop("relax_integers", False)

    with ExitStack() as files:
        with failing_together(ranks):
            translation = None if model is None else Translation(model, relaxes)
            if translation is not None:
                _core.Options(options)  # It refuses what could not be sent to the other ranks.
            if log_path and ranks.rank == 0:
                log = files.enter_context(Path(log_path).open("w"))
        holders = np.flatnonzero(ranks.allgather(model is not None))
        if holders.size == 0:
            raise InputError("no rank has passed a model")
        problem = None if translation is None else translation.problem
        if holders.size > 1:
            require_same_model(ranks, problem)
        options = ranks.bcast(None if model is None else options, root=int(holders[0]))
        part = dealt_out(ranks, problem, int(holders[0]))
        result = solve_problem(part, comm=ranks, callback=callback, verbose=log, **options)

    outcome = Outcome.of(joined(ranks, result), options.get("tolerance"))
    if translation is not None:
        translation.fill_in(outcome)
    return outcome


def optimize(
    network: Any, *arguments: Any, comm: Intracomm | None = None, **options: Any
) -> Outcome:
    """Does what `network.optimize` does, with skipm as the solver.

    It takes the arguments of that, such as `snapshots` and `extra_functionality`, and those of
    `solve`. With `comm`, one rank passes the network and the others None.
    """
    if network is None:
        return solve(None, comm=comm, callback=options.get("callback"))
    users_extras = options.pop("extra_functionality", None)
    outcomes: list[Outcome] = []
    has_joined = False

    def solve_in_place(model: Any, **settings: Any) -> Outcome:
        nonlocal has_joined
        has_joined = True
        outcomes.append(solve(model, comm=comm, **settings))
        return outcomes[0]

    with ExitStack() as undo:

        def after_building(built: Any, snapshots: Any) -> None:
            if users_extras is not None:
                users_extras(built, snapshots)
            undo.callback(replace_solve(built.model, solve_in_place))

        try:
            network.optimize(*arguments, extra_functionality=after_building, **options)
        except Exception:
            if has_joined:
                raise
            with failing_together(communicator(comm)):  # The others are waiting for the model.
                raise
    return outcomes[0]


def replace_solve(model: Any, method: Callable[..., Outcome]) -> Callable[[], None]:
    """Gives this one model another `solve`, and returns the way back.

    linopy's list of solvers is closed, and PyPSA's own steps before and after the solve should
    run as they are. A model has slots, so the method comes from a subclass.
    """
    original = type(model)
    model.__class__ = type(original.__name__, (original,), {"__slots__": (), "solve": method})
    return lambda: setattr(model, "__class__", original)


class Translation:
    """A linopy model as a Problem, with the labels of its rows and columns."""

    def __init__(self, model: Any, relaxes_integers: bool) -> None:
        if model.objective.expression.empty:
            raise InputError("the model has no objective")
        model.constraints.sanitize_zeros()
        model.constraints.sanitize_infinities()
        data = model.matrices
        if len(model.variables.sos) > 0 or getattr(data, "indicator_A", None) is not None:
            raise InputError("skipm has no SOS or indicator constraints")
        if not relaxes_integers and np.any(data.vtypes != "C"):
            raise InputError(
                "skipm has no integer variables: pass relax_integers=True to solve the relaxation"
            )
        self.model, self.col_labels, self.row_labels = model, data.vlabels, data.clabels
        problem = Problem(
            data.c,
            sparse.csc_array((0, data.c.size) if data.A is None else data.A),
            np.where(data.sense == "<", -np.inf, data.b),
            np.where(data.sense == ">", np.inf, data.b),
            np.where(data.vtypes == "S", np.minimum(data.lb, 0), data.lb),
            data.ub,
            Q=data.Q,
            maximize=model.objective.sense == "max",
        )
        self.problem = excuse_constant_rows(problem)

    def fill_in(self, outcome: Outcome) -> None:
        """Duals are handed back only with an optimum."""
        result, model = outcome.details, self.model
        solution = constants.Solution()
        if outcome[0] == "ok":
            solution.objective = result.objective
            solution.primal = by_label(result.x, self.col_labels, model.variables)
        if outcome[1] in ("optimal", "suboptimal"):
            solution.dual = by_label(result.y, self.row_labels, model.constraints)
        report = constants.SolverReport(result.seconds, barrier_iterations=result.iterations)
        status = constants.Status.process(*outcome)
        model.reset_solution()
        model.solver_model = None
        model.assign_result(constants.Result(status, solution, solver_name="skipm", report=report))


def by_label(values: Vector, labels: Any, container: Any) -> Vector:
    """The array that linopy indexes by label. What is masked has NaN."""
    array = np.full(max((item.range[1] for _, item in container.items()), default=0), np.nan)
    array[labels] = values
    return array
