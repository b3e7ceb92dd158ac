from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from skipm._arrays import Columns, Vector
from skipm._types import Start

version: str

_Callback: TypeAlias = Callable[[dict[str, Any]], object] | None
_Print: TypeAlias = Callable[[str], object] | None

class InputError(ValueError): ...

class Problem:
    """It borrows a dense matrix, which must outlive it."""

    def __init__(
        self,
        *,
        matrix: Columns = ...,
        cost: Vector = ...,
        col_lower: Vector = ...,
        col_upper: Vector = ...,
        row_lower: Vector = ...,
        row_upper: Vector = ...,
        hessian: Columns | None = ...,
        offset: float = ...,
        maximize: bool = ...,
    ) -> None: ...

class Options:
    def __init__(self, given: Mapping[str, object], /) -> None: ...

class StoredMatrix:
    """The matrix of a file, in its own type or still in the file. Only a solve can read it."""

    @property
    def shape(self) -> tuple[int, int]: ...

class Metric:
    def __init__(self, name: str, /) -> None: ...

class Solver:
    def __init__(self, comm: int, problem: Problem, options: Options, /) -> None: ...
    def solve(self, comm: int, callback: _Callback, log: _Print, /) -> dict[str, Any]: ...
    def set_costs(self, parts: Problem, /) -> None: ...
    def set_col_bounds(self, parts: Problem, /) -> None: ...
    def set_row_bounds(self, parts: Problem, /) -> None: ...
    def add_columns(self, parts: Problem, /) -> None: ...
    def add_rows(self, parts: Problem, /) -> None: ...
    def delete_rows(self, rows: list[int], /) -> None: ...
    def delete_columns(self, cols: list[int], /) -> None: ...
    def set_column(self, col: int | None, values: Vector, /) -> None: ...
    def set_margin_costs(self, comm: int, costs: Vector, /) -> None: ...

def mpi_library() -> str: ...
def end_mpi_at_exit() -> None: ...
def method_names() -> list[str]: ...
def option_keywords() -> list[str]: ...
def solve(
    comm: int,
    problem: Problem,
    options: Options,
    start: Start | None,
    callback: _Callback,
    log: _Print,
    /,
) -> dict[str, Any]: ...
def solve_each(
    comm: int, problem: Problem, changes: list[dict[str, Any]], options: Options, log: _Print, /
) -> list[dict[str, Any]]: ...
def conflict(
    comm: int, problem: Problem, y: Vector, options: Options, log: _Print, /
) -> tuple[Any, Any, bool]: ...
def ranges(comm: int, problem: Problem, cols: Any, rows: Any, /) -> tuple[Vector, Vector]: ...
def transport_by_costs(
    comm: int,
    costs: Vector,
    a: Vector,
    b: Vector,
    options: Options,
    callback: _Callback,
    log: _Print,
    /,
) -> dict[str, Any]: ...
def transport_by_points(
    comm: int,
    sources: Vector,
    targets: Vector,
    metric: Metric,
    a: Vector,
    b: Vector,
    options: Options,
    callback: _Callback,
    log: _Print,
    /,
) -> dict[str, Any]: ...
def read(
    comm: int, path: bytes, relax_integers: bool, to_solve: Options | None, /
) -> dict[str, Any]: ...
def write(
    comm: int, path: bytes, problem: Problem, name: bytes, rows: list[bytes], cols: list[bytes], /
) -> list[str]: ...
def formulate_svm(comm: int, features: Columns, signs: Vector, cost: float, /) -> Problem: ...
def extract_hyperplane(
    comm: int, features: Columns, x: Vector, tolerance: float, /
) -> tuple[Vector, float]: ...
