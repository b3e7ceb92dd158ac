"""Solves one HDF5 model with another solver, in a process of its own:

    python -m harness.peer_solvers SOLVER MODEL PRESOLVE THREADS TOLERANCE

It prints "ready" when the model is loaded, and then one line of JSON. Each solver is imported only
when it is used, since their libraries do not all fit in one process.
"""

import ctypes
import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import h5py
import numpy as np
from scipy import sparse


@dataclass
class Model:
    """Minimise c·x + ½ x·Qx + offset."""

    a: Any
    q: Any
    c: Any
    offset: float
    row_lower: Any
    row_upper: Any
    col_lower: Any
    col_upper: Any

    def violation(self, x: Any) -> float:
        activity = self.a @ x
        gaps = [self.row_lower - activity, activity - self.row_upper]
        gaps += [self.col_lower - x, x - self.col_upper]
        bounds = np.abs(np.concatenate([self.row_lower, self.row_upper]))
        size = bounds[np.isfinite(bounds)].max(initial=0)
        return float(np.concatenate(gaps).max(initial=0) / (1 + size))


@dataclass
class Settings:
    presolve: bool
    threads: int
    tolerance: float


def read_matrix(stored: Any, shape: tuple[int, int]) -> Any:
    if stored is None:
        return sparse.csc_matrix(shape)
    if not isinstance(stored, h5py.Group):
        return sparse.csc_matrix(stored[:])
    return sparse.csc_matrix((stored["data"][:], stored["indices"][:], stored["indptr"][:]), shape)


def load(path: str) -> tuple[Model, float]:
    """The model, and −1 if its objective had to be turned round."""
    with h5py.File(path) as file:
        lower, upper = (file.get(name, file.get("b"))[:] for name in ("row_lower", "row_upper"))
        cols = len(file["c"])
        a, q = read_matrix(file["A"], (len(lower), cols)), read_matrix(file.get("Q"), (cols, cols))
        sense = -1.0 if file.attrs["maximize"] else 1.0
        cost, offset = sense * file["c"][:], sense * file.attrs["offset"]
        bounds = (lower, upper, file["col_lower"][:], file["col_upper"][:])
        return Model(a, sense * q, cost, offset, *bounds), sense


# Each of these loads a model and returns what is timed: a function that solves it. That returns a
# function which fetches x.
Solve = Callable[[], Any]


def highs(method: str, lp: Model, wish: Settings, crossover: str = "off") -> Solve:
    import highspy

    solver = highspy.Highs()
    options = {
        "output_flag": False,
        "solver": method,
        "presolve": "on" if wish.presolve else "off",
        "run_crossover": crossover,
        "threads": wish.threads,
        "primal_feasibility_tolerance": wish.tolerance,
        "dual_feasibility_tolerance": wish.tolerance,
        "ipm_optimality_tolerance": wish.tolerance,
    }
    for name, value in options.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {name} = {value}")
    rows, cols = lp.a.shape
    none = np.zeros(0, np.int32)
    solver.addRows(rows, lp.row_lower, lp.row_upper, 0, none, none, np.zeros(0))
    matrix = (lp.a.nnz, lp.a.indptr[:-1], lp.a.indices, lp.a.data)
    solver.addCols(cols, lp.c, lp.col_lower, lp.col_upper, *matrix)
    if lp.q.nnz > 0:
        q = sparse.tril(lp.q, format="csc")
        solver.passHessian(cols, q.nnz, 1, q.indptr, q.indices, q.data)  # 1 is a triangle.

    def solve() -> Any:
        solver.run()
        return lambda: solver.getSolution().col_value

    return solve


def pdlp(lp: Model, wish: Settings) -> Solve:
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp as module

    program = module.QuadraticProgram()
    program.objective_vector, program.constraint_matrix = lp.c, lp.a
    program.constraint_lower_bounds, program.constraint_upper_bounds = lp.row_lower, lp.row_upper
    program.variable_lower_bounds, program.variable_upper_bounds = lp.col_lower, lp.col_upper
    settings = solvers_pb2.PrimalDualHybridGradientParams()
    criteria = settings.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_absolute = criteria.eps_optimal_relative = wish.tolerance
    settings.num_threads, settings.presolve_options.use_glop = wish.threads, wish.presolve

    def solve() -> Any:
        result = module.primal_dual_hybrid_gradient(program, settings)
        return lambda: result.primal_solution

    return solve


def clarabel(lp: Model, wish: Settings) -> Solve:
    import clarabel as module

    cols = len(lp.c)
    both = sparse.vstack([lp.a, sparse.identity(cols)], format="csr")
    lower = np.concatenate([lp.row_lower, lp.col_lower])
    upper = np.concatenate([lp.row_upper, lp.col_upper])
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    a = sparse.vstack([both[equal], both[above], -both[below]], format="csc")
    b = np.concatenate([upper[equal], upper[above], -lower[below]])
    cones = [module.ZeroConeT(equal.sum()), module.NonnegativeConeT(above.sum() + below.sum())]
    settings = module.DefaultSettings()
    settings.verbose, settings.presolve_enable = False, wish.presolve
    settings.max_threads = wish.threads
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = wish.tolerance
    quadratic = sparse.triu(lp.q, format="csc")

    def solve() -> Any:
        result = module.DefaultSolver(quadratic, lp.c, a, b, cones, settings).solve()
        return lambda: result.x

    return solve


def piqp(lp: Model, wish: Settings, *, dense: bool = False) -> Solve:
    """PIQP has no presolve and no threads."""
    import piqp as module

    solver = module.DenseSolver() if dense else module.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = wish.tolerance
    settings.eps_rel = settings.eps_duality_gap_rel = wish.tolerance
    equal, rows = lp.row_lower == lp.row_upper, lp.a.tocsr()
    q, a, g = lp.q, rows[equal].tocsc(), rows[~equal].tocsc()
    if dense:
        q, a, g = (matrix.toarray(order="F") for matrix in (q, a, g))
    bounds = (lp.row_lower[~equal], lp.row_upper[~equal], lp.col_lower, lp.col_upper)

    def solve() -> Any:
        solver.setup(q, lp.c, a, lp.row_lower[equal], g, *bounds)
        solver.solve()
        return lambda: solver.result.x

    return solve


def clp(method: int, lp: Model, wish: Settings) -> Solve:
    """`method` is a ClpSolve::SolveType. Clp has no threads of its own."""
    library = ctypes.CDLL("libClpSolver.so.1")
    library.Clp_newModel.restype = library.ClpSolve_new.restype = ctypes.c_void_p
    library.Clp_getColSolution.restype = ctypes.POINTER(ctypes.c_double)
    model = ctypes.c_void_p(library.Clp_newModel())
    options = ctypes.c_void_p(library.ClpSolve_new())
    arrays = [lp.a.indptr.astype(np.int32), lp.a.indices.astype(np.int32), lp.a.data]
    arrays += [lp.col_lower, lp.col_upper, lp.c, lp.row_lower, lp.row_upper]
    rows, cols = lp.a.shape
    library.Clp_setLogLevel(model, 0)
    library.Clp_loadProblem(model, cols, rows, *(array.ctypes for array in arrays))
    library.Clp_setPrimalTolerance(model, ctypes.c_double(wish.tolerance))
    library.Clp_setDualTolerance(model, ctypes.c_double(wish.tolerance))
    library.ClpSolve_setSolveType(options, method, -1)
    library.ClpSolve_setPresolveType(options, 0 if wish.presolve else 1, -1)

    def solve() -> Any:
        library.Clp_initialSolveWithOptions(model, options)
        return lambda: library.Clp_getColSolution(model)[:cols]

    return solve


SOLVERS: dict[str, Callable[[Model, Settings], Solve]] = {
    "highs-ipx": partial(highs, "ipx"),
    "highs-crossover": partial(highs, "ipx", crossover="on"),
    "highs-hipo": partial(highs, "hipo"),
    "highs-simplex": partial(highs, "simplex"),
    "pdlp": pdlp,
    "clarabel": clarabel,
    "piqp": piqp,
    "piqp-dense": partial(piqp, dense=True),
    "clp": partial(clp, 5),  # Clp's own choice of a simplex method.
    "clp-barrier": partial(clp, 4),
}


def time_highs_reading(path: str) -> float:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    start = time.perf_counter()
    if solver.readModel(path) == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS cannot read {path}")
    return time.perf_counter() - start


def main(name: str, path: str, presolve: str, threads: str, tolerance: str) -> None:
    lp, sense = load(path)
    solve = SOLVERS[name](lp, Settings(presolve == "on", int(threads), float(tolerance)))
    print("ready", flush=True)
    start = time.perf_counter()
    fetch = solve()
    seconds = time.perf_counter() - start
    x = np.asarray(fetch(), float)
    objective = sense * (lp.c @ x + x @ (lp.q @ x) / 2 + lp.offset)
    print(json.dumps({"seconds": seconds, "objective": objective, "violation": lp.violation(x)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
