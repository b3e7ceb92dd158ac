"""Quantile regression, as a scikit-learn estimator."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from skipm._arrays import MatrixLike, Vector, as_weights, stacked
from skipm._batch import solve_each
from skipm._core import InputError
from skipm._linprog import settings_of
from skipm._solve import solve
from skipm._types import Problem, Result

__all__ = ["QuantileRegressor"]

SOLVERS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "skipm")


def solve_for_quantiles(
    problem: Problem, levels: Vector, weights: Vector, options: Mapping[str, Any]
) -> list[Result]:
    """They are solved in rising order, so that each starts from its neighbour."""
    order = np.argsort(levels)
    bounds = [{"col_lower": (q - 1) * weights, "col_upper": q * weights} for q in levels[order]]
    if len(bounds) == 1:
        return [solve(replace(problem, **bounds[0]), **options)]
    results = solve_each(problem, bounds, **options)
    return [results[k] for k in np.argsort(order)]


class QuantileRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A linear model for a quantile τ of y. With the residuals r = y − X coef − intercept and the
    samples' weights w, it minimises

        Σ wᵢ max(τ rᵢ, (τ − 1) rᵢ) / Σ wᵢ + alpha ‖coef‖₁.

    The coefficients are the multipliers of the dual, which has a row for each of them:

        maximise yᵀd   subject to   |Xᵀd| ≤ alpha Σ wᵢ,   Σ dᵢ = 0,   (τ − 1) w ≤ d ≤ τ w.

    Parameters
    ----------
    quantile : A number between 0 and 1, or a list of them, which are then fitted together.
    alpha, fit_intercept : As in `sklearn.linear_model.QuantileRegressor`.
    solver : Any of scikit-learn's names. They make no difference.
    solver_options : Those of `skipm.linprog`.

    Attributes
    ----------
    coef_, intercept_, n_features_in_, n_iter_ : As in scikit-learn's estimator. For a list of
        quantiles, `coef_` has a row and `intercept_` an entry for each, and `predict` a column.
    """

    def __init__(
        self,
        *,
        quantile: float | Sequence[float] = 0.5,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        solver: str = "highs",
        solver_options: Mapping[str, Any] | None = None,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.solver_options = solver_options

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        self._check_parameters()
        features, targets = validate_data(
            self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True
        )
        samples, count = features.shape
        weights = as_weights(sample_weight, samples)
        weights /= weights.mean()
        rows, limits = [features.T], np.full(count, self.alpha * samples)
        if self.fit_intercept:
            ones = np.ones((1, samples))
            rows.append(sparse.csc_array(ones) if sparse.issparse(features) else ones)
            limits = np.append(limits, 0)

        problem = Problem(targets, stacked(rows, samples), -limits, limits, maximize=True)
        levels = np.atleast_1d(np.asarray(self.quantile, float))
        results = solve_for_quantiles(
            problem, levels, weights, settings_of(self.solver_options or {}, "auto", vertex=True)
        )
        for status in {result.status for result in results} - {"optimal"}:
            message = f"the solver ended with the status {status}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        # A limit may have left a quantile without any point.
        multipliers = np.array([r.y if r.y.size else np.full(limits.size, np.nan) for r in results])
        coef = multipliers[:, :count] + 0.0
        intercept = multipliers[:, count] if self.fit_intercept else np.zeros(levels.size)
        is_list = np.ndim(self.quantile) > 0
        self.coef_ = coef if is_list else coef[0]
        self.intercept_ = intercept if is_list else float(intercept[0])
        self.n_iter_ = sum(result.iterations for result in results)
        return self

    def predict(self, X: MatrixLike) -> Vector:
        check_is_fitted(self, "coef_")
        features = validate_data(self, X, accept_sparse=["csr", "csc", "coo"], reset=False)
        return np.asarray(features @ self.coef_.T + self.intercept_)

    def _check_parameters(self) -> None:
        levels: Any = self.quantile if np.ndim(self.quantile) == 1 else [self.quantile]
        are_inside = len(levels) > 0 and all(
            isinstance(q, Real) and 0 < float(q) < 1 for q in levels
        )
        alpha: Any = self.alpha
        for name, holds, demand in (
            ("quantile", are_inside, "between 0 and 1"),
            ("alpha", isinstance(alpha, Real) and 0 <= float(alpha) < np.inf, "0 or more"),
            ("fit_intercept", isinstance(self.fit_intercept, bool | np.bool_), "True or False"),
            ("solver", self.solver in SOLVERS, f"one of {SOLVERS}"),
        ):
            if not holds:
                raise InputError(f"{name} must be {demand}, not {getattr(self, name)!r}")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
