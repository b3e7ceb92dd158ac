"""The plug-in for CVXPY, with that package's own tests of solvers for LPs and QPs."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as helpers
from cvxpy.tests import test_qp_solvers as theirs

from skipm.cvxpy import SKIPM

STANDARD = [
    getattr(group, name)
    for group in (
        helpers.StandardTestLPs,
        helpers.StandardTestQPs,
        helpers.StandardTestInfeasibleProblems,
    )
    for name in vars(group)
    if name.startswith(("test_lp", "test_qp")) and name != "test_lp_7"  # That one is only for SDPA.
]
MODELS = [
    name
    for name, member in vars(theirs.QPTestBase).items()
    if getattr(member, "__code__", None) and member.__code__.co_varnames[:2] == ("self", "solver")
]


@pytest.mark.parametrize("test", STANDARD, ids=lambda test: test.__name__)
def test_their_standard_problems(test):
    if not test.__name__.endswith("_bound_attr"):
        return test(solver=SKIPM())
    # Those two also insist that bounds do not come as rows, which the plug-in declines.
    case = getattr(helpers, test.__name__.removeprefix("test_"))()
    case.solve(SKIPM())
    case.verify_objective(places=4)
    case.verify_primal_values(places=4)


@pytest.mark.parametrize(
    "name", sorted(set(MODELS) - {"norm_2", "mat_norm_2"})
)  # Those have cones.
def test_their_qp_models(name):
    case = theirs.TestQp()
    case.setUp()
    if name == "huber":  # Its data come from the random state that this one leaves.
        case.smooth_ridge(SKIPM())
    getattr(case, name)(SKIPM())


def pursuit():
    atoms = np.random.default_rng(0).standard_normal((20, 200))
    x, target = cp.Variable(200), cp.Parameter(20, value=atoms[:, 0] - 2 * atoms[:, 1])
    return cp.Problem(cp.Minimize(cp.norm1(x)), [atoms @ x == target]), target


def test_options_limits_and_the_log(capsys):
    problem, _ = pursuit()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=SKIPM(max_iterations=50), max_iterations=2, verbose=True)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 2)
    assert "iteration_limit" in capsys.readouterr().out
    assert problem.solve(solver=SKIPM(crossover="on")) == pytest.approx(3, abs=1e-12)
    with pytest.raises(ValueError, match="unknown option 'eps'"):
        problem.solve(solver=SKIPM(), eps=1)


def test_a_changed_parameter_starts_warm():
    problem, target = pursuit()
    solver = SKIPM()
    problem.solve(solver=solver)
    cold = problem.solver_stats.num_iters
    target.value = 1.001 * target.value
    assert problem.solve(solver=solver, warm_start=True) == pytest.approx(3.003)
    assert problem.solver_stats.num_iters < cold


def test_integers_and_cones_are_refused():
    x = cp.Variable(2)
    for constraint in (cp.norm2(x) <= 1, x == cp.Variable(2, boolean=True)):
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Minimize(x[0]), [constraint]).solve(solver=SKIPM())


@pytest.mark.parametrize(("slip", "status"), [(0, "optimal"), (1e-3, "infeasible")])
def test_a_row_of_constants_holds_up_to_rounding(slip, status):
    x = cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(x), [x >= 1, 0 * x + 1e7 * (0.1 + 0.2) == 3e6 + slip])
    problem.solve(solver=SKIPM())
    assert problem.status == status


def test_a_hinge_loss_of_free_weights_is_not_bounded_by_mistake():
    x, labels = np.array([[2.0, 1.0], [-2.0, 1.0]]), np.array([1.0, -1.0])
    w = cp.Variable(2)
    loss = cp.sum(cp.pos(1 - cp.multiply(labels, x @ w)))
    problem = cp.Problem(cp.Minimize(cp.sum_squares(w) / 2 + loss))
    assert problem.solve(solver=SKIPM()) == pytest.approx(0.125)
    assert w.value == pytest.approx([0.5, 0], abs=1e-6)


def test_least_squares_over_the_simplex_recover_exact_weights():
    rng = np.random.default_rng(0)
    x, truth = rng.standard_normal((300, 4)), np.array([0.5, 0.3, 0.2, 0])
    w = cp.Variable(4, nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x @ w - x @ truth)), [cp.sum(w) == 1])
    problem.solve(solver=SKIPM())
    assert w.value == pytest.approx(truth, abs=1e-6)


def test_a_new_but_equal_solver_starts_warm_and_another_does_not():
    random = np.random.default_rng(0)
    A, x, b = random.normal(size=(20, 60)), cp.Variable(60), cp.Parameter(20)
    problem = cp.Problem(cp.Minimize(random.uniform(1, 2, 60) @ x), [A @ x == b, x >= 0])
    b.value, counts = A @ random.uniform(1, 2, 60), []
    for solver in SKIPM(), SKIPM(), SKIPM(seed=1):
        problem.solve(solver=solver)
        counts.append(problem.solver_stats.num_iters)
    assert counts[1] < counts[0] == counts[2]


def test_the_keyword_method_reaches_skipm():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.norm1(x)), [[1, 2] @ x == 4])
    assert problem.solve(solver=SKIPM(), method="homogeneous") == pytest.approx(2)
    assert problem.solver_stats.extra_stats.method == "homogeneous"
    with pytest.raises(ValueError, match="one of skipm's"):
        problem.solve(solver="HIGHS", method="homogeneous")
