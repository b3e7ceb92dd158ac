"""Brings NumPy and SciPy data into the forms that the C++ library takes."""

from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from skipm._core import InputError, StoredMatrix


class Sparse(Protocol):
    """Any of SciPy's sparse arrays and matrices."""

    def tocsc(self) -> Any: ...


class Operator(Protocol):
    """A SciPy LinearOperator, or anything like it."""

    @property
    def shape(self) -> tuple[int, int]: ...
    def matvec(self, x: Any, /) -> Any: ...
    def rmatvec(self, y: Any, /) -> Any: ...


Vector: TypeAlias = NDArray[np.float64]
MatrixLike: TypeAlias = ArrayLike | Sparse | Operator | StoredMatrix
Columns: TypeAlias = Any  # Doubles by columns: an array in Fortran's order, or canonical CSC.

MOST_ROWS = 2**31 - 2
NARROW_TYPES = (np.float32, np.int16, np.int8, np.uint8)


class NotNumbersError(InputError, TypeError):
    """SciPy raises a TypeError for text in place of numbers."""


def as_numbers(values: object, name: str) -> Vector:
    """Aligned doubles in Fortran's order, without a copy if they are that already."""
    try:
        array = np.asarray(values)
        if np.iscomplexobj(array):
            raise TypeError("some are complex")
        return np.require(np.asarray(array, dtype=np.float64, order="F"), requirements="A")
    except (TypeError, ValueError) as error:
        kind = NotNumbersError if "string" in str(error) else InputError
        raise kind(f"{name} must be an array of real numbers: {error}") from error


def as_vector(values: object, name: str, size: int | None = None) -> Vector:
    """A single row or column will do, and one number stands for all `size` entries."""
    array = as_numbers(values, name)
    if array.ndim == 0 and size is not None:
        return np.full(size, array)
    if np.count_nonzero(np.array(array.shape) != 1) > 1 or size not in (None, array.size):
        wanted = "one dimension" if size is None else f"{size} entries"
        raise InputError(f"{name} must have {wanted}, but has the shape {array.shape}")
    return array.ravel()


def as_indices(values: object, name: str, size: int) -> list[int]:
    """Distinct indices, from one, several or a mask. A negative one counts from the end."""
    try:
        wanted = np.asarray(list(values) if isinstance(values, set | frozenset) else values)
        return [] if wanted.size == 0 else np.unique(np.arange(size)[wanted]).tolist()
    except (IndexError, ValueError) as error:
        raise InputError(f"{name} must be indices below {size}: {error}") from error


def as_column(values: Any, name: str, rows: int) -> Vector:
    return as_vector(values.toarray() if sparse.issparse(values) else values, name, rows)


def as_weights(values: object, samples: int) -> Vector:
    """None gives every sample the weight 1."""
    weights = as_numbers(1.0 if values is None else values, "sample_weight")
    if weights.shape not in ((), (samples,)):
        raise InputError(f"sample_weight must have the shape ({samples},), not {weights.shape}")
    if not np.all(np.isfinite(weights) & (weights >= 0)):
        raise InputError("sample_weight must be finite, and not negative")
    if not weights.any():
        raise InputError("sample_weight must hold at least one non-zero weight")
    return np.full(samples, weights)


def is_operator(matrix: object) -> bool:
    return hasattr(matrix, "matvec") and hasattr(matrix, "rmatvec")


def as_constraints(matrix: Any, name: str, cols: int) -> Columns:
    """Like as_columns, but it leaves the forms that only A may have as they are."""
    if isinstance(matrix, np.ndarray) and matrix.dtype == np.bool_:
        matrix = matrix.view(np.uint8)
    if isinstance(matrix, np.ndarray) and matrix.dtype in NARROW_TYPES:
        matrix = np.require(np.asarray(matrix), requirements=["F", "A"])
    elif not is_operator(matrix) and not isinstance(matrix, StoredMatrix):
        return as_columns(matrix, name, cols)
    require_shape(matrix, name, cols)
    return matrix


def require_shape(columns: Any, name: str, cols: int) -> None:
    if len(columns.shape) != 2 or columns.shape[1] != cols:
        raise InputError(
            f"{name} must be a matrix with {cols} columns, but has the shape {columns.shape}"
        )
    if columns.shape[0] > MOST_ROWS:
        raise InputError(f"{name} has more than {MOST_ROWS} rows")


def as_columns(matrix: object, name: str, cols: int) -> Columns:
    columns: Columns = matrix if sparse.issparse(matrix) else as_numbers(matrix, name)
    require_shape(columns, name, cols)
    if not sparse.issparse(columns):
        return columns
    if np.iscomplexobj(columns):
        raise InputError(f"{name} must be an array of real numbers: some are complex")
    columns = sparse.csc_array(columns.astype(np.float64, copy=False))
    if not columns.has_canonical_format:
        columns = columns.copy()
        columns.sum_duplicates()
    return columns


def times(matrix: Columns, x: Vector) -> Vector:
    """A x. NumPy would copy all of a narrow matrix, so that goes a few used columns at a time."""
    if is_operator(matrix):
        return np.ravel(matrix.matvec(x.copy())) if x.size else np.zeros(matrix.shape[0])
    if matrix.dtype == np.float64:
        return np.asarray(matrix @ x)
    used = np.flatnonzero(x)
    pieces = np.array_split(used, used.size * matrix.shape[0] // 2**20 + 1)
    return sum((matrix[:, piece] @ x[piece] for piece in pieces), np.zeros(matrix.shape[0]))


class StackedOperator:
    """The rows of some blocks, of which at least one is an operator."""

    def __init__(self, blocks: list[Columns]) -> None:
        self.blocks = blocks
        self.ends = np.cumsum([block.shape[0] for block in blocks])
        self.shape = (int(self.ends[-1]), blocks[0].shape[1])

    def matvec(self, x: Vector) -> Vector:
        return np.concatenate([times(block, x) for block in self.blocks])

    def rmatvec(self, y: Vector) -> Vector:
        parts = zip(self.blocks, np.split(y, self.ends[:-1]), strict=True)
        terms = (np.ravel(a.rmatvec(part)) if is_operator(a) else part @ a for a, part in parts)
        return sum(terms, np.zeros(self.shape[1]))


def stacked(blocks: list[Columns], cols: int) -> Columns:
    """The rows of all blocks. They are an operator, or else sparse, if any block is."""
    if len(blocks) == 1:
        return blocks[0]
    if any(map(is_operator, blocks)):
        return StackedOperator(blocks)
    if blocks and not any(map(sparse.issparse, blocks)):
        whole = np.empty(
            (sum(len(block) for block in blocks), cols), np.result_type(*blocks), order="F"
        )
        if whole.dtype not in NARROW_TYPES:
            whole = np.empty(whole.shape, order="F")
        return np.concatenate(blocks, out=whole)
    return sparse.vstack(
        [sparse.csc_array(block) for block in blocks or [(0, cols)]], format="csc", dtype=np.float64
    )
