"""The plug-in for Pyomo, with that package's own tests of solvers."""

import inspect

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.contrib.solver.tests.solvers import test_solvers as theirs

from skipm.pyomo import SKIPM


def original(method):
    return inspect.getclosurevars(method).nonlocals["func"]


# Their tests are expanded once for each solver of a list. Those for HiGHS need only LPs, QPs and
# integers.
CASES = {
    f"{group.__name__}.{original(method).__name__}": (group, original(method))
    for group in (
        theirs.TestDualSignConvention,
        theirs.TestSolvers,
        theirs.TestLegacySolverInterface,
    )
    for name, method in vars(group).items()
    if name.endswith("_highs")
}
WITH_INTEGERS = ("test_domain_with_integers", "test_with_gdp", "test_node_limit")


@pytest.mark.parametrize("case", CASES)
def test_theirs(case, monkeypatch):
    group, test = CASES[case]
    if test.__name__ in WITH_INTEGERS:
        pytest.skip("It has integers")
    monkeypatch.setattr(theirs, "dual_solvers", [("skipm", SKIPM)])
    factory = pyo.SolverFactory  # Their own solvers have this suffix in the classic factory.
    monkeypatch.setattr(pyo, "SolverFactory", lambda name: factory(name.removesuffix("_v2")))
    count = len(inspect.signature(test).parameters)
    test(*(group(), "skipm", SKIPM, None)[:count])


def portfolio():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.risk = pyo.Objective(expr=model.x**2 + model.x * model.y + 2 * model.y**2 + 1)
    model.budget = pyo.Constraint(expr=model.x + model.y + 1 == 5)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def test_a_qp_with_its_duals(capsys):
    model = portfolio()
    pyo.assert_optimal_termination(pyo.SolverFactory("skipm").solve(model, tee=True))
    found = [model.x(), model.y(), model.risk(), model.dual[model.budget]]
    assert found == pytest.approx([3, 1, 15, 7])
    assert "optimal" in capsys.readouterr().out


def test_the_classic_factory_returns_every_status():
    model, solver, ends = portfolio(), pyo.SolverFactory("skipm"), pyo.TerminationCondition
    limited = pyo.SolverFactory("skipm").solve(model, options={"max_iterations": 0})
    assert limited.solver.termination_condition == ends.maxIterations
    model.cap = pyo.Constraint(expr=model.x + model.y <= 1)
    assert solver.solve(model).solver.termination_condition == ends.infeasible
    model.cap.deactivate()
    model.z = pyo.Var()
    model.risk.expr = model.z
    assert solver.solve(model).solver.termination_condition == ends.unbounded


def test_what_skipm_cannot_solve_is_refused():
    solver = pyo.SolverFactory("skipm")
    model = portfolio()
    model.x.domain = pyo.Integers
    with pytest.raises(IncompatibleModelError, match="relax_integers"):
        solver.solve(model)
    pyo.assert_optimal_termination(solver.solve(model, options={"relax_integers": True}))
    model.disc = pyo.Constraint(expr=model.x**2 <= 1)
    with pytest.raises(IncompatibleModelError, match="disc is not linear"):
        solver.solve(model)
    model.z = pyo.Var([1, 2])
    model.one = pyo.SOSConstraint(var=model.z, sos=1)
    with pytest.raises(IncompatibleModelError, match="SOSConstraint"):
        solver.solve(model)


def test_variables_can_be_fixed_at_the_optimum():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.cost = pyo.Objective(expr=model.x + 2 * model.y)
    model.mix = pyo.Constraint(expr=0.7 * model.x + 0.1 * model.y == 1234.5)
    model.ratio = pyo.Constraint(expr=0.3 * model.x - 1.1 * model.y == 0)
    model.x.fix(1234.5 / (0.7 + 0.03 / 1.1))
    model.y.fix(0.3 * model.x.value / 1.1 * (1 + 1e-15))
    assert pyo.check_optimal_termination(pyo.SolverFactory("skipm").solve(model))


def test_timing_and_a_log_file(tmp_path, capsys):
    solver = pyo.SolverFactory("skipm")
    solver.solve(portfolio(), report_timing=True, logfile=tmp_path / "log", warmstart=True)
    assert "translate" in capsys.readouterr().out
    assert "optimal" in (tmp_path / "log").read_text()


@pytest.mark.parametrize("loads", [False, True])
def test_a_limit_at_a_feasible_point_has_no_multipliers(loads):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, 9))
    model.total = pyo.Constraint(expr=(1, sum(model.x.values()), 5))
    model.ratio = pyo.Constraint(expr=model.x[0] >= 2 * model.x[1] - 1)
    model.cost = pyo.Objective(expr=3 * model.x[0] - 4 * model.x[1] + model.x[2])
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    solver = pyo.SolverFactory("skipm")
    results = solver.solve(model, options={"max_iterations": 2}, load_solutions=loads)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations
    if not loads:
        model.solutions.load_from(results)
    assert model.x[0].value is not None
    assert len(model.dual) == len(model.rc) == 0
