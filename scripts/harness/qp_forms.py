"""QPs as textbooks write them, beside their best forms and beside other solvers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import linalg, sparse
from scipy.spatial.distance import cdist

from harness import peers, runs
from harness.bench import Bench, seconds
from harness.writings import INF, Array, Model, with_free

SAMPLES = 20_000
PEER_LIMIT_SECONDS = 60


def features(samples: int, count: int, seed: int = 0) -> Array:
    """Gaussian, with a correlation of 0.7 between neighbours."""
    root = linalg.cholesky(linalg.toeplitz(0.7 ** np.arange(count)))
    return np.asarray(np.random.default_rng(seed).normal(size=(samples, count)) @ root)


def response(x: Array, weights: Array, noise: float) -> Array:
    return x @ weights + np.random.default_rng(1).normal(scale=noise, size=len(x))


def signed_samples(samples: int, count: int) -> tuple[Array, Array]:
    x = features(samples, count)
    return x, np.sign(response(x, np.cos(np.arange(count)), noise=2))


def simplex_fit(samples: int, *, by_gram: bool) -> Model:
    x = features(samples, 100)
    y = response(x, np.repeat([0.1, 0], [10, 90]), noise=1)
    if by_gram:
        model = with_free(np.ones((1, 100)), -y @ x, np.ones(1), np.ones(1), 0)
        return replace(model, squares=x.T @ x)
    a = sparse.block_array([[sparse.eye_array(samples), x], [None, np.ones((1, 100))]])
    rhs = np.append(y, 1)
    model = with_free(a, np.zeros(samples + 100), rhs, rhs, samples)
    return replace(model, squares=np.repeat([1.0, 0], [samples, 100]))


def soft_margin(samples: int, *, is_dual: bool) -> Model:
    x, signs = signed_samples(samples, 50)
    margins = signs[:, None] * np.column_stack([x, np.ones(samples)])
    if is_dual:
        a = np.hstack([-np.eye(51, 50), margins.T])
        model = with_free(a, np.repeat([0.0, -1], [50, samples]), np.zeros(51), np.zeros(51), 50)
        model.col_upper[50:] = 1
    else:
        a = sparse.hstack([sparse.csc_array(margins), sparse.eye_array(samples)])
        cost = np.repeat([0.0, 1], [51, samples])
        model = with_free(a, cost, np.ones(samples), np.full(samples, INF), 51)
    return replace(model, squares=(np.arange(model.c.size) < 50).astype(float))


def risk_model(assets: int, factors: int) -> tuple[Array, Array, Array, Array]:
    """Loadings, the factors' covariance, specific variances and returns."""
    rng = np.random.default_rng(2)
    loadings = rng.normal(scale=0.1, size=(assets, factors))
    covariance = linalg.toeplitz(0.5 ** np.arange(factors))
    return loadings, covariance, rng.uniform(0.2, 2, assets), rng.normal(0.05, 0.03, assets)


def factor_portfolio(*, is_whitened: bool) -> Model:
    loadings, covariance, specific, returns = risk_model(10_000, 100)
    if is_whitened:
        loadings, covariance = loadings @ np.linalg.cholesky(covariance), np.eye(100)
    a = np.hstack([-np.eye(101, 100), np.column_stack([loadings, np.ones(10_000)]).T])
    rhs = np.eye(101)[-1]
    model = with_free(a, np.append(np.zeros(100), -returns), rhs, rhs, 100)
    model.col_upper[100:] = 0.02
    blocks = [sparse.csc_array(covariance), sparse.diags_array(specific)]
    return replace(model, squares=sparse.block_diag(blocks))


def shortfall(samples: int, *, ridge: float) -> Model:
    """The portfolio of the least conditional value at risk, at the level 95%."""
    returns = sparse.csc_array(0.01 * features(samples, 50) + np.linspace(0, 0.002, 50))
    scenarios = [np.ones((samples, 1)), returns, sparse.eye_array(samples)]
    a = sparse.block_array([scenarios, [None, np.ones((1, 50)), None]])
    cost = np.repeat([1, 0, 20 / samples], [1, 50, samples])
    model = with_free(
        a, cost, np.append(np.zeros(samples), 1), np.append(np.full(samples, INF), 1), 1
    )
    return replace(model, squares=np.repeat([0, ridge, 0], [1, 50, samples])) if ridge else model


def boxed(row: Array, rhs: float, cost: Array, upper: float, q: Array) -> Model:
    bound, ones = np.full(1, rhs), np.ones_like(cost)
    return Model(row[None], cost, bound, bound, 0 * ones, upper * ones, (q + q.T) / 2)


def kernel_machine() -> Model:
    x, signs = signed_samples(2000, 20)
    kernel = np.exp(-cdist(x, x, "sqeuclidean") / 20)
    return boxed(signs, 0, -np.ones(2000), 1, signs[:, None] * kernel * signs)


def covariance_portfolio() -> Model:
    loadings, covariance, specific, returns = risk_model(2000, 30)
    return boxed(
        np.ones(2000), 1, -returns, 0.02, loadings @ covariance @ loadings.T + np.diag(specific)
    )


def dantzig() -> Model:
    x = features(200, 3000) / np.sqrt(200)
    y = response(x, np.where(np.arange(3000) % 200 == 0, 2.0, 0), noise=0.1)
    a = sparse.block_array([[sparse.eye_array(200), x, -x], [sparse.csc_array(x.T), None, None]])
    limit = np.full(3000, 0.4)
    return with_free(
        a, np.repeat([0.0, 1], [200, 6000]), np.append(y, -limit), np.append(y, limit), 200
    )


def written(bench: Bench, model: Model) -> Path:
    model.write(path := bench.folder / "model.h5")
    return path


def best_report(bench: Bench, path: Path, *options: object, ranks: int = 1) -> runs.Report:
    return min((bench.solve(path, *options, ranks=ranks) for _ in range(3)), key=seconds)


def best_time(bench: Bench, model: Model) -> float:
    return seconds(best_report(bench, written(bench, model)))


def forms(bench: Bench) -> None:
    runs.print_header("as written", "seconds", "compared with", "seconds")
    pairs = [
        (
            "least squares by residuals",
            simplex_fit(SAMPLES, by_gram=False),
            "its Gram matrix",
            simplex_fit(SAMPLES, by_gram=True),
        ),
        (
            "correlated factors",
            factor_portfolio(is_whitened=False),
            "whitened ones",
            factor_portfolio(is_whitened=True),
        ),
        (
            "primal SVM",
            soft_margin(SAMPLES, is_dual=False),
            "its dual",
            soft_margin(SAMPLES, is_dual=True),
        ),
        (
            "CVaR with a ridge",
            shortfall(SAMPLES, ridge=0.01),
            "the LP",
            shortfall(SAMPLES, ridge=0),
        ),
    ]
    for name, model, other_name, other in pairs:
        runs.print_row(
            [name, f"{best_time(bench, model):.2f}", other_name, f"{best_time(bench, other):.2f}"]
        )


def against_peers(bench: Bench) -> None:
    runs.print_header(
        "model", "skipm, s", "peak, MB", "gain of 2 ranks", "of 2 threads", "peer, s", "ratio"
    )
    for name, make, peer in [
        ("kernel SVM", kernel_machine, "piqp-dense"),
        ("dense covariance", covariance_portfolio, "piqp-dense"),
        ("Dantzig selector", dantzig, "highs-simplex"),
    ]:
        path = written(bench, make())
        report = best_report(bench, path, "--threads", 1)
        ours = seconds(report)
        shared = [best_report(bench, path, ranks=2), best_report(bench, path, "--threads", 2)]
        timing = peers.Race(path, report["objective"], 1).best_of_presolve(peer, PEER_LIMIT_SECONDS)
        gains = [f"{ours / seconds(other):.2f}" for other in shared]
        peak = f"{report['peak_memory_bytes'] / 1e6:.0f}"
        ratio = f"{timing.prefix}{timing.seconds / ours:.1f}"
        runs.print_row([name, f"{ours:.2f}", peak, *gains, f"{peer} {timing}", ratio])


def growth(bench: Bench) -> None:
    runs.print_header(
        "model", "20,000 samples, s", "200,000, s", "ratio", "gain of 2 ranks", "of 2 threads"
    )
    makers: dict[str, Callable[[int], Model]] = {
        "least squares by residuals": partial(simplex_fit, by_gram=False),
        "primal SVM": partial(soft_margin, is_dual=False),
        "CVaR with a ridge": partial(shortfall, ridge=0.01),
    }
    for name, make in makers.items():
        small = best_time(bench, make(SAMPLES))
        path = written(bench, make(10 * SAMPLES))
        large = seconds(best_report(bench, path))
        shared = [best_report(bench, path, ranks=2), best_report(bench, path, "--threads", 2)]
        gains = [f"{large / seconds(other):.2f}" for other in shared]
        runs.print_row([name, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}", *gains])
