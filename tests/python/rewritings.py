"""Small integer LPs, and ways to write them otherwise that leave the answer as it is.

HiGHS's simplex method solves only the integer model, on which it is reliable. Each rewriting is a
map that is drawn once, so it can be applied to every model of a run of re-solves.
"""

from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from skipm import Problem

INF = np.inf


def around(rng, values):
    """Bounds of every kind that hold at `values`, many of them exactly."""
    kind = rng.choice(5, values.size, p=[0.35, 0.15, 0.2, 0.15, 0.15])
    below, above = rng.integers(0, 6, (2, values.size)) * (rng.random((2, values.size)) < 0.6)
    lower = np.where(np.isin(kind, (1, 4)), -INF, values - np.where(kind == 3, 0, below))
    upper = np.where(np.isin(kind, (0, 4)), INF, values + np.where(kind == 3, 0, above))
    return lower.astype(float), upper.astype(float)


def multipliers(rng, lower, upper):
    """With the signs that the bounds allow, and many zeros."""
    values = rng.integers(-5, 6, lower.size) * (rng.random(lower.size) < 0.6)
    return values * np.isfinite(np.where(values > 0, lower, upper))


def with_new_data(rng, matrix):
    """Four in five have an optimum by construction. The others may have any status."""
    rows, cols = matrix.shape
    x = rng.integers(-5, 6, cols)
    col_lower, col_upper = around(rng, x)
    row_lower, row_upper = around(rng, matrix @ x)
    cost = matrix.T @ multipliers(rng, row_lower, row_upper)
    cost += multipliers(rng, col_lower, col_upper)
    if rng.random() < 0.1:
        cost += rng.integers(-2, 3, cols)
    if rng.random() < 0.1:
        move = rng.integers(-9, 10, rows)
        row_lower, row_upper = row_lower + move, row_upper + move
    return Problem(cost, matrix, row_lower, row_upper, col_lower, col_upper)


def integer_model(rng):
    shape = rng.integers(1, 13), rng.integers(1, 13)
    matrix = rng.integers(-9, 10, shape) * (rng.random(shape) < rng.uniform(0.3, 1))
    if rng.random() < 0.3:
        matrix[-1] = matrix[0] + matrix[len(matrix) // 2]
    if rng.random() < 0.3:
        matrix[:, -1] = rng.choice([-2, -1, 1, 3]) * matrix[:, 0]
    return with_new_data(rng, matrix.astype(float))


def regression(rng):
    """Least absolute deviations with an intercept, in split form."""
    samples, features = rng.integers(3, 25), rng.integers(0, 3)
    design = np.c_[np.ones(samples), rng.integers(-9, 10, (samples, features))]
    y = rng.integers(-50, 51, samples).astype(float)
    is_free = np.arange(features + 1 + 2 * samples) <= features
    matrix = np.c_[design, np.eye(samples), -np.eye(samples)]
    lower, upper = np.where(is_free, -INF, 0), np.full(is_free.size, INF)
    return Problem(1.0 * ~is_free, matrix, y, y, lower, upper)


def changed(rng, model):
    """The next model of a run of re-solves."""
    kind = rng.integers(4)
    if kind == 0:
        return with_new_data(rng, model.A)
    if kind == 1:
        return replace(model, c=model.c + model.A.T @ multipliers(rng, *row_bounds(model)))
    step = rng.integers(-1, 2, model.c.size) * (rng.random(model.c.size) < 0.4)
    return moved(model, step, keep_objective=False) if kind == 2 else loosened(rng, model)


def row_bounds(model):
    return model.row_lower, model.row_upper


def loosened(rng, model):
    below, above = rng.integers(0, 2, (2, model.row_lower.size))
    return replace(model, row_lower=model.row_lower - below, row_upper=model.row_upper + above)


def moved(model, origin, keep_objective=True):
    activity = model.A @ origin
    return replace(
        model,
        row_lower=model.row_lower + activity,
        row_upper=model.row_upper + activity,
        col_lower=model.col_lower + origin,
        col_upper=model.col_upper + origin,
        offset=model.offset - (model.c @ origin if keep_objective else 0),
    )


def as_it_is(rng, model):
    return lambda other: other


def moved_origins(rng, model):
    """Up to 1e10 for a variable without a cost, and 1e7 for one whose cost the constant repays."""
    decades = np.where(model.c == 0, rng.integers(3, 11), rng.integers(3, 8))
    origin = np.round(rng.uniform(-1, 1, model.c.size) * 10.0**decades)
    origin *= rng.random(origin.size) < rng.choice([0.3, 1])
    return lambda other: moved(other, origin)


def decimal_units(rng, model):
    rows, cols = (10.0 ** rng.integers(-4, 5, size) for size in model.A.shape)
    return lambda other: replace(
        other,
        c=other.c * cols,
        A=rows[:, None] * other.A * cols,
        row_lower=other.row_lower * rows,
        row_upper=other.row_upper * rows,
        col_lower=other.col_lower / cols,
        col_upper=other.col_upper / cols,
    )


def loose_bounds(rng, model):
    """In place of infinite ones. The model must not be unbounded."""
    big = 10.0 ** rng.integers(6, 13)
    names = ("col_lower", "col_upper", "row_lower", "row_upper")[: rng.choice([2, 4])]

    def finite(bounds):
        return np.where(np.isinf(bounds), np.sign(bounds) * big, bounds)

    return lambda other: replace(other, **{name: finite(getattr(other, name)) for name in names})


def proportional_columns(rng, model):
    """A variable x becomes x + f w. The new w may grow only where x could."""
    picked = rng.integers(0, model.c.size, rng.integers(1, 6))
    factors = rng.choice([-10, -3, -1, -0.5, 0.25, 1, 2, 100], picked.size)

    def rewrite(other):
        open_above = np.isinf(other.col_upper[picked])
        open_below = np.isinf(other.col_lower[picked])
        rises, falls = np.where(factors > 0, [open_above, open_below], [open_below, open_above])
        return replace(
            other,
            c=np.r_[other.c, other.c[picked] * factors],
            A=np.c_[other.A, other.A[:, picked] * factors],
            col_lower=np.r_[other.col_lower, np.where(falls, -INF, 0)],
            col_upper=np.r_[other.col_upper, np.where(rises, INF, 0)],
        )

    return rewrite


REWRITINGS = [as_it_is, moved_origins, decimal_units, loose_bounds, proportional_columns]


def simplex(model):
    """The status and the objective. A model without a feasible point is infeasible."""
    matrix, lp = sparse.csc_array(model.A), highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    lp.row_lower_, lp.row_upper_ = row_bounds(model)
    lp.col_lower_, lp.col_upper_ = model.col_lower, model.col_upper
    for cost, failure in (0 * model.c, "infeasible"), (model.c, "unbounded"):
        highs = highspy.Highs()
        for option in ("output_flag", False), ("solver", "simplex"), ("presolve", "off"):
            highs.setOptionValue(*option)
        lp.col_cost_ = cost
        highs.passModel(lp)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return failure, None
    return "optimal", highs.getObjectiveValue() + model.offset
