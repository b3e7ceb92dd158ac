"""Many related LPs, beside one HiGHS object that keeps its basis from each to the next.

`python -m harness.batch_suites NAME THREADS` prints the seconds of a batch on the launcher's ranks.
"""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from harness import runs
from harness.bench import Bench
from harness.qp_forms import features
from harness.writings import INF, Array

Batch = tuple[Any, list[dict[str, Any]]]  # A skipm.Problem, and its changes.


def precision_matrix(order: int = 300) -> Batch:
    """The estimator of Cai, Liu and Luo, "A constrained l1 minimization approach to sparse
    precision matrix estimation": one LP for each column."""
    import skipm

    covariance, limit = np.cov(features(400, order), rowvar=False), 0.12
    problem = skipm.Problem(np.ones(2 * order), np.c_[covariance, -covariance], -limit, limit)
    return problem, [
        {"row_lower": {k: 1 - limit}, "row_upper": {k: 1 + limit}} for k in range(order)
    ]


def envelopment(units: int = 10_000, judged: int = 1000) -> Batch:
    """How far each unit's four inputs could shrink, at its two outputs."""
    import skipm

    rng = np.random.default_rng(0)
    inputs = rng.gamma(2, size=(4, units))
    outputs = inputs.prod(axis=0) ** 0.2 * rng.uniform(0.5, 1, size=(2, units))
    a = np.c_[np.zeros(7), np.r_[inputs, outputs, np.ones((1, units))]]
    lower, upper = np.repeat([-INF, 0, 1], [4, 2, 1]), np.repeat([0, INF, 1], [4, 2, 1])
    changes = [
        {
            "columns": {0: np.r_[-inputs[:, k], 0, 0, 0]},
            "row_lower": dict(enumerate(outputs[:, k], 4)),
        }
        for k in range(judged)
    ]
    return skipm.Problem(np.eye(1, units + 1)[0], a, lower, upper), changes


def outages(nodes: int = 1500) -> Batch:
    """The cheapest flow in a network, without each of its arcs in turn."""
    import skipm

    rng = np.random.default_rng(0)
    tails = np.tile(np.arange(nodes), 4)
    heads = (tails + np.repeat([1, -1, 37, -37], nodes)) % nodes
    arcs, ones = np.arange(tails.size), np.ones(tails.size)
    a = sparse.csc_array((np.r_[ones, -ones], (np.r_[tails, heads], np.r_[arcs, arcs])))
    supply = rng.permutation(np.repeat([1.0, -1.0], nodes // 2))
    problem = skipm.Problem(rng.uniform(1, 2, arcs.size), a, supply, supply, 0, 3)
    return problem, [{"col_upper": {j: 0}} for j in range(1500)]


BATCHES: dict[str, Callable[[], Batch]] = {
    "precision matrix, 300 columns": precision_matrix,
    "efficiency of 1,000 among 10,000": envelopment,
    "1,500 outages in a network": outages,
}


def highs_for(problem: Any) -> tuple[Any, dict[str, Array]]:
    import highspy

    a = sparse.csc_array(problem.A)
    rows, cols = a.shape
    sizes = {"c": cols, "col_lower": cols, "col_upper": cols, "row_lower": rows, "row_upper": rows}
    data = {name: np.full(size, getattr(problem, name), float) for name, size in sizes.items()}
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "solver": "simplex"}.items():
        solver.setOptionValue(name, value)
    solver.addRows(rows, data["row_lower"], data["row_upper"], 0, [], [], [])
    bounds = data["col_lower"], data["col_upper"]
    solver.addCols(cols, data["c"], *bounds, a.nnz, a.indptr[:-1], a.indices, a.data)
    return solver, data


def warm_highs(problem: Any, changes: Iterable[dict[str, Any]]) -> list[float]:
    """Each change sets, and the next one undoes, only the data that it names."""
    solver, data = highs_for(problem)
    objectives, last = [], dict[str, Any]()
    for change in changes:

        def now(name: str, k: int, change: dict[str, Any] = change) -> float:
            return float(change.get(name, {}).get(k, data[name][k]))

        def touched(*names: str, both: tuple[Any, Any] = (last, change)) -> set[int]:
            return {k for name in names for one in both for k in one.get(name, ())}

        for j in touched("c"):
            solver.changeColCost(j, now("c", j))
        for j in touched("col_lower", "col_upper"):
            solver.changeColBounds(j, now("col_lower", j), now("col_upper", j))
        for i in touched("row_lower", "row_upper"):
            solver.changeRowBounds(i, now("row_lower", i), now("row_upper", i))
        for j, column in change.get("columns", {}).items():
            for i, value in enumerate(column):
                solver.changeCoeff(i, j, value)
        solver.run()
        objectives.append(solver.getObjectiveValue())
        last = change
    return objectives


def timed(work: Callable[..., list[float]], *arguments: Any) -> tuple[float, Array]:
    start = time.perf_counter()
    objectives = work(*arguments)
    return time.perf_counter() - start, np.array(objectives)


def each(problem: Any, changes: Any, comm: Any = None, threads: int = 1) -> list[float]:
    import skipm

    return [
        result.objective for result in skipm.solve_each(problem, changes, comm, threads=threads)
    ]


def seconds_on(name: str, ranks: int, threads: int) -> float:
    command = [
        *runs.launcher(ranks),
        sys.executable,
        "-m",
        "harness.batch_suites",
        name,
        str(threads),
    ]
    return float(subprocess.check_output(command, cwd=runs.ROOT / "scripts"))


def batches(_: Bench) -> None:
    runs.print_header("batch", "skipm, s", "HiGHS, s", "ratio", "gain of 2 ranks", "of 2 threads")
    for name, make in BATCHES.items():
        theirs, expected = timed(warm_highs, *make())
        np.testing.assert_allclose(each(*make()), expected, rtol=1e-6, atol=1e-9)
        ours, *shared = (seconds_on(name, *cores) for cores in [(1, 1), (2, 1), (1, 2)])
        gains = [f"{ours / seconds:.2f}" for seconds in shared]
        runs.print_row([name, f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}", *gains])


def cuts(_: Bench) -> None:
    """Each cut is a random dense row, which skipm's last optimum violates by a tenth."""
    import skipm

    runs.print_header("100 rounds of cuts on", "skipm, s", "HiGHS, s", "ratio")
    rng, cols = np.random.default_rng(0), np.arange(20_000)
    problem = skipm.Problem(-rng.uniform(0.5, 1, cols.size), rng.random((50, cols.size)), -INF, 1.0)
    solver, highs = skipm.Solver(problem, threads=1), highs_for(problem)[0]
    ours = theirs = 0.0
    for _round in range(100):
        cut, start = rng.random(cols.size), time.perf_counter()
        result = solver.solve()
        limit = 0.9 * cut @ result.x
        solver.add_rows(cut, row_upper=limit)
        middle = time.perf_counter()
        highs.run()
        objective = highs.getObjectiveValue()
        highs.addRow(-INF, limit, cols.size, cols, cut)
        ours, theirs = ours + middle - start, theirs + time.perf_counter() - middle
        np.testing.assert_allclose(result.objective, objective, rtol=1e-6)
    runs.print_row(["dense 50 x 20,000", f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"])


def main(name: str, threads: str) -> None:
    from mpi4py import MPI

    batch = BATCHES[name]()
    best = min(timed(each, *batch, MPI.COMM_WORLD, int(threads))[0] for _ in range(3))
    if MPI.COMM_WORLD.rank == 0:
        print(best)


if __name__ == "__main__":
    main(*sys.argv[1:])
