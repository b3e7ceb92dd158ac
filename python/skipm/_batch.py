"""Solving one problem under many changes."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TextIO, Unpack

import numpy as np

from skipm import _core
from skipm._arrays import Vector, as_column, as_indices, as_vector
from skipm._core import InputError
from skipm._ranks import Intracomm, communicator, failing_together
from skipm._solve import make_problem, printer
from skipm._types import Options, Problem, Result, result_of

# The library finds this change invalid at once. It stands in for one that cannot be converted.
UNSOLVABLE = {"columns": {2**62: np.zeros(0)}}


def differences(values: Any, name: str, given: Vector) -> tuple[Any, Vector]:
    """The indices and values of a whole new vector, or of a dict with some of its entries."""
    if isinstance(values, Mapping):
        indices = [as_indices([index], name, given.size)[0] for index in values]
        return indices, as_vector(list(values.values()), name, len(indices))
    new = as_vector(values, name, given.size)
    changed = np.flatnonzero(new != given)
    return changed, new[changed]


def converted(change: object, given: Mapping[str, Vector]) -> dict[str, Any]:
    if not isinstance(change, Mapping):
        raise InputError(f"a change must be a dict, not a {type(change).__name__}")
    parts: dict[str, Any] = {}
    for name, values in change.items():
        if name in given:
            parts[name] = differences(values, name, given[name])
        elif name == "columns" and isinstance(values, Mapping):
            rows, cols = given["row_lower"].size, given["c"].size
            parts[name] = {
                as_indices([j], name, cols)[0]: as_column(column, f"column {j}", rows)
                for j, column in values.items()
            }
        else:
            raise InputError(
                f"a change may have {', '.join(given)} and a dict of columns: {name!r}"
            )
    return parts


def solve_each(
    problem: Problem,
    changes: Iterable[Mapping[str, Any]],
    comm: Intracomm | None = None,
    *,
    verbose: bool | TextIO = False,
    **options: Unpack[Options],
) -> list[Result]:
    """Solves the problem once for each change, and returns the results in that order.

    A change is a dict with any of `c`, `row_lower`, `row_upper`, `col_lower` and `col_upper`, each
    a whole vector or a dict from index to value, and `columns`, a dict from index to a new column
    of A. Each applies to the problem as given. One that is faulty gets the status "invalid".

    With `comm`, every rank passes the whole problem and all changes, and gets all results. The
    changes are dealt out over the ranks and their `threads`. An LP pivots from the vertex of a
    similar change, so order them with the like ones together. `time_limit` is for the whole batch,
    and leaves the changes that it has not reached with empty vectors. `verbose` prints the
    progress.
    """
    ranks = communicator(comm)
    errors: dict[int, str] = {}
    with failing_together(ranks):
        if not isinstance(problem, Problem):
            raise InputError("problem must be a skipm.Problem")
        held, matrix = make_problem(problem)
        rows, cols = matrix.shape
        sizes = {
            "c": cols,
            "col_lower": cols,
            "col_upper": cols,
            "row_lower": rows,
            "row_upper": rows,
        }
        given = {
            name: as_vector(getattr(problem, name), name, size) for name, size in sizes.items()
        }
        settings = _core.Options(options)
        parts: list[dict[str, Any]] = []
        for k, change in enumerate(changes):
            try:
                parts.append(converted(change, given))
            except InputError as error:
                errors[k] = str(error)
                parts.append(UNSOLVABLE)

    answers = _core.solve_each(ranks.py2f(), held, parts, settings, printer(verbose))
    results = [result_of(fields) for fields in answers]
    for k, message in errors.items():
        results[k] = replace(results[k], status="invalid", error=message)
    return results
