"""Files that other tools write give their optimum, and they read the files that skipm writes."""

import json
import os
import re
import subprocess
from pathlib import Path

import h5py
import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from scipy import sparse

INF = float("inf")

# Every kind of row and of bound, with an optimum at which most of them are active.
A = np.array(
    [
        [1, 2, 0, -1, 1, 0],
        [0, 1, 1, 0, 0, -2.5],
        [3, 0, -1, 1, 0, 0],
        [0, 0, 0, 1, 1e-3, 1],
        [1, -1, 0, 0, 0, 1],
    ]
)
ROWS = [(4, 4), (-INF, 7), (-20, INF), (-1, 3), (-6, 2)]
COLS = [(0, INF), (-INF, INF), (-INF, -1), (-2, 5), (3, 3), (1, INF)]
COST = np.array([2, -1, -3, 1.5, 4, 0.25])
CONSTANT = 10.0


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def skipm(*arguments):
    return run("mpirun", "-n", "2", os.environ["SKIPM_PROGRAM"], *arguments)


def skipm_optimum(model, *options):
    report = json.loads(skipm("solve", model, "--quiet", "--report", "/dev/stdout", *options))
    assert report["status"] == "optimal"
    return pytest.approx(report["objective"], rel=1e-7)


def highs_model(sign):
    """The objective is multiplied by `sign`, and maximised if that is negative."""
    solver = highspy.Highs()
    solver.silent()
    solver.addVars(len(COLS), *np.array(COLS, float).T.copy())
    solver.changeColsCost(len(COST), np.arange(len(COST)), sign * COST)
    for row, (lower, upper) in zip(A, ROWS, strict=True):
        solver.addRow(lower, upper, len(row), np.arange(len(row)), row)
    solver.changeObjectiveOffset(sign * CONSTANT)
    if sign < 0:
        solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return solver


def highs_optimum(solver):
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()


def highs_reading(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(path) != highspy.HighsStatus.kError
    return solver


def finite(bound):
    return None if abs(bound) == INF else bound


both_formats = pytest.mark.parametrize("path", ["model.mps", "model.lp"])
both_senses = pytest.mark.parametrize("sign", [1, -1])


@both_formats
@both_senses
def test_highspy_writes(path, sign):
    solver = highs_model(sign)
    solver.writeModel(path)
    assert highs_optimum(solver) == skipm_optimum(path)


@both_formats
@both_senses
def test_pulp_writes(path, sign):
    problem = pulp.LpProblem("a_model", pulp.LpMinimize if sign > 0 else pulp.LpMaximize)
    x = [pulp.LpVariable(f"x[{j}]", *map(finite, bounds)) for j, bounds in enumerate(COLS)]
    problem += pulp.lpDot((sign * COST).tolist(), x)  # PuLP does not write a constant.
    for row, (lower, upper) in zip(A.tolist(), ROWS, strict=True):
        if lower > -INF:
            problem += pulp.lpDot(row, x) >= lower
        if upper < INF:
            problem += pulp.lpDot(row, x) <= upper
    (problem.writeMPS if path.endswith("mps") else problem.writeLP)(path)
    problem.solve(pulp.HiGHS(msg=False))
    assert pulp.value(problem.objective) == skipm_optimum(path)


@both_formats
@both_senses
def test_pyomo_writes(path, sign):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(COLS)), bounds=lambda _, j: tuple(map(finite, COLS[j])))

    def times_x(row):
        return sum(float(value) * model.x[j] for j, value in enumerate(row))

    sense = pyo.minimize if sign > 0 else pyo.maximize
    model.cost = pyo.Objective(expr=sign * (times_x(COST) + CONSTANT), sense=sense)
    model.rows = pyo.Constraint(
        range(len(ROWS)), rule=lambda _, i: (finite(ROWS[i][0]), times_x(A[i]), finite(ROWS[i][1]))
    )
    model.write(path, io_options={"symbolic_solver_labels": True})
    pyo.SolverFactory("glpk").solve(model)
    assert pyo.value(model.cost) == skipm_optimum(path)


@pytest.mark.parametrize(
    ("flag", "path"), [("--wmps", "out.mps"), ("--wfreemps", "out.mps"), ("--wlp", "out.lp")]
)
def test_glpsol_writes(flag, path):
    solver = highs_model(1)
    solver.changeObjectiveOffset(0)  # GLPK writes a constant as a comment, or with the other sign.
    solver.writeModel("model.mps")
    run("glpsol", "--freemps", "model.mps", flag, path, "--write", "glpk.txt")

    optimum = re.search(r"^s bas \d+ \d+ f f (\S+)", Path("glpk.txt").read_text(), re.MULTILINE)
    assert float(optimum[1]) == skipm_optimum(path)


@pytest.mark.parametrize("path", ["out.mps", "out.lp"])
@both_senses
def test_highspy_reads_what_convert_writes(path, sign):
    solver = highs_model(sign)
    solver.passColName(0, "2nd[name]")  # Not allowed in the LP format.
    solver.changeColsIntegrality(2, np.array([0, 1]), np.array([highspy.HighsVarType.kInteger] * 2))
    solver.writeModel("model.mps")
    skipm("convert", "model.mps", path)
    assert highs_optimum(highs_reading(path)) == pytest.approx(highs_optimum(solver))


@pytest.mark.parametrize("dense", [True, False])
def test_h5py_writes_a_model_and_reads_the_solution(dense):
    with h5py.File("model.h5", "w") as file:
        if dense:
            file.create_dataset("A", data=A, chunks=(2, 4), compression="gzip")
        else:
            a = sparse.csc_matrix(A)
            file["A/data"], file["A/indices"], file["A/indptr"] = a.data, a.indices, a.indptr
        file["c"] = (-COST).astype(np.float32)
        file["row_lower"], file["row_upper"] = np.array(ROWS, np.float16).T
        file["col_lower"], file["col_upper"] = np.array(COLS).T
        file.attrs.update(offset=-int(CONSTANT), maximize=True)
    assert highs_optimum(highs_model(-1)) == skipm_optimum("model.h5", "--solution", "x.h5")
    with h5py.File("x.h5") as file:
        np.testing.assert_allclose(A.T @ file["y"][:] + file["z"][:], -COST, atol=1e-7)


@pytest.mark.parametrize("path", ["model.mps", "model.lp"])
def test_a_qp_goes_both_ways_with_highspy(path):
    solver = highs_model(1)
    root = np.array([[1, 0, 2, 0, -1, 0], [0, 1, 1, 0, 0, 3]])
    q = sparse.csc_matrix(np.tril(root.T @ root + np.eye(6)))
    solver.passHessian(6, q.nnz, 1, q.indptr, q.indices, q.data)
    optimum = pytest.approx(highs_optimum(solver), rel=1e-6)
    solver.writeModel(path)
    assert skipm_optimum(path) == optimum
    skipm("convert", path, f"again-{path}")
    assert highs_optimum(highs_reading(f"again-{path}")) == optimum


def refusal_of(model):
    command = ["mpirun", "-n", "2", os.environ["SKIPM_PROGRAM"], "solve", model]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    return done.stderr


def test_a_matrix_as_julia_stores_it():
    with h5py.File("model.h5", "w") as file:
        file["A"], file["b"], file["c"] = np.array([[1, 1, 1], [1, 2, 4]]).T, [1, 2], [3, 2, 4]
    assert skipm_optimum("model.h5") == pytest.approx(2)
    with h5py.File("model.h5", "w") as file:
        file["A/data"], file["A/indices"], file["A/indptr"] = [1, 1], [1, 1], [1, 2, 3]
        file["b"], file["c"] = [1], [3, 2]
    assert "counts from 1" in refusal_of("model.h5")


def test_a_missing_hdf5_filter_is_named():
    with h5py.File("model.h5", "w") as file:
        file.create_dataset("A", data=np.ones((2, 500)), compression="lzf")
        file["b"], file["c"] = np.ones(2), np.ones(500)
    assert re.search("'A'.* filter 'lzf'.* gzip", refusal_of("model.h5"))


def test_a_newer_hdf5_format_is_named():
    with h5py.File("model.h5", "w", libver="v108") as file:
        file["A"], file["b"], file["c"] = np.ones((2, 5)), np.ones(2), np.ones(5)
    content = bytearray(Path("model.h5").read_bytes())
    content[8] = 9  # The version of the superblock.
    Path("model.h5").write_bytes(content)
    assert "newer format" in refusal_of("model.h5")
