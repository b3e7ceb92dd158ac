"""The workshop of the tutorial, through CVXPY, PuLP and Pyomo."""

import cvxpy as cp
import pulp
import pyomo.environ as pyo

import skipm.cvxpy
import skipm.pulp
import skipm.pyomo

made = cp.Variable(2, nonneg=True)
problem = cp.Problem(cp.Maximize([3, 5] @ made), [made <= [4, 6], [3, 2] @ made <= 18])
print(f"CVXPY: {problem.solve(solver=skipm.cvxpy.SKIPM()):g}")

lp = pulp.LpProblem("workshop", pulp.LpMaximize)
doors, windows = lp.add_variable("doors", 0, 4), lp.add_variable("windows", 0, 6)
lp += 3 * doors + 5 * windows
lp += 3 * doors + 2 * windows <= 18
lp.solve(skipm.pulp.SKIPM(msg=False))
print(f"PuLP: {lp.objective.value():g}")

model = pyo.ConcreteModel()
model.doors, model.windows = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, 6))
model.profit = pyo.Objective(expr=3 * model.doors + 5 * model.windows, sense=pyo.maximize)
model.plant = pyo.Constraint(expr=3 * model.doors + 2 * model.windows <= 18)
pyo.SolverFactory("skipm").solve(model)
print(f"Pyomo: {model.profit():g}")
