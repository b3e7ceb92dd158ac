"""Large sparse models with blocks: samples of stochastic programs, and a power system over time."""

import gzip
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal, sparse

import skipm


def data_lines(path: Path) -> list[list[str]]:
    """The fields of the indented lines of a compressed SMPS file."""
    with gzip.open(path, "rt") as lines:
        return [line.split() for line in lines if line.startswith(" ") and line.strip()]


def sampled(stem: Path, scenarios: int) -> skipm.Problem:
    """The sample average of the two-stage problem in STEM.cor.gz, STEM.tim.gz and STEM.sto.gz.

    Only right-hand sides may be random, each with a discrete distribution of its own.
    """
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "core.mps.gz")
        link.symlink_to(stem.resolve().with_suffix(".cor.gz"))
        core = skipm.read(link)
    col, row, _period = data_lines(stem.with_suffix(".tim.gz"))[1]
    n, m = core.col_names.index(col), core.row_names.index(row)

    outcomes = defaultdict(list)
    for _rhs, name, value, *_, chance in data_lines(stem.with_suffix(".sto.gz")):
        outcomes[core.row_names.index(name)].append((float(value), float(chance)))
    random = np.random.default_rng(0)
    sides = [np.tile(side, (scenarios, 1)) for side in (core.row_lower, core.row_upper)]
    for i, pairs in outcomes.items():
        values, chances = np.transpose(pairs)
        drawn = random.choice(values, scenarios, p=chances / chances.sum())
        for side in sides:
            side[:, i] = np.where(np.isfinite(side[:, i]), drawn, side[:, i])

    a = sparse.csr_array(core.A)
    recourse = sparse.kron(sparse.eye_array(scenarios), a[m:, n:])
    technology = sparse.kron(np.ones((scenarios, 1)), a[m:, :n])
    cost, col_lower, col_upper = (np.asarray(v) for v in (core.c, core.col_lower, core.col_upper))
    return skipm.Problem(
        np.r_[cost[:n], np.tile(cost[n:] / scenarios, scenarios)],
        sparse.block_array([[a[:m, :n], None], [technology, recourse]], format="csc"),
        *(np.r_[side[0, :m], side[:, m:].ravel()] for side in sides),
        *(np.r_[bound[:n], np.tile(bound[n:], scenarios)] for bound in (col_lower, col_upper)),
    )


def power_system(hours: int, regions: int = 4) -> skipm.Problem:
    """Sizes wind, gas and a store in each region of a ring, and its lines, under a limit on gas.

    Each hour has, for each region: wind, gas, charge, discharge, the store's level, and the flows
    to and from the next region. Each of these is limited by a capacity that all hours share.
    """
    random = np.random.default_rng(0)
    weather = signal.lfilter([0.25], [1, -0.96], random.standard_normal((hours, regions)), axis=0)
    daily = np.sin(np.arange(hours) * np.pi / 12)[:, None]
    load = (100 + 20 * daily + 3 * random.standard_normal((hours, regions))).ravel()
    available = np.ones((hours, regions, 7))
    available[:, :, 0] = 1 / (1 + np.exp(0.7 - weather))

    cells = sparse.eye_array(hours * regions)
    earlier = sparse.kron(np.roll(np.eye(1, hours), -1), sparse.eye_array(regions))
    earlier = sparse.vstack([earlier, sparse.eye_array((hours - 1) * regions, hours * regions)])
    neighbour = sparse.kron(sparse.eye_array(hours), np.roll(np.eye(regions), 1, axis=0))
    balance = sparse.kron(cells, [[1, 1, -1, 1, 0, -1, 0.97]])
    balance += sparse.kron(neighbour, [[0, 0, 0, 0, 0, 0.97, -1]])
    storage = sparse.kron(cells, [[0, 0, -0.9, 1.1, 1, 0, 0]])
    storage -= sparse.kron(earlier, [[0, 0, 0, 0, 1, 0, 0]])
    gas = sparse.csr_array(np.tile([0, 1, 0, 0, 0, 0, 0], hours * regions)[None, :])
    shared = sparse.kron(np.ones((hours, 1)), sparse.eye_array(7 * regions))
    limits = [sparse.eye_array(available.size), -sparse.diags_array(available.ravel()) @ shared]

    a = sparse.block_array([[balance, None], [storage, None], [gas, None], limits], format="csc")
    a.eliminate_zeros()
    running = np.tile([0.1, 70, 0.1, 0.1, 0, 0.1, 0.1], hours * regions)
    investment = hours * np.tile([12, 6, 1, 1, 0.3, 1, 1], regions)
    zeros, unlimited = np.zeros(load.size), np.full(1 + available.size, -np.inf)
    upper = np.r_[load, zeros, 0.1 * load.sum(), np.zeros(available.size)]
    return skipm.Problem(np.r_[running, investment], a, np.r_[load, zeros, unlimited], upper)


def shuffled(problem: skipm.Problem) -> skipm.Problem:
    """With rows and columns in a random order, so that nothing but the pattern shows the blocks."""
    a = sparse.csc_array(problem.A)
    random = np.random.default_rng(0)
    rows, cols = (random.permutation(size) for size in a.shape)
    vectors = {
        name: np.broadcast_to(getattr(problem, name), order.shape)[order]
        for order, names in ((rows, "row_lower row_upper"), (cols, "c col_lower col_upper"))
        for name in names.split()
    }
    return replace(problem, A=a[rows][:, cols], row_names=(), col_names=(), **vectors)
