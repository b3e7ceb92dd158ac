"""An interior-point solver for wide linear and convex quadratic programs, over MPI ranks.

`linprog` takes a problem as `scipy.optimize.linprog` does, and `solve` takes it with two-sided
rows. `Solver` solves one again after changes, and `solve_each` under many changes at once. `iis`
and `ranging` explain an answer, and `read` and `write` handle model files.
`skipm.transport` solves optimal transport. The estimators are in `skipm.svm` and
`skipm.regression`, and the plug-ins for modelling tools in `skipm.cvxpy`, `skipm.pulp`,
`skipm.pyomo` and `skipm.linopy`.
"""

from skipm import transport
from skipm._batch import solve_each
from skipm._core import InputError
from skipm._core import version as __version__
from skipm._explain import Ranging, Subsystem, iis, ranging
from skipm._files import read, write
from skipm._linprog import Constraints, LinprogResult, linprog
from skipm._solve import solve
from skipm._solver import Solver
from skipm._types import BasisStatus, Iteration, Options, Plan, Problem, Result

__all__ = [
    "BasisStatus",
    "Constraints",
    "InputError",
    "Iteration",
    "LinprogResult",
    "Options",
    "Plan",
    "Problem",
    "Ranging",
    "Result",
    "Solver",
    "Subsystem",
    "__version__",
    "iis",
    "linprog",
    "ranging",
    "read",
    "solve",
    "solve_each",
    "transport",
    "write",
]
