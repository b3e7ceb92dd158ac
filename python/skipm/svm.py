"""The ℓ1-regularised support vector machine, as a scikit-learn estimator."""

import copy
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from skipm import _core
from skipm._arrays import Columns, MatrixLike, Vector, as_columns, as_weights
from skipm._core import InputError
from skipm._ranks import Intracomm, communicator, failing_together
from skipm._types import Options, result_of

__all__ = ["L1SVC"]


class L1SVC(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A linear classifier with few nonzero weights. For two classes yᵢ = ±1 it minimises

        ‖w‖₁ + C Σ sᵢ max(0, 1 − yᵢ (wᵀxᵢ + intercept)),

    where sᵢ is the weight of the sample times that of its class.

    More classes are each set against the rest. The features are not scaled. The solution is a
    vertex, so no more weights are nonzero than there are samples.

    Parameters
    ----------
    C : The cost of a margin violation. With `numpy.inf` the margin is hard.
    class_weight : A weight for each label, or "balanced" for the same total in every class.
    tol, max_iter : The solver's tolerance and its limit on outer iterations.
    comm : An mpi4py communicator. Every method is then collective, and each rank passes all
        samples with its own features.
    options : Further options of the solver.

    Attributes
    ----------
    coef_ : The weights of this rank's features: one row for two classes, else one for each.
    intercept_, classes_, n_features_in_, n_iter_ : As in `sklearn.svm.LinearSVC`.
    """

    # SelectFromModel keeps every feature with a weight only if it finds this.
    penalty = "l1"

    def __init__(
        self,
        C: float = 1.0,
        *,
        tol: float = 1e-8,
        max_iter: int = 1000,
        comm: Intracomm | None = None,
        options: Options | None = None,
        class_weight: Mapping[Any, float] | str | None = None,
    ) -> None:
        self.C = C
        self.tol = tol
        self.max_iter = max_iter
        self.comm = comm
        self.options = options
        self.class_weight = class_weight

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Raises InputError if the margin is hard and the classes overlap."""
        self._fit_each([self], X, y, sample_weight)
        return self

    def path(
        self,
        X: MatrixLike,
        y: ArrayLike,
        Cs: Iterable[float],
        sample_weight: ArrayLike | None = None,
    ) -> list[Self]:
        """A fitted copy for each finite C. Each begins from the basis of the one before."""
        estimators = [clone(self).set_params(C=C) for C in Cs]
        if estimators:
            self._fit_each(estimators, X, y, sample_weight)
        return estimators

    def _fit_each(
        self,
        estimators: Sequence[Self],
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None,
    ) -> None:
        """They differ from this one in C alone."""
        ranks = communicator(self.comm)
        with failing_together(ranks):
            checked, labels = validate_data(estimators[0], X, y, **self._demands())
            check_classification_targets(labels)
            shares = self._weights(labels, as_weights(sample_weight, labels.size))
            if not shares.all():
                checked, labels, shares = (
                    checked[shares > 0],
                    labels[shares > 0],
                    shares[shares > 0],
                )
            classes = np.unique(labels)
            if classes.size < 2:
                raise InputError("there must be two classes or more, but there is only one class")
            features = as_columns(checked, "X", checked.shape[1])
            costs = [float(estimator.C) for estimator in estimators]
            if len(costs) > 1 and not all(0 < cost < np.inf for cost in costs):
                raise InputError("the costs of a path must be positive and finite")
            settings = self._settings()
        if len(set(ranks.allgather((classes.size, len(costs))))) > 1:
            raise InputError("the ranks disagree on the classes, or on the values of C")

        paths = [
            self._separate(
                ranks, features, np.where(labels == positive, 1.0, -1.0), shares, costs, settings
            )
            for positive in (classes[1:] if classes.size == 2 else classes)
        ]
        for estimator, planes in zip(estimators, zip(*paths, strict=True), strict=True):
            validate_data(estimator, X, skip_check_array=True)  # It notes the features.
            weights, intercepts, iterations = zip(*planes, strict=True)
            estimator.classes_ = classes
            estimator.coef_ = np.array(weights)
            estimator.intercept_ = np.array(intercepts)
            estimator.n_iter_ = max(iterations)

    def decision_function(self, X: MatrixLike) -> Vector:
        """The score of each sample. With more than two classes there is a column for each."""
        ranks = communicator(self.comm)
        with failing_together(ranks):
            check_is_fitted(self, "coef_")
            products = validate_data(self, X, reset=False, **self._demands()) @ self.coef_.T
        if len(set(ranks.allgather(products.shape))) > 1:
            raise InputError("the ranks disagree on the number of samples")
        scores: Vector = ranks.allreduce(products) + self.intercept_
        return scores.ravel() if scores.shape[1] == 1 else scores

    def predict(self, X: MatrixLike) -> NDArray[Any]:
        scores = self.decision_function(X)
        winners = (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        return np.asarray(self.classes_[winners])

    def _weights(self, labels: NDArray[Any], of_samples: Vector) -> Vector:
        classes, places = np.unique(labels, return_inverse=True)
        if self.class_weight == "balanced":
            totals = np.bincount(places, of_samples)
            of_classes = totals.sum() / np.count_nonzero(totals) / np.where(totals > 0, totals, 1)
        elif self.class_weight is None or isinstance(self.class_weight, Mapping):
            of_classes = compute_class_weight(self.class_weight, classes=classes, y=labels)
        else:
            raise InputError('class_weight must be a dict, "balanced" or None')
        if not np.all(np.isfinite(of_classes) & (of_classes >= 0)):
            raise InputError("class_weight must be finite, and not negative")
        return np.asarray(of_samples * of_classes[places])

    def _settings(self) -> _core.Options:
        options: dict[str, object] = dict(self.options or {})
        limits = {"tolerance": self.tol, "max_iterations": self.max_iter}
        if limits.keys() & options.keys():
            raise InputError("set the tolerance and the iterations by tol and max_iter")
        if options.get("crossover") in (None, "auto"):
            options["crossover"] = "on"
        return _core.Options(limits | options)

    def _separate(
        self,
        ranks: Intracomm,
        features: Columns,
        signs: Vector,
        shares: Vector,
        costs: Sequence[float],
        settings: _core.Options,
    ) -> list[tuple[Vector, float, int]]:
        """The weights, the intercept and the iterations for each cost."""
        handle = ranks.py2f()
        solver = _core.Solver(
            handle, _core.formulate_svm(handle, features, signs, costs[0]), settings
        )
        planes = []
        for cost in costs:
            if np.isfinite(cost):
                solver.set_margin_costs(handle, cost * shares)
            result = result_of(solver.solve(handle, None, None))
            if result.status == "infeasible":
                raise InputError("no hyperplane separates the classes: choose a finite C")
            if result.status != "optimal":
                message = f"the solver ended with the status {result.status}"
                warnings.warn(message, ConvergenceWarning, stacklevel=4)
            threshold = 0.0 if result.crossover == "vertex" else self.tol
            planes.append(
                (
                    *_core.extract_hyperplane(handle, features, result.x, threshold),
                    result.iterations,
                )
            )
        return planes

    def _demands(self) -> dict[str, Any]:
        """A rank may have no features."""
        fewest = 1 if self.comm is None else 0
        return {"accept_sparse": "csc", "dtype": np.float64, "ensure_min_features": fewest}

    def __sklearn_clone__(self) -> Self:
        """A communicator cannot be copied, so clones share it."""
        shared = {id(self.comm): self.comm}
        return type(self)(**copy.deepcopy(self.get_params(deep=False), shared))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
