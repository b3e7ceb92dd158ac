"""Model files."""

import os
import warnings
from typing import Any

from scipy import sparse

from skipm import _core
from skipm._ranks import Intracomm, communicator, failing_together
from skipm._solve import make_problem
from skipm._types import Problem

Path = str | os.PathLike[str]


def read(
    path: Path,
    *,
    relax_integers: bool = False,
    as_stored: bool = False,
    memory_limit: float | str | None = None,
    comm: Intracomm | None = None,
) -> Problem:
    """Reads a model in MPS, QPS, CPLEX LP, HDF5 or PETSc's binary format. Text may be compressed.

    A is a dense array or a sparse one, whichever the solver prefers. A model with integer variables
    raises InputError, unless their relaxation is asked for. With `comm` the call is collective, and
    each rank gets its own columns.

    With `as_stored`, a dense HDF5 matrix of a narrow type keeps that type. A `memory_limit` such as
    "700M" implies that, and leaves a matrix that would not fit in its file, from which each solve
    reads it in pieces. In both cases A is an object that has only a `shape`.
    """
    ranks = communicator(comm)
    with failing_together(ranks):
        name = os.fsencode(path)
        keeps = as_stored or memory_limit is not None
        to_solve = _core.Options({"memory_limit": memory_limit}) if keeps else None
    fields = _core.read(ranks.py2f(), name, relax_integers, to_solve)
    for warning in fields.pop("warnings"):
        warnings.warn(f"{path}: {decoded(warning)}", stacklevel=2)
    for key in ("row_names", "col_names"):
        fields[key] = [decoded(name) for name in fields[key]]
    fields.update(name=decoded(fields["name"]), A=matrix_of(fields["A"]), Q=matrix_of(fields["Q"]))
    return Problem(**fields)


def write(path: Path, problem: Problem, *, comm: Intracomm | None = None) -> None:
    """Writes a model in the format of the extension: .mps, .qps, .lp, .h5 or .petsc.

    The first three may be followed by .gz, .bz2, .xz or .zst. The file appears whole or not at all.
    With `comm` the call is collective, and each rank passes its own columns.
    """
    ranks = communicator(comm)
    with failing_together(ranks):
        if not isinstance(problem, Problem):
            raise _core.InputError("the second argument must be a skipm.Problem")
        parts, _borrowed = make_problem(problem)
        file, name = os.fsencode(path), encoded(problem.name)
        rows, cols = (list(map(encoded, names)) for names in (problem.row_names, problem.col_names))
    for warning in _core.write(ranks.py2f(), file, parts, name, rows, cols):
        warnings.warn(f"{path}: {warning}", stacklevel=2)


def decoded(text: bytes) -> str:
    return text.decode(errors="surrogateescape")


def encoded(text: str) -> bytes:
    return str(text).encode(errors="surrogateescape")


def matrix_of(parts: Any) -> Any:
    if not isinstance(parts, tuple):
        return parts
    rows, values, indices, starts = parts
    return sparse.csc_array((values, indices, starts), shape=(rows, starts.size - 1))
