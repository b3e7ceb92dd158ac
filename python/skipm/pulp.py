"""skipm as a solver of PuLP: `problem.solve(SKIPM(msg=False))`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import pulp
from mpi4py import MPI

from skipm._core import InputError
from skipm._modelling import LIMITS, Rows, lower_bound, solve_whole, upper_bound
from skipm._types import Problem, Result

__all__ = ["SKIPM"]

STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    **dict.fromkeys(LIMITS, (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)),
}
UNDEFINED = (pulp.LpStatusUndefined, pulp.LpSolutionNoSolutionFound)


class SKIPM(pulp.LpSolver):  # type: ignore[misc]
    """It takes PuLP's `msg`, `timeLimit` and `logPath`, and the fields of `skipm.Options`.

    The answer is a vertex, unless `crossover` is "off". Integer variables are refused, unless `mip`
    is False. With `comm`, every rank builds the same problem and gets the whole answer.
    `problem.solverModel` is the `skipm.Result`.
    """

    name = "SKIPM"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        comm: MPI.Intracomm | None = None,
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

    def actualSolve(self, lp: Any) -> int:
        variables, constraints = lp.variables(), lp.constraints()
        if self.mip and lp.isMIP():
            raise pulp.PulpSolverError(
                "skipm has no integer variables: pass mip=False to solve the relaxation"
            )
        problem, matrix = problem_of(lp, variables, constraints)
        result = lp.solverModel = self._solve(problem)
        lp.assignStatus(*STATUSES.get(result.status, UNDEFINED))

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
        return int(lp.status)

    def _solve(self, problem: Problem) -> Result:
        options = {"crossover": "on", "time_limit": self.timeLimit} | self.optionsDict
        log_path = options.pop("logPath", None)
        with ExitStack() as files:
            log: Any = bool(self.msg)
            if log_path and (self.comm is None or self.comm.rank == 0):
                log = files.enter_context(Path(log_path).open("w"))
            try:
                return solve_whole(problem, self.comm, verbose=log, **options)
            except InputError as error:
                raise pulp.PulpSolverError(f"skipm: {error}") from error


def problem_of(lp: Any, variables: list[Any], constraints: list[Any]) -> tuple[Problem, Any]:
    """With its matrix."""
    places = {id(variable): j for j, variable in enumerate(variables)}
    rows = Rows()
    for constraint in constraints:
        terms = list(constraint.items())
        rows.add(
            (places[id(variable)] for variable, _ in terms),
            (value for _, value in terms),
            constraint.getLb(),
            constraint.getUb(),
        )
    matrix = rows.matrix(len(variables))
    problem = Problem(
        [float(lp.objective.get(variable, 0)) for variable in variables],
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
