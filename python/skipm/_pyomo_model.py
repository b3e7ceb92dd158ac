"""From a model of Pyomo to arrays."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.util import IncompatibleModelError, get_objective
from pyomo.core.expr import identify_variables
from pyomo.network import Port
from pyomo.repn import generate_standard_repn
from scipy import sparse

from skipm._modelling import Rows, lower_bound, upper_bound
from skipm._types import Problem

UNDERSTOOD = {
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression, pyo.Suffix),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BooleanVar, pyo.ExternalFunction, Port),
    *(pyo.BuildAction, pyo.BuildCheck),
}


def rest_of(bound: float, constant: float, body: Any) -> float:
    """bound − constant, or 0 if that is only the rounding error of the body's fixed variables."""
    rest = float(bound - constant)
    if constant == 0 or rest == 0 or abs(rest) >= 1:
        return rest
    size = abs(constant) + sum(abs(v.value) for v in identify_variables(body) if v.fixed)
    return 0.0 if abs(rest) <= 1e-13 * size else rest


class Translation:
    """A column for each variable that is used and not fixed, and a row for each constraint."""

    def __init__(self, model: Any, relax_integers: bool) -> None:
        for kind in model.collect_ctypes(active=True) - UNDERSTOOD:
            if hasattr(kind, "deactivate") and any(
                True for _ in model.component_data_objects(kind, active=True)
            ):
                raise IncompatibleModelError(f"skipm cannot solve a model with a {kind.__name__}")
        self.cols: Any = pyo.ComponentMap()
        self.rows: dict[Any, int] = {}
        self.objective = get_objective(model)

        rows = Rows()
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = generate_standard_repn(body, quadratic=False)
            if not terms.is_linear():
                raise IncompatibleModelError(f"the constraint {constraint.name} is not linear")
            self.rows[constraint] = len(self.rows)
            bounds = (
                rest_of(b, terms.constant, body) for b in (lower_bound(lower), upper_bound(upper))
            )
            rows.add(map(self._col, terms.linear_vars), terms.linear_coefs, *bounds)

        cost, hessian, offset = self._read_objective()
        if not relax_integers and (whole := [v for v in self.cols if not v.is_continuous()]):
            raise IncompatibleModelError(
                f"skipm has no integer variables, such as {whole[0].name}: set the option "
                "relax_integers to solve the relaxation"
            )
        self.problem = Problem(
            cost,
            rows.matrix(len(self.cols)),
            rows.lower,
            rows.upper,
            [lower_bound(variable.lb) for variable in self.cols],
            [upper_bound(variable.ub) for variable in self.cols],
            Q=hessian,
            offset=offset,
            maximize=self.objective is not None and self.objective.sense == pyo.maximize,
        )

    def _col(self, variable: Any) -> int:
        return int(self.cols.setdefault(variable, len(self.cols)))

    def _read_objective(self) -> tuple[Any, Any, float]:
        terms = generate_standard_repn(0 if self.objective is None else self.objective.expr)
        if terms.nonlinear_expr is not None:
            raise IncompatibleModelError("the objective is neither linear nor quadratic")
        linear = [self._col(variable) for variable in terms.linear_vars]
        pairs = [(self._col(a), self._col(b)) for a, b in terms.quadratic_vars]
        cols = len(self.cols)
        cost = np.zeros(cols)
        cost[linear] = terms.linear_coefs
        if not pairs:
            return cost, None, terms.constant
        values = np.array(terms.quadratic_coefs, float)
        half = sparse.csc_array((values, tuple(np.transpose(pairs))), shape=(cols, cols))
        return cost, half + half.T, terms.constant
