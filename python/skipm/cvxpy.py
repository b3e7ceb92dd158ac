"""skipm as a solver of CVXPY, for LPs and convex QPs: `problem.solve(solver=SKIPM())`."""

from collections.abc import Callable
from typing import Any

import cvxpy
import cvxpy.settings as s
import numpy as np
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
from scipy import sparse

from skipm import __version__, _core
from skipm._modelling import LIMITS, is_nearly_optimal, solve_whole, usable_start
from skipm._ranks import Intracomm
from skipm._types import Problem, Result

__all__ = ["SKIPM"]

STATUSES = {
    "optimal": s.OPTIMAL,
    "infeasible": s.INFEASIBLE,
    "unbounded": s.UNBOUNDED,
    **dict.fromkeys(LIMITS, s.USER_LIMIT),
}


class SKIPM(QpSolver):  # type: ignore[misc]
    """The fields of `skipm.Options` may be given here, or to `problem.solve`.

    With `comm`, every rank builds the same problem and gets the whole answer.
    `problem.solver_stats.extra_stats` is the `skipm.Result`.
    """

    # For a solver that takes bounds, CVXPY 1.9 also infers bounds on its own variables. They can be
    # wrong, as for pos(1 - multiply(y, X @ w)), which changes the optimum. So bounds come as rows,
    # and presolve turns them back.
    BOUNDED_VARIABLES = False

    def __init__(self, *, comm: Intracomm | None = None, **options: Any) -> None:
        super().__init__()
        self.comm = comm
        self.options = options

    # CVXPY keeps the compiled problem and the last answer for as long as the solver is equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "SKIPM"

    def import_solver(self) -> None:
        """It came with this module."""

    def cite(self, data: Any) -> str:
        return f"@misc{{skipm, title = {{skipm {__version__}}}}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        targets, limits = data[s.B], data[s.G]
        problem = Problem(
            data[s.Q],
            sparse.vstack([data[s.A], data[s.F]], format="csc"),
            np.concatenate([targets, np.full(limits.size, -np.inf)]),
            np.concatenate([targets, limits]),
            -np.inf,
            np.inf,
            Q=data[s.P] if data[s.P].count_nonzero() else None,
        )
        options = self.options | solver_opts
        options.pop("use_quad_obj", None)
        if "skipm_method" in options:
            options["method"] = options.pop("skipm_method")

        cache = {} if solver_cache is None else solver_cache
        takes_start = warm_start and options.get("method", "auto") in ("auto", "mehrotra")
        last = usable_start(cache.get(self.name()), problem) if takes_start else None
        result = cache[self.name()] = solve_whole(
            problem, self.comm, last, verbose=verbose, **options
        )
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        statistics = {
            s.SOLVE_TIME: solution.seconds,
            s.NUM_ITERS: solution.iterations,
            s.EXTRA_STATS: solution,
        }
        otherwise = s.OPTIMAL_INACCURATE if is_nearly_optimal(solution) else s.SOLVER_ERROR
        status = STATUSES.get(solution.status, otherwise)
        if status in (s.UNBOUNDED, s.SOLVER_ERROR):
            return failure_solution(status, statistics)

        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = utilities.get_dual_values(-solution.y, utilities.extract_dual_value, constraints)
        if status == s.INFEASIBLE:
            return failure_solution(status, statistics, duals)
        objective = solution.objective + inverse_data[s.OFFSET]
        values = {inverse_data[self.VAR_ID]: solution.x}
        return Solution(status, objective, values, duals, statistics)


def _with_method(name: str) -> Callable[..., Any]:
    def solve(problem: Any, solver: Any = None, *rest: Any, **keywords: Any) -> Any:
        if not isinstance(solver, SKIPM | None):
            raise ValueError(f"the method {name!r} is one of skipm's, and not of {solver}")
        return problem.solve(solver or SKIPM(), *rest, skipm_method=name, **keywords)

    return solve


# CVXPY keeps the keyword `method` of `problem.solve` for itself, and looks it up in this table.
for _name in _core.method_names():
    cvxpy.Problem.REGISTERED_SOLVE_METHODS.setdefault(_name, _with_method(_name))
