"""skipm through CVXPY and as an estimator, in Python and on one core."""

import time
from typing import Any

import cvxpy as cp
import numpy as np
from sklearn import linear_model
from threadpoolctl import threadpool_limits

import skipm
from harness import real_data, runs
from harness.bench import Bench
from skipm.cvxpy import SKIPM
from skipm.regression import QuantileRegressor

PATIENCE = 100  # scikit-learn is stopped at this multiple of skipm's time.


def solver_seconds(problem: Any) -> float:
    problem.solve(solver=SKIPM(), warm_start=False)
    if problem.status != cp.OPTIMAL:
        raise runs.RunError(problem.status)
    return float(problem.solver_stats.solve_time)


def pursuit_seconds(rows: int, atoms: int, seed: int) -> tuple[float, ...]:
    """The best of two, taken in turns."""
    rng = np.random.default_rng(seed)
    a = rng.standard_normal((rows, atoms))
    b = a[:, : rows // 10] @ rng.standard_normal(rows // 10)
    both = np.asfortranarray(np.hstack([a, -a]))
    x, parts = cp.Variable(atoms), cp.Variable(2 * atoms, nonneg=True)
    natural = cp.Problem(cp.Minimize(cp.norm1(x)), [a @ x == b])
    by_hand = cp.Problem(cp.Minimize(cp.sum(parts)), [both @ parts == b])
    times = [
        (
            solver_seconds(natural),
            solver_seconds(by_hand),
            skipm.solve(np.ones(2 * atoms), both, b, b).seconds,
        )
        for _ in range(2)
    ]
    if runs.relative_error(natural.value, by_hand.value) > 1e-6:
        raise runs.RunError("the objectives differ")
    return tuple(map(min, zip(*times, strict=True)))


def pursuit(rows: int, atoms: int) -> None:
    """The rounds of a working set vary from one draw to the next, so five are taken."""
    draws = [pursuit_seconds(rows, atoms, seed) for seed in range(5)]
    means = [runs.geometric_mean(times) for times in zip(*draws, strict=True)]
    ratios = (means[0] / means[1], max(norm / split for norm, split, _ in draws))
    cells = (*(f"{mean:.3g}" for mean in means), *(f"{ratio:.2f}" for ratio in ratios))
    runs.print_row([f"{rows} x {atoms:,}", *cells])


def timed_fit(estimator: Any, x: real_data.Array, y: real_data.Array) -> tuple[float, float]:
    """The seconds, and the sum of the residuals' sizes."""
    start = time.perf_counter()
    estimator.fit(x, y)
    return time.perf_counter() - start, float(np.abs(y - estimator.predict(x)).sum())


def diamonds() -> None:
    x, y = real_data.diamonds()
    ours, loss = min(timed_fit(QuantileRegressor(alpha=0), x[:, 1:], y) for _ in range(3))
    runs.print_header("median regression on the diamonds", "seconds", "over skipm's")
    runs.print_row(["skipm", f"{ours:.3g}", ""])
    for solver in ("highs", "highs-ipm"):
        limit = {"time_limit": PATIENCE * ours}
        estimator = linear_model.QuantileRegressor(alpha=0, solver=solver, solver_options=limit)
        try:
            theirs, their_loss = timed_fit(estimator, x[:, 1:], y)
        except TypeError:  # That is how it fails when it has no solution.
            runs.print_row([f"scikit-learn, {solver}", f"> {PATIENCE * ours:.3g}", f"> {PATIENCE}"])
            continue
        if runs.relative_error(their_loss, loss) > 1e-6:
            raise runs.RunError("the losses differ")
        runs.print_row([f"scikit-learn, {solver}", f"{theirs:.3g}", f"{theirs / ours:.0f}"])


def tools(bench: Bench) -> None:
    runs.print_header(
        "basis pursuit",
        "`norm1`, s",
        "split in CVXPY, s",
        "dense arrays, s",
        "`norm1` / split",
        "in the worst draw",
    )
    with threadpool_limits(limits=1):
        for rows, atoms in ((100, 5_000), (200, 20_000), (500, 10_000)):
            pursuit(rows, atoms)
        diamonds()
