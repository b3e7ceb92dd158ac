"""Problems whose columns are narrow, streamed or computed. All runs have one core."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import ot
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator
from threadpoolctl import threadpool_limits

from harness import runs
from harness.bench import Bench, seconds
from harness.real_data import Array
from harness.simulation import Network
from harness.writings import with_free


def in_new_process(work: Callable[..., Any], *arguments: object) -> Any:
    """So that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def timed_solve(*problem: Any) -> tuple[Array, float, float]:
    """x, the seconds, and the peak of the process in MB."""
    import skipm

    start = time.perf_counter()
    result = skipm.solve(*problem)
    elapsed = time.perf_counter() - start
    if result.status != "optimal":
        raise runs.RunError(result.status)
    status = Path("/proc/self/status").read_text().split()
    return result.x, elapsed, 1.024e-3 * float(status[status.index("VmHWM:") + 1])


def solve_in_type(kind: str) -> tuple[float, float]:
    random, (rows, cols) = np.random.default_rng(0), (300, 1_500_000)
    a = random.integers(-3, 4, (cols, rows), dtype=np.int8).T.astype(kind, copy=False)
    b = a[:, random.choice(cols, rows, replace=False)] @ random.random(rows)
    costs = 1 + random.random(cols)
    return min(timed_solve(costs, a, b, b)[1:] for _ in range(2))


def recover_spikes() -> tuple[float, float, float]:
    random, size = np.random.default_rng(0), 2**20
    measured, signal = random.choice(size, 1000, replace=False), np.zeros(size)
    signal[random.choice(size, 25, replace=False)] = random.standard_normal(25)

    def correlate(y: Array) -> Array:
        back = fft.idct(np.bincount(measured, y, size), norm="ortho")
        return np.concatenate([back, -back])

    def measure(parts: Array) -> Array:
        return np.asarray(fft.dct(parts[:size] - parts[size:], norm="ortho")[measured])

    a = LinearOperator((measured.size, 2 * size), measure, correlate, dtype=float)
    b = measure(np.concatenate([signal, np.zeros(size)]))
    x, elapsed, peak = timed_solve(np.ones(2 * size), a, b, b)
    return elapsed, peak, float(np.abs(x[:size] - x[size:] - signal).max())


def storage(bench: Bench) -> None:
    runs.print_header("matrix", "seconds", "peak, MB", "remark")
    for kind in ("float64", "float32", "int8"):
        elapsed, peak = in_new_process(solve_in_type, kind)
        runs.print_row([f"300 x 1,500,000, {kind}", f"{elapsed:.3g}", f"{peak:.0f}", ""])

    model = bench.generate("dense", 300, 1_200_000)
    for limit in ("100G", "700M"):
        report = bench.report("solve", model, "--memory-limit", limit, launcher=runs.launcher(1))
        figures = (f"{report['seconds']['total']:.3g}", f"{report['peak_memory_bytes'] / 1e6:.0f}")
        remark = f"{report['status']}, {seconds(report):.3g} s without the first read"
        runs.print_row([f"a file of 2.9 GB, limit {limit}", *figures, remark])

    elapsed, peak, error = in_new_process(recover_spikes)
    name = "1,000 of 2^20 cosines, an operator"
    runs.print_row([name, f"{elapsed:.3g}", f"{peak:.0f}", f"error {error:.0e}"])


def clouds(shape: str, count: int, dimension: int) -> tuple[Array, Array, Array, Array]:
    """Two clouds with unequal masses: uniform in one cube, or Gaussian and unlike."""
    random = np.random.default_rng(0)
    draw = random.random if shape == "uniform" else random.standard_normal
    sources, targets = draw((2, count, dimension))
    if shape != "uniform":
        targets = 1 + targets * np.resize([1.5, 0.6, 1], dimension)
    a, b = (masses / masses.sum() for masses in random.random((2, count)))
    return sources, targets, a, b


def by_pot(sources: Array, targets: Array, a: Array, b: Array) -> tuple[float, float]:
    with threadpool_limits(1):
        start = time.perf_counter()
        value = ot.emd2(a, b, ot.dist(sources, targets), numItermax=2**31 - 1)
        return time.perf_counter() - start, float(value)


def as_tables(bench: Bench, sources: Array, targets: Array, a: Array, b: Array) -> list[object]:
    paths = [bench.folder / "sources.csv", bench.folder / "targets.csv"]
    for path, points, masses in zip(paths, (sources, targets), (a, b), strict=True):
        np.savetxt(path, np.c_[masses, points], delimiter=",")
    return ["transport", *paths, "--mass-column", 1]


def as_model(bench: Bench, sources: Array, targets: Array, a: Array, b: Array) -> list[object]:
    sums = [sparse.kron(sparse.eye(a.size), np.ones((1, b.size)))]
    sums.append(sparse.kron(np.ones((1, a.size)), sparse.eye(b.size)))
    masses, costs = np.r_[a, b], ot.dist(sources, targets).ravel()
    model = with_free(sparse.vstack(sums, format="csc"), costs, masses, masses, 0)
    model.write(bench.folder / "model.h5")
    return ["solve", bench.folder / "model.h5"]


def compare_transport(bench: Bench, cases: list[tuple[str, int, int, bool]]) -> None:
    runs.print_header("points", "form", "iterations", "skipm, s", "MB", "POT, s", "ratio")
    for shape, count, dimension, is_explicit in cases:
        data = clouds(shape, count, dimension)
        command = (as_model if is_explicit else as_tables)(bench, *data)
        report = bench.report(*command, launcher=runs.launcher(1))
        theirs, value = by_pot(*data)
        if report["status"] != "optimal" or abs(report["objective"] / value - 1) > 1e-7:
            raise runs.RunError(f"{command}: {report['status']} {report['objective']}, not {value}")
        name = f"{count:,} {shape} in {dimension}", "LP" if is_explicit else "points"
        ours = f"{seconds(report):.3g}", f"{report['peak_memory_bytes'] / 1e6:.0f}"
        ratio = f"{theirs:.3g}", f"{theirs / seconds(report):.2g}"
        runs.print_row([*name, report["iterations"], *ours, *ratio])


def transport(bench: Bench) -> None:
    by_points = [(shape, 4000, d, False) for shape in ("uniform", "Gaussian") for d in (2, 3)]
    compare_transport(bench, [*by_points, *(("Gaussian", 1000, d, True) for d in (2, 50))])


def transport_large(bench: Bench) -> None:
    """POT needs 20 GB."""
    compare_transport(bench, [("uniform", 20_000, 2, False)])
    command = as_tables(bench, *clouds("uniform", 20_000, 2))
    one, many = (seconds(bench.report(*command, launcher=Network().launcher(k))) for k in (1, 16))
    print(f"\n16 simulated ranks take {many:.3g} s, and one takes {one:.3g} s.")
