"""The plug-in for PuLP. These hold for every version that it supports."""

import pulp
import pytest

from skipm.pulp import SKIPM


def workshop(kind="Continuous"):
    lp = pulp.LpProblem("workshop", pulp.LpMaximize)
    new_variable = getattr(lp, "add_variable", pulp.LpVariable)
    x, y, z = (new_variable(name, 0, cat=kind) for name in "xyz")
    lp += 3 * x + 5 * y + z + 4
    lp += x <= 4
    lp += -2 * y >= -12
    lp += 3 * x + 2 * y + 2 * z <= 18
    return lp


def status_of(lp, solver):
    answer = lp.solve(solver)
    return answer.status.name if hasattr(answer, "status") else pulp.LpStatus[answer]


def test_values_prices_and_slacks():
    lp = workshop()
    assert status_of(lp, SKIPM(msg=False)) == "Optimal"
    assert [(v.varValue, v.dj) for v in lp.variables()] == [(2, 0), (6, 0), (0, -1)]
    rows = lp.constraints() if callable(lp.constraints) else lp.constraints.values()
    assert [(row.pi, row.slack) for row in rows] == [(0, 2), (-1.5, 0), (1, 0)]
    assert lp.solverModel.objective == lp.objective.value() == 40


def test_models_without_an_optimum():
    lp = workshop()
    lp += lp.variables()[0] >= 5
    assert status_of(lp, SKIPM(msg=False)) == "Infeasible"
    lp = workshop()
    lp.variables()[2].lowBound = None
    lp.setObjective(-1 * lp.variables()[2])
    assert status_of(lp, SKIPM(msg=False)) == "Unbounded"


def test_limits_options_and_the_log(tmp_path, capsys):
    log = tmp_path / "log"
    for solver, name in (
        (SKIPM(timeLimit=0, logPath=str(log)), "TimeLimit"),
        (SKIPM(max_iterations=1, logPath=str(log)).copy(), "IterationLimit"),
    ):
        lp = workshop()
        assert status_of(lp, solver) == (name if hasattr(pulp, "LpSolveStats") else "Not Solved")
        assert lp.solverModel.status in log.read_text()
    workshop().solve(SKIPM())
    assert "optimal" in capsys.readouterr().out
    with pytest.raises(pulp.PulpSolverError, match="unknown option 'gap'"):
        workshop().solve(SKIPM(gap=0.1))


def test_the_keywords_of_pulps_own_solvers():
    lp, iterations = workshop(), []
    for _ in range(2):
        solver = SKIPM(msg=False, gapRel=0.5, gapAbs=9, keepFiles=True, warmStart=True)
        assert status_of(lp, solver) == "Optimal"
        assert lp.objective.value() == pytest.approx(40)
        iterations.append(lp.solverModel.iterations)
    assert iterations[1] < iterations[0]


def test_integers_are_refused_unless_relaxed():
    lp = workshop("Integer")
    with pytest.raises(pulp.PulpSolverError, match="mip=False"):
        lp.solve(SKIPM())
    assert status_of(lp, SKIPM(mip=False, msg=False)) == "Optimal"
