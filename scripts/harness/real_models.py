"""Models on real data, each with the specialists that solve its kind of problem."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import sparse

from harness import real_data, specialists
from harness.real_data import Array
from harness.writings import INF, Model, with_free


@dataclass
class Case:
    model: Model
    # Each returns its seconds and the objective of `model` that it has reached.
    peers: dict[str, Callable[[], tuple[float, float]]] = field(default_factory=dict)


def cells_svm() -> Case:
    x, hours = real_data.cells()
    signs = np.where(hours <= 24, 1.0, -1.0)[:, None]
    a = np.hstack([signs, signs * x, -signs * x, np.eye(signs.size)])
    cost = np.r_[0, np.ones(a.shape[1] - 1)]
    return Case(with_free(a, cost, np.ones(signs.size), np.full(signs.size, INF), 1))


def lasso_data() -> tuple[Array, Array, float]:
    x, hours = real_data.cells()
    x = np.log1p(x)
    x = x[:, x.std(axis=0) > 0]
    x, y = (x - x.mean(axis=0)) / x.std(axis=0), hours - hours.mean()
    return x, y, 0.02 * np.abs(y @ x).max()


def cells_lasso() -> Case:
    x, y, weight = lasso_data()
    m, n = x.shape
    cost = np.r_[np.zeros(m), np.full(2 * n, weight)]
    model = with_free(np.hstack([np.eye(m), x, -x]), cost, y, y, m)
    model.squares = np.r_[np.ones(m), np.zeros(2 * n)]
    return Case(model, {"celer": partial(specialists.celer_lasso, x, y, weight)})


def fashion_pursuit() -> Case:
    unit = real_data.images()[:60_001]
    unit = unit / np.linalg.norm(unit, axis=1, keepdims=True)
    atoms, b = unit[:-1].T, unit[-1]
    return Case(with_free(np.hstack([atoms, -atoms]), np.ones(120_000), b, b, 0))


def fashion_hull() -> Case:
    images = real_data.images()
    errors = np.eye(785, 784)
    a = np.hstack([np.vstack([images[:60_000].T, np.ones(60_000)]), errors, -errors])
    b = np.r_[images[60_001], 1]
    return Case(with_free(a, np.r_[np.zeros(60_000), np.ones(2 * 784)], b, b, 0))


def fashion_transport() -> Case:
    n = 1000
    source, target = real_data.images()[:n], real_data.images()[60_000 : 60_000 + n]
    cost = np.array([((target - image) ** 2).sum(axis=1) for image in source])
    routes = np.arange(n * n)
    places = np.r_[routes // n, n + routes % n], np.r_[routes, routes]
    b = np.full(2 * n, 1 / n)
    model = with_free(sparse.csc_array((np.ones(2 * n * n), places)), cost.ravel(), b, b, 0)
    return Case(model, {"POT emd": partial(specialists.pot_emd, cost)})


def quantile(x: Array, y: Array, tau: float, form: str, race: bool = True) -> Case:
    m, p = x.shape
    s, eye, shift = sparse.csc_array(x), sparse.eye_array(m), 0.0
    if form == "dual":
        b, shift = (1 - tau) * x.sum(axis=0), (1 - tau) * y.sum()
        model = Model(x.T, y, b, b, np.zeros(m), np.ones(m), maximize=True)
    elif form == "split":
        cost = np.r_[np.zeros(p), np.full(m, tau), np.full(m, 1 - tau)]
        model = with_free(sparse.hstack([s, eye, -eye]), cost, y, y, p)
    else:
        a = sparse.block_array([[tau * s, eye], [(tau - 1) * s, eye]])
        bounds = np.r_[tau * y, (tau - 1) * y], np.full(2 * m, INF)
        model = with_free(a, np.r_[np.zeros(p), np.ones(m)], *bounds, p + m)

    def quantreg(method: str) -> tuple[float, float]:
        seconds, loss = specialists.quantreg(x, y, tau, method)
        return seconds, loss + shift

    methods = ("fn", "pfn") if race else ()
    return Case(model, {f"quantreg {name}": partial(quantreg, name) for name in methods})


def fashion_median() -> Case:
    x = real_data.images().copy()
    y, x[:, 406] = x[:, 406].copy(), 1
    return quantile(x, y, 0.5, "dual", race=False)


CASES: dict[str, Callable[[], Case]] = {
    "cells-svm": cells_svm,
    "cells-lasso": cells_lasso,
    "fashion-pursuit": fashion_pursuit,
    "fashion-hull": fashion_hull,
    "fashion-median": fashion_median,
    "fashion-transport": fashion_transport,
    "flights-quantile": lambda: quantile(*real_data.flights(), 0.9, "dual"),
    "flights-split": lambda: quantile(*real_data.flights(), 0.9, "split"),
    "diamonds-split": lambda: quantile(*real_data.diamonds(), 0.5, "split"),
    "diamonds-epigraph": lambda: quantile(*real_data.diamonds(), 0.5, "epigraph", race=False),
}
