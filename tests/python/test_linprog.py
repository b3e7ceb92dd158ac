"""linprog and solve in one process, against SciPy."""

import signal
import tomllib
import tracemalloc
import typing
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse

import skipm

WORKSHOP = {"c": [-3, -5], "A_ub": [[1, 0], [0, 2], [3, 2]], "b_ub": [4, 12, 18]}


def random_lp(seed, cols=30):
    random = np.random.default_rng(seed)
    inside = random.random(cols)
    A_ub, A_eq = random.standard_normal((6, cols)), random.standard_normal((3, cols))
    return {
        "c": random.standard_normal(cols),
        "A_ub": A_ub,
        "b_ub": A_ub @ inside + random.random(6),
        "A_eq": A_eq,
        "b_eq": A_eq @ inside,
        "bounds": [(None, None), (None, 2), (-1, None)] + [(0, 1)] * (cols - 3),
    }


@pytest.mark.parametrize("seed", range(20))
def test_every_field_agrees_with_scipy(seed):
    lp = random_lp(seed)
    ours, theirs = skipm.linprog(**lp, options={"tol": 1e-10}), optimize.linprog(**lp)
    assert (ours.status, ours.success) == (theirs.status, theirs.success) == (0, True)
    for name in ("x", "fun", "slack", "con"):
        assert_allclose(getattr(ours, name), theirs[name], atol=1e-5)
    for name in ("ineqlin", "eqlin", "lower", "upper"):
        assert_allclose(getattr(ours, name).residual, theirs[name].residual, atol=1e-5)
        assert_allclose(getattr(ours, name).marginals, theirs[name].marginals, atol=1e-6)


def with_duplicates(A):
    """Each entry stands twice, halved, and the rows of a column go up and down."""
    rows, cols = A.shape
    indices = np.tile([*range(rows), *reversed(range(rows))], cols)
    data = np.vstack([A, A[::-1]]).ravel(order="F") / 2
    return sparse.csc_matrix((data, indices, 2 * rows * np.arange(cols + 1)), shape=A.shape)


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda A: np.repeat(A, 2, axis=1)[:, ::2],
        lambda A: A.astype(">f8"),
        sparse.csr_matrix,
        sparse.coo_array,
        sparse.lil_array,
        with_duplicates,
    ],
)
def test_a_matrix_may_have_any_form(form):
    lp = random_lp(0)
    for left_out in ({}, {"A_ub": None, "b_ub": None, "bounds": (0, 1)}):
        expected = optimize.linprog(**lp | left_out).fun
        assert skipm.linprog(**lp | left_out | {"A_eq": form(lp["A_eq"])}).fun == pytest.approx(
            expected
        )


def test_the_callers_matrix_is_neither_changed_nor_copied():
    repeated = with_duplicates(np.ones((2, 3)))
    assert skipm.solve([1, 2, 3], repeated, 1).objective == pytest.approx(1)
    assert repeated.nnz == 12

    A = np.random.default_rng(0).random((2000, 100)).T
    A.flags.writeable = False
    tracemalloc.start()
    assert skipm.linprog(np.ones(2000), A_eq=A, b_eq=A.sum(axis=1)).success
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < A.nbytes / 4


@pytest.mark.parametrize(
    "bounds",
    [
        None,
        [],
        (1, 3),
        [[1], [3]],
        (0, 1e30),
        [(1, 3)],
        [(None, 1), (2, np.inf)],
        np.eye(2).T.cumsum(1),
    ],
)
def test_bounds_in_each_of_scipys_forms(bounds):
    expected = optimize.linprog(**WORKSHOP, bounds=bounds).x
    assert_allclose(skipm.linprog(**WORKSHOP, bounds=bounds).x, expected, atol=1e-6)


def test_none_is_the_default_of_an_option():
    options = dict.fromkeys(typing.get_type_hints(skipm.Options)) | {"low_rank": "on"}
    assert skipm.linprog(**WORKSHOP, options=options).success  # It needs presolve.


def test_without_rows():
    assert skipm.linprog([1], None, [], np.empty((0, 1)), None).success
    assert_allclose(skipm.linprog([1, -1], bounds=(2, 3)).x, [2, 3], atol=1e-6)


def test_certificates():
    infeasible = skipm.linprog([1], A_ub=[[1], [-1]], b_ub=[1, -2], bounds=(None, None))
    assert (infeasible.status, infeasible.success) == (2, False)
    assert_allclose(infeasible.details.y, [-1, -1], atol=1e-6)
    unbounded = skipm.linprog([-1, 0], A_eq=[[1, -2]], b_eq=[1])
    assert unbounded.status == 3
    assert_allclose(unbounded.details.ray, [1, 0.5], atol=1e-6)


@pytest.mark.parametrize("form", [np.array, sparse.dia_array])
def test_a_maximised_qp_with_two_sided_rows(form):
    Q = form(-np.array([[2, 1, 0], [1, 2, 0], [0, 0, 1]]))
    result = skipm.solve([0, 0, 0], [[1, 1, 1]], 5, 9, Q=Q, offset=10, maximize=True)
    assert (result.status, result.ray) == ("optimal", None)
    assert_allclose([*result.x, *result.y, result.objective], [1, 1, 3, -3, 2.5], atol=1e-6)


def test_a_callback_stops_the_solve_and_a_start_takes_it_up():
    lp, seen = random_lp(1), []
    stopped = skipm.linprog(**lp, callback=lambda now: seen.append(now.number) or now.gap < 1e-3)
    assert (stopped.status, stopped.details.status) == (1, "interrupted")
    assert seen == list(range(stopped.nit + 1))
    cold, warm = skipm.linprog(**lp), skipm.linprog(**lp, start=stopped)
    assert warm.fun == pytest.approx(cold.fun)
    assert warm.nit < cold.nit
    assert skipm.linprog(**lp, start=(stopped.x, stopped.details.y)).nit == warm.nit


def test_an_exception_from_the_callback_comes_out():
    with pytest.raises(ZeroDivisionError):
        skipm.linprog(**WORKSHOP, callback=lambda now: 1 / now.number > 5)


def test_a_signal_ends_a_solve():
    A = np.random.default_rng(0).random((20, 2000))
    endless = {"method": "long-step", "sigma": 0.79, "precond": "none", "inner_steps": 10**6}
    former = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    with pytest.raises(KeyboardInterrupt) as caught:
        skipm.solve(A[0], A, 1, 1, **endless)
    signal.signal(signal.SIGALRM, former)
    assert caught.traceback[-1].name == "solve"


def test_threads_take_turns():
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda seed: skipm.linprog(**random_lp(seed)).fun, range(20)))
    assert_allclose(
        found, [optimize.linprog(**random_lp(seed)).fun for seed in range(20)], atol=1e-6
    )


def test_scipys_options(capsys):
    result = skipm.linprog(**WORKSHOP, method="homogeneous", options={"maxiter": 2, "disp": True})
    assert (result.status, result.nit, result.details.method) == (1, 2, "homogeneous")
    assert capsys.readouterr().out.count("iteration_limit") == 1


def test_the_options_of_another_solver_get_a_warning():
    with pytest.warns(optimize.OptimizeWarning, match="simplex_dual_edge"):
        result = skipm.linprog(**WORKSHOP, options={"simplex_dual_edge_weight_strategy": "devex"})
    assert list(result["x"]) == [2, 6]


def test_each_typed_option_reaches_the_solver():
    assert set(typing.get_type_hints(skipm.Options)) == set(skipm._core.option_keywords())
    for name in typing.get_type_hints(skipm.Options):
        with pytest.raises(skipm.InputError, match=f"^{name} cannot be 'nonsense'"):
            skipm.solve([1], [[1]], **{name: "nonsense"})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"c": [[1, 2], [3, 4]]}, "c must have one dimension"),
        ({"c": [1, np.nan]}, "the cost of column 1 is nan"),
        ({"c": [1, 1j]}, "c must be an array of real numbers"),
        ({"A_ub": [[1, 2, 3]]}, "A_ub must be a matrix with 2 columns"),
        ({"A_ub": [[1, 2], [3]]}, "A_ub must be an array of real numbers"),
        ({"b_ub": [1, 2]}, "b_ub must have 3 entries"),
        ({"b_eq": [1]}, "A_eq and b_eq must be given together"),
        ({"bounds": [(0, 1)] * 3}, "bounds must be one pair or 2"),
        ({"method": "barrier"}, "choose from 'auto' 'mehrotra'"),
        ({"options": {"tolerence": 1}}, "unknown option 'tolerence'"),
        ({"options": {"maximize": True}}, "unknown option 'maximize'"),
        ({"options": {"tol": 0.1, "tolerance": 0.2}}, "tolerance is given twice"),
        ({"options": {"maxiter": -1}}, "max_iterations cannot be -1"),
        ({"Q": [[1, 0], [0, -1]]}, "not convex"),
        ({"integrality": [0, 1]}, "no integer variables"),
        ({"comm": "world"}, "intracommunicator"),
    ],
)
def test_bad_input_is_named(change, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        skipm.linprog(**WORKSHOP | change)
    assert caught.type is skipm.InputError


def test_the_package_and_the_library_have_one_version():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
    assert project["project"]["version"] == skipm.__version__


def test_a_gram_matrix_in_single_precision_is_convex():
    factor = np.random.default_rng(0).standard_normal((10, 40)).astype(np.float32)
    cost, budget = np.linspace(0, 1, 40), np.ones((1, 40))
    exact = skipm.solve(cost, budget, 1, 1, Q=factor.T.astype(float) @ factor.astype(float))
    rounded = skipm.solve(cost, budget, 1, 1, Q=factor.T @ factor)
    assert rounded.objective == pytest.approx(exact.objective, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_blurred_dictionary_has_a_vertex(seed):
    blur = np.exp(-(((np.linspace(0, 1, 24)[:, None] - np.linspace(0, 1, 70)) / 0.04) ** 2))
    spikes = np.random.default_rng(seed).choice(70, 4, replace=False)
    result = skipm.linprog(np.ones(70), A_eq=blur, b_eq=blur[:, spikes].sum(axis=1))
    assert result.details.crossover == "vertex"
    assert np.count_nonzero(result.x) <= 24
    assert result.fun <= 4 + 1e-6


@pytest.mark.parametrize("method", ["highs", "HiGHS-ds", "highs-ipm", "interior-point"])
def test_scipys_methods_stand_for_auto(method):
    assert skipm.linprog(**WORKSHOP, method=method).fun == pytest.approx(-36)


def test_a_result_has_its_plan_passes_and_history():
    A, seen = np.random.default_rng(0).random((5, 4000)), []
    result = skipm.solve(np.ones(4000), A, 1, working_set="on", callback=seen.append)
    assert [step.number for step in result.history] == list(range(1, result.iterations + 1))
    assert all(step in seen for step in result.history)
    assert result.passes > 1
    assert (result.plan.method, result.plan["factor"]) == (result.method, "dense")
    assert result.plan.transforms[-1].cols < 4000
