"""Narrow types, operators, streamed files and transport."""

import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.spatial.distance import cdist

import skipm

EXAMPLES = Path(__file__).parents[2] / "examples"

random = np.random.default_rng(0)
A, C = random.integers(0, 2, (12, 400)), 1 + random.random(400)
B = A @ random.random(400)
EXPECTED = skipm.solve(C, A, B, B)


@pytest.mark.parametrize("kind", [np.float32, np.int16, np.int8, np.uint8, bool])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_narrow_array_gives_the_answer_of_doubles(kind, order):
    narrow = A.astype(kind, order=order)
    assert_array_equal(skipm.solve(C, narrow, B, B).x, EXPECTED.x)
    result = skipm.linprog(C, narrow[:2], B[:2] + 1, narrow[2:], B[2:])
    assert_allclose(result.con, 0, atol=1e-9)
    solver = skipm.Solver(C[:200], narrow[:, :200], B, B)
    solver.add_columns(C[200:], narrow[:, 200:])
    assert solver.solve().objective == pytest.approx(EXPECTED.objective)


@pytest.mark.parametrize("kind", ["f4", ">f4", "i2", "i1", "u1", "?"])
def test_a_narrow_file_keeps_its_type_on_request(tmp_path, kind):
    with h5py.File(tmp_path / "model.h5", "w") as file:
        file.create_dataset("A", data=A.astype(kind), chunks=(5, 64), compression="gzip")
        file["b"], file["c"] = B, C
    assert skipm.read(tmp_path / "model.h5").A.dtype == np.float64
    problem = skipm.read(tmp_path / "model.h5", as_stored=True)
    assert not isinstance(problem.A, np.ndarray)
    assert_array_equal(skipm.solve(problem).x, EXPECTED.x)
    skipm.write(tmp_path / "copy.h5", problem)
    assert_array_equal(skipm.read(tmp_path / "copy.h5").A, A)


@pytest.mark.parametrize("working_set", ["auto", "on"])
def test_an_operator_gives_the_answer_of_its_matrix(working_set):
    result = skipm.solve(C, aslinearoperator(A), B, B, working_set=working_set)
    assert result.objective == pytest.approx(EXPECTED.objective)
    assert_allclose(A.T @ result.y + result.z, C, atol=1e-7)

    blocks = sparse.csr_array(A[:2]), B[:2], aslinearoperator(A[2:]), B[2:]
    stacked = skipm.linprog(C, *blocks, options={"working_set": working_set})
    assert stacked.fun == pytest.approx(optimize.linprog(C, A[:2], B[:2], A[2:], B[2:]).fun)


def test_the_faults_of_an_operator_are_named():
    def solve_with(matvec, rmatvec):
        skipm.solve(C, LinearOperator(A.shape, matvec, rmatvec, dtype=float), B, B)

    with pytest.raises(skipm.InputError, match="disagree"):
        solve_with(A.dot, lambda y: 2 * y @ A)
    with pytest.raises(skipm.InputError, match="not finite"):
        solve_with(lambda x: np.full(12, np.nan), A.T.dot)
    with pytest.raises(ZeroDivisionError):
        solve_with(A.dot, lambda y: 1 / 0)
    with pytest.raises(NotImplementedError, match="rmatvec"):
        solve_with(A.dot, None)


def test_a_memory_limit_is_a_number_or_a_size():
    assert skipm.solve(C, A, B, B, memory_limit="100G").status == "optimal"
    with pytest.raises(skipm.InputError, match="the limit is 1 MB"):
        skipm.solve(C, A, B, B, memory_limit=1e6)
    with pytest.raises(skipm.InputError, match="not a size"):
        skipm.solve(C, A, B, B, memory_limit="much")


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock"])
def test_transport_agrees_with_an_assignment(metric):
    sources, targets = random.standard_normal((2, 80, 3))
    costs = cdist(sources, targets, metric)
    expected = costs[optimize.linear_sum_assignment(costs)].mean()
    for result in (
        skipm.transport.solve(np.asfortranarray(costs)),
        skipm.transport.solve_sample(sources, targets.tolist(), metric=metric),
    ):
        u, v = result.potentials
        assert (result.status, result.sparse_plan.nnz) == ("optimal", 80)
        assert result.value == pytest.approx(expected, rel=1e-12)
        assert (result.plan * costs).sum() == pytest.approx(expected, rel=1e-12)
        assert (u[:, None] + v - costs).max() < 1e-7


def test_transport_takes_points_on_a_line_and_refuses_bad_shapes():
    assert skipm.transport.solve_sample([0, 1], [3], [1, 2], [3]).value == pytest.approx(17)
    with pytest.raises(skipm.InputError, match="same number of columns"):
        skipm.transport.solve_sample(np.ones((2, 2)), np.ones((2, 3)))
    with pytest.raises(skipm.InputError, match="choose from"):
        skipm.transport.solve_sample([0], [1], metric="hamming")
    with pytest.raises(skipm.InputError, match="no sources"):
        skipm.transport.solve(np.empty((0, 3)))


@pytest.mark.parametrize("name", ["genotypes", "cosine_recovery", "streamed_model"])
def test_the_example_finds_its_answer(name):
    subprocess.run([sys.executable, EXAMPLES / f"{name}.py"], check=True)
