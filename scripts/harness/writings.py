"""One problem in several writings, which should all take about the same time."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from harness import runs
from harness.bench import Bench, seconds

Array = NDArray[np.float64]
INF = np.inf


def write_matrix(file: h5py.File, name: str, matrix: Any) -> None:
    if not sparse.issparse(matrix):
        file[name] = matrix
        return
    csc, group = sparse.csc_array(matrix), file.create_group(name)
    for part in ("data", "indices", "indptr"):
        group[part] = getattr(csc, part)


@dataclass
class Model:
    """min cᵀx with row_lower ≤ A x ≤ row_upper and col_lower ≤ x ≤ col_upper."""

    a: Any
    c: Array
    row_lower: Array
    row_upper: Array
    col_lower: Array
    col_upper: Array
    squares: Any = None  # Q, or its diagonal.
    maximize: bool = False

    def write(self, path: Path) -> None:
        with h5py.File(path, "w") as file:
            write_matrix(file, "A", self.a)
            if self.squares is not None:
                q = self.squares
                write_matrix(
                    file, "Q", sparse.diags_array(q) if q.ndim == 1 else sparse.csc_array(q)
                )
            file.attrs["maximize"], file.attrs["offset"] = int(self.maximize), 0.0
            for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper"):
                file[name] = getattr(self, name)


def with_free(a: Any, c: Array, lower: Array, upper: Array, free: int) -> Model:
    """The first columns are free, and the others non-negative."""
    col_lower = np.where(np.arange(c.size) < free, -INF, 0.0)
    return Model(a, c, lower, upper, col_lower, np.full(c.size, INF))


def padded(model: Model, rng: np.random.Generator) -> Model:
    """With 300 fixed columns and ten rows twice."""
    a = np.c_[model.a, rng.standard_normal((model.a.shape[0], 300))]
    return Model(
        np.r_[a, a[:10]],
        np.r_[model.c, np.ones(300)],
        np.r_[model.row_lower, model.row_lower[:10]],
        np.r_[model.row_upper, model.row_upper[:10]],
        np.r_[model.col_lower, np.zeros(300)],
        np.r_[model.col_upper, np.zeros(300)],
    )


def regression(rng: np.random.Generator, tau: float) -> Iterator[tuple[str, Model]]:
    m, p = 50_000, 24
    x = np.c_[np.ones(m), rng.standard_normal((m, p - 1))]
    y = x @ rng.standard_normal(p) + rng.standard_t(3, m)
    s, eye = sparse.csc_array(x), sparse.eye_array(m)
    costs = np.r_[np.zeros(p), np.full(m, tau), np.full(m, 1 - tau)]
    yield "split", with_free(sparse.hstack([s, eye, -eye]), costs, y, y, p)
    both = sparse.block_array([[tau * s, eye], [(tau - 1) * s, eye]])
    bounds = np.r_[tau * y, (tau - 1) * y], np.full(2 * m, INF)
    yield "epigraph", with_free(both, np.r_[np.zeros(p), np.ones(m)], *bounds, p + m)
    yield "epigraph, t ≥ 0", with_free(both, np.r_[np.zeros(p), np.ones(m)], *bounds, p)
    zeros = np.zeros(p)
    yield "dual", Model(x.T, -y, zeros, zeros, np.full(m, tau - 1), np.full(m, tau))


def basis_pursuit(rng: np.random.Generator) -> Iterator[tuple[str, Model]]:
    m, n = 200, 21_000
    a = rng.standard_normal((m, n))
    b = a[:, :60] @ rng.standard_normal(60)
    blocks = np.c_[a, -a]
    orders = {
        "adjacent": np.arange(2 * n).reshape(2, n).T.ravel(),
        "blocks": np.arange(2 * n),
        "shuffled": rng.permutation(2 * n),
    }
    for name, order in orders.items():
        yield name, with_free(blocks[:, order], np.ones(2 * n), b, b, 0)
    eye = sparse.eye_array(n)
    whole = sparse.block_array([[sparse.csc_array(a), None], [eye, -eye], [-eye, -eye]])
    bounds = np.r_[b, np.full(2 * n, -INF)], np.r_[b, np.zeros(2 * n)]
    yield "epigraph", with_free(whole, np.r_[np.zeros(n), np.ones(n)], *bounds, 2 * n)


def wide(rng: np.random.Generator) -> Iterator[tuple[str, Model]]:
    a = rng.standard_normal((300, 20_000))
    b = a @ rng.random(a.shape[1])
    model = with_free(a, a.T @ rng.standard_normal(300) + rng.random(a.shape[1]), b, b, 0)
    yield "dense", model
    yield "CSC", replace(model, a=sparse.csc_array(a))
    yield "padded", padded(model, rng)


def tall(rng: np.random.Generator) -> Iterator[tuple[str, Model]]:
    m, n = 4_000, 200
    a = rng.standard_normal((m, n))
    model = with_free(a, a.T @ rng.random(m), -rng.random(m), np.full(m, INF), n)
    yield "plain", model
    yield "padded", padded(model, rng)


PROBLEMS: dict[str, Callable[[np.random.Generator], Iterator[tuple[str, Model]]]] = {
    "median regression": lambda rng: regression(rng, 0.5),
    "0.9 quantile": lambda rng: regression(rng, 0.9),
    "basis pursuit": basis_pursuit,
    "wide": wide,
    "tall": tall,
}


def writings(bench: Bench) -> None:
    """Prints the best of three times of each writing, over that of the problem's fastest."""
    runs.print_header("problem", "writing", "objective", "seconds", "over the fastest")
    for problem, build in PROBLEMS.items():
        best: dict[str, runs.Report] = {}
        with tempfile.TemporaryDirectory(dir=bench.folder) as folder:
            files = {}
            for k, (name, model) in enumerate(build(np.random.default_rng(0))):
                files[name] = Path(folder, f"{k}.h5")
                model.write(files[name])
            for name, path in [*files.items()] * 3:
                report = runs.solve(path, bench.ranks, check=False)
                if report["status"] != "optimal":
                    raise runs.RunError(f"{problem}, {name}: {report['status']}")
                best[name] = min(best.get(name, report), report, key=seconds)
        fastest = min(map(seconds, best.values()))
        for name, report in best.items():
            times = f"{seconds(report):.2f}", f"{seconds(report) / fastest:.2f}"
            runs.print_row([problem, name, f"{abs(report['objective']):.8g}", *times])
