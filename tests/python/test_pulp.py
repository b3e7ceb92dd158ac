"""The plug-in for PuLP, with that package's own tests of solvers."""

import pulp
import pytest
from pulp.tests import test_pulp as theirs

from skipm.pulp import SKIPM

WITH_INTEGERS = """mip mip_floats_objective initial_value fixed_value feasibility_only
    integer_infeasible integer_infeasible_2 export_dict_MIP"""


@pytest.fixture(autouse=True)
def outside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class TestTheirs(theirs.BaseSolverTest.PuLPTest):
    solveInst = SKIPM


for name in WITH_INTEGERS.split():
    setattr(TestTheirs, f"test_{name}", lambda self: self.skipTest("It has integers"))


def workshop():
    lp = pulp.LpProblem("workshop", pulp.LpMaximize)
    x, y, z = (lp.add_variable(name, 0) for name in "xyz")
    lp += 3 * x + 5 * y + z + 4
    lp += x <= 4
    lp += -2 * y >= -12
    lp += 3 * x + 2 * y + 2 * z <= 18
    return lp


def test_values_prices_and_slacks():
    lp = workshop()
    assert lp.solve(SKIPM(msg=False)) == pulp.LpStatusOptimal
    assert [(v.varValue, v.dj) for v in lp.variables()] == [(2, 0), (6, 0), (0, -1)]
    assert [(c.pi, c.slack) for c in lp.constraints()] == [(0, 2), (-1.5, 0), (1, 0)]
    assert lp.solverModel.objective == lp.objective.value() == 40


def test_limits_options_and_the_log(tmp_path):
    for solver in (
        SKIPM(timeLimit=0, logPath="log"),
        SKIPM(max_iterations=1, logPath="log").copy(),
    ):
        lp = workshop()
        assert lp.solve(solver) == pulp.LpStatusNotSolved
        assert lp.solverModel.status in (tmp_path / "log").read_text()
    with pytest.raises(pulp.PulpSolverError, match="unknown option 'gapRel'"):
        workshop().solve(SKIPM(gapRel=0.1))


def test_integers_are_refused_unless_relaxed():
    lp = workshop()
    lp.variables()[0].cat = pulp.LpInteger
    with pytest.raises(pulp.PulpSolverError, match="mip=False"):
        lp.solve(SKIPM())
    assert lp.solve(SKIPM(mip=False, msg=False)) == pulp.LpStatusOptimal
