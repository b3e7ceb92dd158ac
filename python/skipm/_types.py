"""What goes into a solve, and what comes out."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from enum import IntEnum
from typing import Any, Literal, NamedTuple, TypedDict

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


class Keyed:
    """The fields of a dataclass by key too, as SciPy's results have them."""

    def keys(self) -> list[str]:
        return [entry.name for entry in fields(self)]  # type: ignore[arg-type]

    def __contains__(self, key: object) -> bool:
        return key in self.keys()

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        return getattr(self, key)

    def get(self, key: str, default: Any = None) -> Any:
        return getattr(self, key) if key in self else default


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
class Iteration(Keyed):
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


@dataclass(frozen=True)
class Transform(Keyed):
    """A reformulation, with the size of the problem that it leaves."""

    name: str
    rows: int
    cols: int


@dataclass(frozen=True)
class Plan(Keyed):
    """What the solver chose for its last run, with the keys of `plan` in the program's report."""

    transforms: Sequence[Transform] = ()
    method: str = "auto"
    precond: str = "auto"
    krylov: str = "auto"
    system: Literal["normal", "augmented"] = "normal"
    factor: Literal["dense", "sparse"] = "dense"
    distributed: bool = False
    single_copy: bool = False
    dense_cols: int = 0
    folded_cols: int = 0
    blocks: int = 0
    border_rows: int = 0
    border_cols: int = 0


@dataclass(frozen=True, eq=False)
class Result:
    """The best point found, measured on the problem as it was given.

    x and z have this rank's columns, and y has all rows. At an optimum c + Q x = Aᵀy + z. Under
    "infeasible", y and z are a Farkas ray instead. Under "unbounded", x is feasible and `ray`
    improves the objective for ever.

    If `crossover` is "vertex", `col_status` and `row_status` hold the values of BasisStatus.
    Only `solve_each` gives the status "invalid", with its cause in `error`.

    `passes` counts the entries of A that were read, over those that it has. `history` has the state
    after each iteration.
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
    passes: float = 0.0
    plan: Plan = field(default=Plan(), repr=False)
    history: Sequence[Iteration] = field(default=(), repr=False)


def result_of(parts: dict[str, Any]) -> Result:
    """From the fields that the library returns."""
    transforms = [Transform(*transform) for transform in parts["plan"]["transforms"]]
    plan = Plan(**parts["plan"] | {"transforms": transforms})
    history = [Iteration(**iteration) for iteration in parts["history"]]
    parts.update(plan=plan, history=history)
    return Result(**parts)
