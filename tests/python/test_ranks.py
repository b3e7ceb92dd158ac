"""These run under mpirun. Each rank compares its part with a solve of the whole by itself."""

import numpy as np
import pulp
import pytest
from mpi4py import MPI
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.base import clone

import skipm
from skipm.pulp import SKIPM
from skipm.svm import L1SVC

WORLD = MPI.COMM_WORLD
LAST = WORLD.rank == WORLD.size - 1

random = np.random.default_rng(0)
A, C = random.standard_normal((10, 300)), random.random(300)
B = A @ random.random(300)


def even(comm):
    return np.array_split(np.arange(300), comm.size)[comm.rank]


def all_on_the_last(comm):
    return np.arange(300 if comm.rank == comm.size - 1 else 0)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("share", [even, all_on_the_last])
def test_each_rank_passes_its_columns(form, share):
    mine = share(WORLD)
    whole = skipm.linprog(C, A[:4], B[:4], A[4:], B[4:], (0, 1))
    rows = (form(A[:4, mine]), B[:4], form(A[4:, mine]), B[4:])
    part = skipm.linprog(C[mine], *rows, (0, 1), comm=WORLD)
    assert part.fun == pytest.approx(whole.fun)
    assert_allclose(part.x, whole.x[mine], atol=1e-5)
    assert_allclose(part.slack, whole.slack, atol=1e-5)


def test_a_qp_on_each_of_two_groups():
    group = WORLD.Split(WORLD.rank % 2)
    mine, Q = even(group), (1 + WORLD.rank % 2) * (A.T @ A + np.eye(300))
    part = skipm.solve(C[mine], A[:, mine], B, B, Q=Q[:, mine], comm=group)
    assert_allclose(part.x, skipm.solve(C, A, B, B, Q=Q).x[mine], atol=1e-5)
    group.Free()


def test_a_fault_on_one_rank_is_raised_on_all():
    mine = even(WORLD)
    with pytest.raises(skipm.InputError, match="A must be a matrix"):
        skipm.solve(C[mine], A[:, mine[LAST:]], B, B, comm=WORLD)
    with pytest.raises(skipm.InputError, match="unknown option"):
        skipm.solve(C[mine], A[:, mine], B, B, comm=WORLD, **{"sed" if LAST else "seed": 1})


def test_a_callback_that_raises_on_one_rank_ends_the_call_on_all():
    def callback(_):
        if LAST:
            raise KeyboardInterrupt

    mine = even(WORLD)
    with pytest.raises(KeyboardInterrupt if LAST else RuntimeError):
        skipm.linprog(C[mine], A_eq=A[:, mine], b_eq=B, comm=WORLD, callback=callback)


@pytest.mark.parametrize("share", [even, all_on_the_last])
def test_an_svm_with_its_features_spread(share):
    comm = WORLD.Dup()
    mine, labels = share(comm), np.arange(10) % 3
    whole, part = L1SVC().fit(A, labels), clone(L1SVC(comm=comm)).fit(A[:, mine], labels)
    assert_allclose(part.coef_, whole.coef_[:, mine], atol=1e-5)
    assert_allclose(part.decision_function(A[:, mine]), whole.decision_function(A), atol=1e-5)
    comm.Free()


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_solver_follows_changes_on_any_rank(form):
    mine = even(WORLD)
    solver = skipm.Solver(C[mine], form(A[:, mine]), B, B, comm=WORLD, crossover="on")
    first = solver.solve()
    basic = first.col_status == skipm.BasisStatus.BASIC
    assert WORLD.allreduce(basic.sum()) == 10
    assert not first.x[~basic].any() and not first.z[basic].any()

    added = np.arange(5 if WORLD.rank == 0 else 0)
    solver.add_columns(np.zeros(added.size), A[:, added] + 1, col_upper=2)
    solver.set_row_bounds(2 * B, 2 * B)
    with pytest.raises(skipm.InputError):
        solver.set_costs(np.full(mine.size + added.size, np.nan if LAST else 1))
    second = solver.solve()
    upper = np.r_[np.full(300, np.inf), np.full(5, 2)]
    whole = skipm.solve(np.r_[C, np.zeros(5)], np.c_[A, A[:, :5] + 1], 2 * B, 2 * B, 0, upper)
    assert second.objective == pytest.approx(whole.objective)
    assert (second.iterations, second.crossover, whole.col_status) == (0, "vertex", None)


def test_a_file_is_written_and_read_by_all_ranks(tmp_path):
    mine, path = all_on_the_last(WORLD), WORLD.bcast(tmp_path) / "model.mps.zst"
    skipm.write(path, skipm.Problem(C[mine], A[:, mine], B, B), comm=WORLD)
    result = skipm.solve(skipm.read(path, comm=WORLD), comm=WORLD, verbose=LAST)
    assert result.objective == pytest.approx(skipm.solve(C, A, B, B).objective)


def test_a_plug_in_gives_every_rank_the_whole_answer():
    lp = pulp.LpProblem("two")
    x, y = lp.add_variable("x", 0), lp.add_variable("y", 0, 1)
    lp += 2 * x + y
    lp += x + y >= 3
    assert lp.solve(SKIPM(msg=False, comm=WORLD)) == pulp.LpStatusOptimal
    assert (x.varValue, y.varValue, y.dj) == (2, 1, -1)


@pytest.mark.skipif(WORLD.size == 1, reason="one rank agrees with itself")
def test_a_plug_in_refuses_rows_in_another_order():
    lp = pulp.LpProblem("two")
    x, y = lp.add_variable("x", 0), lp.add_variable("y", 0)
    lp += x + y
    for row in [x + 2 * y >= 3, 2 * x + y >= 3][:: -1 if LAST else 1]:
        lp += row
    with pytest.raises(pulp.PulpSolverError, match="another model"):
        lp.solve(SKIPM(msg=False, comm=WORLD))


@pytest.mark.parametrize("share", [even, all_on_the_last])
def test_each_rank_passes_an_operator_for_its_columns(share):
    mine = share(WORLD)
    operator = aslinearoperator(A[:, mine])
    result = skipm.solve(C[mine], operator, B, B, comm=WORLD, working_set="on")
    assert result.objective == pytest.approx(skipm.solve(C, A, B, B).objective)


def test_an_operator_that_raises_on_one_rank_stops_all():
    mine = even(WORLD)
    operator = aslinearoperator(A[:, mine])
    if LAST:
        operator.rmatvec = lambda y: 1 / 0
    with pytest.raises(ZeroDivisionError if LAST else skipm.InputError, match="division by zero"):
        skipm.solve(C[mine], operator, B, B, comm=WORLD)


def test_every_rank_gets_the_whole_transport_plan():
    together = skipm.transport.solve_sample(A.T[:100], A.T[100:], comm=WORLD)
    assert_allclose(together.plan.sum(axis=1), 0.01)
    assert together.value == pytest.approx(skipm.transport.solve_sample(A.T[:100], A.T[100:]).value)


def test_every_rank_gets_all_results_of_a_batch():
    problem = skipm.Problem(C, A, B, B, 0, 1)
    changes = [{"col_upper": {j: 0}} for j in range(9)] + [{"c": "text"}]
    *results, faulty = skipm.solve_each(problem, changes, WORLD)
    assert faulty.status == "invalid"
    for j, result in enumerate(results):
        cold = skipm.solve(C, A, B, B, 0, np.arange(300) != j)
        assert_allclose(result.x, cold.x, atol=1e-5)


def test_conflicts_and_ranges_have_each_ranks_columns():
    mine = even(WORLD)
    whole = skipm.ranging(skipm.Problem(C, A, B, B, 0, 1))
    part = skipm.ranging(skipm.Problem(C[mine], A[:, mine], B, B, 0, 1), WORLD)
    assert_allclose(part.cost.lower, whole.cost.lower[mine])
    assert_allclose(part.rhs.upper, whole.rhs.upper)
    conflict = skipm.iis(skipm.Problem(C[mine], abs(A[:1, mine]), -np.inf, -1), WORLD)
    assert conflict.col_names == [f"x{j}" for j in mine]
