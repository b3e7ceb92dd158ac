"""skipm as a solver of PuLP: `problem.solve(SKIPM(msg=False))`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import pulp

from skipm._core import InputError
from skipm._modelling import (
    LIMITS,
    Rows,
    has_feasible_point,
    lower_bound,
    solve_whole,
    upper_bound,
    usable_start,
)
from skipm._ranks import Intracomm
from skipm._types import Problem, Result

__all__ = ["SKIPM"]

# The keywords of PuLP's own solvers that concern only integer variables, or a solver's program.
WITHOUT_EFFECT = "gapRel gapAbs maxNodes cuts strong keepFiles path timeMode maxMemory"

# Version 4 has other statuses, and a solve returns them in an object.
RETURNS_STATISTICS = hasattr(pulp, "LpSolveStats")
STATUSES = {
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "inaccurate": "NumericalError",
    "numerical_failure": "NumericalError",
    "iteration_limit": "IterationLimit",
    "time_limit": "TimeLimit",
    "interrupted": "Interrupted",
}


class SKIPM(pulp.LpSolver):  # type: ignore[misc]
    """It takes PuLP's keywords, and the fields of `skipm.Options`.

    The answer is a vertex, unless `crossover` is "off". Integer variables are refused, unless `mip`
    is False. With `comm`, every rank builds the same problem and gets the whole answer.
    `problem.solverModel` is the `skipm.Result`, from which the next solve begins with `warmStart`.
    """

    name = "SKIPM"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        comm: Intracomm | None = None,
        **options: Any,
    ) -> None:
        if options.pop("options", None):
            raise pulp.PulpSolverError("skipm takes its options as keywords, not as a list")
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)
        self.comm = comm

    def available(self) -> bool:
        return True

    def copy(self) -> Self:
        return type(self)(self.mip, self.msg, self.timeLimit, comm=self.comm, **self.optionsDict)

    def actualSolve(self, lp: Any) -> Any:
        began = pulp.apis.core.clocks() if RETURNS_STATISTICS else None
        variables = lp.variables()
        constraints = lp.constraints() if callable(lp.constraints) else [*lp.constraints.values()]
        if self.mip and lp.isMIP():
            raise pulp.PulpSolverError(
                "skipm has no integer variables: pass mip=False to solve the relaxation"
            )
        problem, matrix = problem_of(lp, variables, constraints)
        result = lp.solverModel = self._solve(problem, getattr(lp, "solverModel", None))

        def given(values: Any, exists: bool) -> list[Any]:
            return list(values.tolist()) if exists else [None] * len(values)

        has_point, has_duals = result.status != "infeasible", result.status == "optimal"
        of_cols = given(result.x, has_point), given(result.z, has_duals)
        for variable, value, reduced_cost in zip(variables, *of_cols, strict=True):
            variable.varValue, variable.dj = value, reduced_cost
        of_rows = given(matrix @ result.x, has_point), given(result.y, has_duals)
        for constraint, activity, price in zip(constraints, *of_rows, strict=True):
            constraint.slack = None if activity is None else -float(constraint.constant) - activity
            constraint.pi = price
        if not RETURNS_STATISTICS:
            return assign_status(lp, result)
        status = pulp.LpSolveStatus[STATUSES[result.status]]
        is_feasible = has_feasible_point(result, self.optionsDict.get("tolerance"))
        return self.buildStats(lp, status, is_feasible, start=began)

    def _solve(self, problem: Problem, last: object) -> Result:
        options = {"crossover": "on", "time_limit": self.timeLimit} | self.optionsDict
        options = {key: options[key] for key in options.keys() - set(WITHOUT_EFFECT.split())}
        start = usable_start(last, problem) if options.pop("warmStart", False) else None
        log_path = options.pop("logPath", None)
        with ExitStack() as files:
            log: Any = bool(self.msg)
            if log_path and (self.comm is None or self.comm.rank == 0):
                log = files.enter_context(Path(log_path).open("w"))
            try:
                return solve_whole(problem, self.comm, start, verbose=log, **options)
            except InputError as error:
                raise pulp.PulpSolverError(f"skipm: {error}") from error


def assign_status(lp: Any, result: Result) -> int:
    """For version 3."""
    if result.status in ("optimal", "infeasible", "unbounded"):
        word = STATUSES[result.status]
        lp.assignStatus(getattr(pulp, f"LpStatus{word}"), getattr(pulp, f"LpSolution{word}"))
    else:
        status = pulp.LpStatusNotSolved if result.status in LIMITS else pulp.LpStatusUndefined
        lp.assignStatus(status, pulp.LpSolutionNoSolutionFound)
    return int(lp.status)


def key_of(variable: Any) -> int:
    """Version 4 makes a new object each time that it names a variable."""
    return int(variable.id) if RETURNS_STATISTICS else id(variable)


def problem_of(lp: Any, variables: list[Any], constraints: list[Any]) -> tuple[Problem, Any]:
    """With its matrix."""
    places = {key_of(variable): j for j, variable in enumerate(variables)}
    rows = Rows()
    for constraint in constraints:
        terms = list(constraint.items())
        rows.add(
            (places[key_of(variable)] for variable, _ in terms),
            (value for _, value in terms),
            constraint.getLb(),
            constraint.getUb(),
        )
    matrix = rows.matrix(len(variables))
    costs = {key_of(variable): float(cost) for variable, cost in lp.objective.items()}
    problem = Problem(
        [costs.get(key_of(variable), 0.0) for variable in variables],
        matrix,
        rows.lower,
        rows.upper,
        [lower_bound(variable.lowBound) for variable in variables],
        [upper_bound(variable.upBound) for variable in variables],
        offset=float(lp.objective.constant),
        maximize=lp.sense == pulp.LpMaximize,
    )
    return problem, matrix


# PuLP finds a solver by its name, as in a saved dictionary, only through this list.
pulp.apis._all_solvers.append(SKIPM)
