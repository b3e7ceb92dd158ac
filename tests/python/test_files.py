import io
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import skipm

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("end", ["mps", "lp.gz", "mps.bz2", "qps.xz", "lp.zst", "h5", "petsc"])
@pytest.mark.parametrize("density", [0.1, 1])
def test_every_format_keeps_the_numbers(tmp_path, end, density):
    A = sparse.random_array((6, 30), density=density, rng=0)
    given = skipm.Problem(
        np.arange(1, 31) / 7, A, row_upper=np.arange(6), col_lower=-1, col_upper=3
    )
    skipm.write(tmp_path / f"m.{end}", given)
    found = skipm.read(tmp_path / f"m.{end}")
    assert_array_equal(sparse.csc_array(found.A).toarray(), A.toarray())
    assert_array_equal(found.c, given.c)
    assert skipm.solve(found).objective == pytest.approx(skipm.solve(given).objective)


def test_a_qp_keeps_its_names_and_its_optimum(tmp_path):
    problem = skipm.read(EXAMPLES / "portfolio.qps")
    skipm.write(tmp_path / "m.lp", problem)
    again = skipm.read(tmp_path / "m.lp")
    assert (again.row_names, again.col_names) == (problem.row_names, problem.col_names)
    assert skipm.Solver(again).solve().objective == pytest.approx(skipm.solve(problem).objective)
    with pytest.warns(UserWarning, match="columns are renamed"):
        skipm.write(
            tmp_path / "m.lp", replace(again, col_names=[f"a {n}" for n in again.col_names])
        )
    with pytest.raises(skipm.InputError, match="no further data"):
        skipm.solve(problem, col_upper=1)


def test_bytes_of_another_encoding_survive(tmp_path):
    path = tmp_path / "m.lp"
    path.write_bytes(b"min caf\xe9\nst\n caf\xe9 >= 1\nend\n")
    skipm.write(tmp_path / "m.mps", skipm.read(path))
    assert b"caf\xe9" in (tmp_path / "m.mps").read_bytes()
    path.write_bytes(b"caf\xe9\n")
    with pytest.raises(skipm.InputError, match=r"m\.lp:1: expected 'minimize'"):
        skipm.read(path)


def test_the_log_goes_to_any_stream_and_changes_nothing():
    problem, log = skipm.read(EXAMPLES / "workshop.mps"), io.StringIO()
    assert_array_equal(skipm.solve(problem, verbose=log).x, skipm.solve(problem).x)
    assert "optimal" in log.getvalue()


def hdf5_model(path, **members):
    file = h5py.File(path, "w")
    file.update({"b": [1, 2], "c": [3, 4], **members})
    return file


SQUARE = np.array([[1.0, 2], [0, 5]])


@pytest.mark.parametrize("attribute", ["format", "encoding-type", "h5sparse_format"])
def test_a_square_matrix_by_rows_is_refused(tmp_path, attribute):
    by_rows = sparse.csr_array(SQUARE)
    parts = {f"A/{part}": getattr(by_rows, part) for part in ("data", "indices", "indptr")}
    with hdf5_model(tmp_path / "m.h5", **parts) as file:
        file["A"].attrs[attribute] = "csr_matrix"
    with pytest.raises(skipm.InputError, match="CSC"):
        skipm.read(tmp_path / "m.h5")


def test_a_matrix_from_matlab_is_read_as_matlab_shows_it(tmp_path):
    with hdf5_model(tmp_path / "m.h5", A=SQUARE.T) as file:
        file["A"].attrs["MATLAB_class"] = "double"
    with pytest.warns(UserWarning, match="MATLAB"):
        assert_array_equal(skipm.read(tmp_path / "m.h5").A, SQUARE)


def test_no_dataset_is_passed_over_in_silence(tmp_path):
    extras = {"maximize": True, "offset": 7.0, "lb": [-1, -2], "ub": [8, 9], "A_ub": [[1, 1]]}
    hdf5_model(tmp_path / "m.h5", A=SQUARE, **extras).close()
    with pytest.warns(UserWarning, match="'A_ub'"):
        model = skipm.read(tmp_path / "m.h5")
    assert (model.maximize, model.offset) == (True, 7)
    assert_array_equal([model.col_lower, model.col_upper], [[-1, -2], [8, 9]])
