"""Solvers for one kind of problem. Each function returns seconds and the objective, on one core."""

import subprocess
import tempfile
import time
from pathlib import Path

import celer
import numpy as np
import ot
from threadpoolctl import threadpool_limits

from harness.real_data import Array

QUANTREG = """
suppressMessages(library(quantreg))
z <- matrix(readBin("{path}", "double", {size}), {rows}); y <- z[, 1]; x <- z[, -1]
seconds <- system.time(fit <- rq.fit(x, y, {tau}, method = "{method}"))[["elapsed"]]
cat(seconds, sprintf("%.17g", fit$coefficients))
"""


def celer_weights(x: Array, y: Array, weight: float, tolerance: float) -> Array:
    lasso = celer.Lasso(alpha=weight / y.size, fit_intercept=False, tol=tolerance)
    return np.asarray(lasso.fit(x, y).coef_, float)


@threadpool_limits.wrap(limits=1)  # type: ignore[untyped-decorator]
def celer_lasso(x: Array, y: Array, weight: float) -> tuple[float, float]:
    """celer's tolerance is relative to ‖y‖², which is some thirty times the objective here."""
    x = np.asfortranarray(x)
    start = time.perf_counter()
    w = celer_weights(x, y, weight, 3e-10)
    seconds = time.perf_counter() - start
    return seconds, float(((y - x @ w) ** 2).sum() / 2 + weight * np.abs(w).sum())


def pot_emd(cost: Array) -> tuple[float, float]:
    masses = [np.full(size, 1 / size) for size in cost.shape]
    start = time.perf_counter()
    plan = ot.emd(*masses, cost)
    return time.perf_counter() - start, float((plan * cost).sum())


def quantreg(x: Array, y: Array, tau: float, method: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path, table = Path(folder, "data"), np.vstack([y, x.T])
        table.tofile(path)
        code = QUANTREG.format(path=path, size=table.size, rows=y.size, tau=tau, method=method)
        command = ["env", "OPENBLAS_NUM_THREADS=1", "Rscript", "-e", code]
        output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    seconds, *coefficients = map(float, output.split())
    residuals = y - x @ np.array(coefficients)
    return seconds, float(np.maximum(tau * residuals, (tau - 1) * residuals).sum())
