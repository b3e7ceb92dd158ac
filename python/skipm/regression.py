"""Quantile regression, as a scikit-learn estimator."""

import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from skipm._arrays import MatrixLike, Vector, as_weights, stacked
from skipm._core import InputError
from skipm._linprog import settings_of
from skipm._solve import solve

__all__ = ["QuantileRegressor"]

SOLVERS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "skipm")


class QuantileRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A linear model for a quantile τ of y. With the residuals r = y − X coef − intercept and the
    samples' weights w, it minimises

        Σ wᵢ max(τ rᵢ, (τ − 1) rᵢ) / Σ wᵢ + alpha ‖coef‖₁.

    The coefficients are the multipliers of the dual, which has a row for each of them:

        maximise yᵀd   subject to   |Xᵀd| ≤ alpha Σ wᵢ,   Σ dᵢ = 0,   (τ − 1) w ≤ d ≤ τ w.

    Parameters
    ----------
    quantile, alpha, fit_intercept : As in `sklearn.linear_model.QuantileRegressor`.
    solver : Any of scikit-learn's names. They make no difference.
    solver_options : Those of `skipm.linprog`.

    Attributes
    ----------
    coef_, intercept_, n_features_in_, n_iter_ : As in scikit-learn's estimator.
    """

    def __init__(
        self,
        *,
        quantile: float = 0.5,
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

        result = solve(
            targets,
            stacked(rows, samples),
            -limits,
            limits,
            (self.quantile - 1) * weights,
            self.quantile * weights,
            maximize=True,
            **settings_of(self.solver_options or {}, "auto", vertex=True),
        )
        if result.status != "optimal":
            message = f"the solver ended with the status {result.status}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        self.coef_ = result.y[:count] + 0.0
        self.intercept_ = float(result.y[count]) if self.fit_intercept else 0.0
        self.n_iter_ = result.iterations
        return self

    def predict(self, X: MatrixLike) -> Vector:
        check_is_fitted(self, "coef_")
        features = validate_data(self, X, accept_sparse=["csr", "csc", "coo"], reset=False)
        return np.asarray(features @ self.coef_ + self.intercept_)

    def _check_parameters(self) -> None:
        quantile: Any = self.quantile
        alpha: Any = self.alpha
        for name, holds, demand in (
            ("quantile", isinstance(quantile, Real) and 0 < float(quantile) < 1, "between 0 and 1"),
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
