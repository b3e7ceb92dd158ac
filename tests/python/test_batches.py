"""Changes of a Solver, batches of changes, and the explanations of an answer."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy import sparse

import skipm
from skipm.regression import QuantileRegressor

DIET = skipm.Problem([3.0, 5.0], [[1.0, 2.0]], row_lower=4.0)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_solver_takes_rows_and_loses_columns(form):
    solver = skipm.Solver(replace(DIET, A=form(DIET.A)), crossover="on")
    assert solver.solve().x == pytest.approx([0, 2])
    solver.add_rows([0, 1], row_upper=1)
    result = solver.solve()
    assert (result.x.tolist(), result.iterations) == ([2, 1], 0)
    solver.set_column(0, [4, 0])
    assert solver.solve().x == pytest.approx([1, 0])
    solver.delete_columns([0])
    assert solver.solve().status == "infeasible"
    solver.delete_rows([False, True])
    assert solver.solve().x == pytest.approx([2])
    with pytest.raises(skipm.InputError, match="indices below 1"):
        solver.delete_rows([1])


def test_each_change_applies_to_the_problem_as_given():
    changes = [{"c": [1, 5]}, {"row_lower": {0: 8}}, {"columns": {1: [10]}}, {"col_upper": 1}, {}]
    results = skipm.solve_each(DIET, iter(changes))
    assert [r.status for r in results] == ["optimal"] * 3 + ["infeasible", "optimal"]
    assert [r.objective for r in results if r.status == "optimal"] == [4, 20, 2, 10]


def test_a_faulty_change_is_named_and_loses_no_other():
    faulty = [{"cost": 1}, {"c": [1, 2, 3]}, {"c": [np.nan, 1]}, {"columns": {5: [1]}}, None]
    *invalid, last = skipm.solve_each(DIET, [*faulty, {}])
    assert {result.status for result in invalid} == {"invalid"}
    for result, cause in zip(
        invalid, ["'cost'", "2 entries", "nan", "below 2", "dict"], strict=True
    ):
        assert cause in result.error
    assert (last.objective, last.error) == (10, "")


def test_a_subsystem_has_the_names_and_only_the_bounds_of_the_conflict():
    problem = skipm.Problem(
        [1, 1, 1],
        [[1, 1, 0], [0, 1, 1], [1, 0, 0]],
        [3, 0, -np.inf],
        [np.inf, 9, 1],
        0,
        [5, 1, 5],
        row_names=["demand", "other", "cap"],
        col_names=["a", "b", "c"],
    )
    part = skipm.iis(problem)
    assert (part.row_names, part.col_names, part.irreducible) == (
        ["demand", "cap"],
        ["a", "b"],
        True,
    )
    assert (part.rows.tolist(), part.cols.tolist()) == ([0, 2], [0, 1])
    assert (part.col_lower.tolist(), part.col_upper.tolist()) == ([-np.inf] * 2, [np.inf, 1])
    assert skipm.solve(part).status == "infeasible"
    with pytest.raises(skipm.InputError, match="status is optimal"):
        skipm.iis(DIET)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_ranges_agree_with_highs(seed, maximize, tmp_path):
    rng = np.random.default_rng(seed)
    a, b = rng.standard_normal((9, 20)), rng.random(9)
    lower, upper = np.where(np.arange(9) < 6, -b, -np.inf), np.where(np.arange(9) < 3, -b, np.inf)
    upper[6:] = b[6:]
    problem = skipm.Problem(rng.standard_normal(20), a, lower, upper, -1, 2, maximize=maximize)
    skipm.write(tmp_path / "model.mps", problem)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    theirs, ours = highs.getRanging()[1], skipm.ranging(problem)
    assert ours.cost.lower == pytest.approx(theirs.col_cost_dn.value_[:20], abs=1e-8)
    assert ours.cost.upper == pytest.approx(theirs.col_cost_up.value_[:20], abs=1e-8)
    # For a slack row HiGHS says how far it could be forced, which changes the basis.
    held = ours.result.row_status != skipm.BasisStatus.BASIC
    assert ours.rhs.lower[held] == pytest.approx(np.array(theirs.row_bound_dn.value_)[held])
    assert ours.rhs.upper[held] == pytest.approx(np.array(theirs.row_bound_up.value_)[held])


def test_a_list_of_quantiles_gives_the_fit_of_each():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((301, 3))
    y, levels = x @ [1, 2, 0] + rng.standard_normal(301), [0.9, 0.1, 0.5]
    together = QuantileRegressor(quantile=levels, alpha=0.01).fit(x, y).predict(x)
    for level, column in zip(levels, together.T, strict=True):
        assert column == pytest.approx(
            QuantileRegressor(quantile=level, alpha=0.01).fit(x, y).predict(x)
        )
