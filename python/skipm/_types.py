"""What goes into a solve, and what comes out."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import IntEnum
from typing import Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skipm._arrays import MatrixLike, Vector

Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "inaccurate",
    "numerical_failure",
    "iteration_limit",
    "time_limit",
    "interrupted",
    "invalid",
]
Switch = Literal["auto", "on", "off"]


class Options(TypedDict, total=False):
    """The fields of the C++ Options but `diagnostics`, with the choices of the command line."""

    tolerance: float
    max_iterations: int
    time_limit: float
    memory_limit: float | str
    seed: int
    threads: int

    method: str
    precond: str
    krylov: str
    sketch: str
    factor: str
    sketch_rows: float
    sketch_nonzeros: int
    presolve: bool
    dualize: Switch
    low_rank: Switch
    working_set: Switch
    blocks: Switch
    latency: float | None
    bandwidth: float
    crossover: Switch
    single_copy: bool

    gamma: float
    sigma: float
    rho: float
    delta: float
    inner_tolerance: float
    inner_steps: int
    correction: bool
    drop_threshold: float
    dense_cols: int
    dense_rows: int


@dataclass(frozen=True, eq=False)
class Problem:
    """The data that `solve` takes, with the names that a model file gives them."""

    c: ArrayLike
    A: MatrixLike
    row_lower: ArrayLike = -np.inf
    row_upper: ArrayLike = np.inf
    col_lower: ArrayLike = 0.0
    col_upper: ArrayLike = np.inf
    _: KW_ONLY
    Q: MatrixLike | None = None
    offset: float = 0.0
    maximize: bool = False
    name: str = ""
    row_names: Sequence[str] = field(default=(), repr=False)
    col_names: Sequence[str] = field(default=(), repr=False)


class BasisStatus(IntEnum):
    """The place of a column's variable, or of a row's value, in a basic solution."""

    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    AT_ZERO = 3


class Start(NamedTuple):
    x: Vector
    y: Vector


@dataclass(frozen=True)
class Iteration:
    """The state after an outer iteration. The residuals and the gap are relative estimates."""

    number: int
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    mu: float
    primal_step: float
    dual_step: float
    inner_iterations: int
    seconds: float


Callback = Callable[[Iteration], bool | None]


@dataclass(frozen=True, eq=False)
class Result:
    """The best point found, measured on the problem as it was given.

    x and z have this rank's columns, and y has all rows. At an optimum c + Q x = Aᵀy + z. Under
    "infeasible", y and z are a Farkas ray instead. Under "unbounded", x is feasible and `ray`
    improves the objective for ever.

    If `crossover` is "vertex", `col_status` and `row_status` hold the values of BasisStatus.
    Only `solve_each` gives the status "invalid", with its cause in `error`.
    """

    status: Status
    x: Vector
    y: Vector
    z: Vector
    ray: Vector | None
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    iterations: int
    inner_iterations: int
    method: str
    precond: str
    krylov: str
    rounds: int = 0
    members: int = 0
    crossover: Literal["none", "vertex", "polished", "failed", "stopped"] = "none"
    pivots: int = 0
    col_status: NDArray[np.uint8] | None = None
    row_status: NDArray[np.uint8] | None = None
    seconds: float = 0.0
    threads: int = 1
    error: str = ""
