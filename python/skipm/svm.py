"""The ℓ1-regularised support vector machine, as a scikit-learn estimator."""

import copy
import warnings
from typing import Any, Self

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from skipm import _core
from skipm._arrays import Columns, MatrixLike, Vector, as_columns
from skipm._core import InputError
from skipm._ranks import communicator, failing_together
from skipm._types import Options, Result

__all__ = ["L1SVC"]


class L1SVC(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A linear classifier with few nonzero weights. For two classes yᵢ = ±1 it minimises

        ‖w‖₁ + C Σ max(0, 1 − yᵢ (wᵀxᵢ + intercept)).

    More classes are each set against the rest. The features are not scaled.

    Parameters
    ----------
    C : The cost of a margin violation. With `numpy.inf` the margin is hard.
    tol, max_iter : The solver's tolerance and its limit on outer iterations.
    comm : An mpi4py communicator. Every method is then collective, and each rank passes all
        samples with its own features.
    options : Further options of the solver.

    Attributes
    ----------
    coef_ : The weights of this rank's features: one row for two classes, else one for each.
    intercept_, classes_, n_features_in_, n_iter_ : As in `sklearn.svm.LinearSVC`.
    """

    def __init__(
        self,
        C: float = 1.0,
        *,
        tol: float = 1e-8,
        max_iter: int = 1000,
        comm: MPI.Intracomm | None = None,
        options: Options | None = None,
    ) -> None:
        self.C = C
        self.tol = tol
        self.max_iter = max_iter
        self.comm = comm
        self.options = options

    def fit(self, X: MatrixLike, y: ArrayLike) -> Self:
        """Raises InputError if the margin is hard and the classes overlap."""
        ranks = communicator(self.comm)
        with failing_together(ranks):
            checked, labels = validate_data(self, X, y, **self._demands())
            check_classification_targets(labels)
            classes = np.unique(labels)
            if classes.size < 2:
                raise InputError("there must be two classes or more, but there is only one class")
            features = as_columns(checked, "X", checked.shape[1])
            cost = float(self.C)
            limits = {"tolerance": self.tol, "max_iterations": self.max_iter}
            if limits.keys() & (self.options or {}).keys():
                raise InputError("set the tolerance and the iterations by tol and max_iter")
            settings = _core.Options({**limits, **(self.options or {})})
        if len(set(ranks.allgather(classes.size))) > 1:
            raise InputError("the ranks disagree on the classes")

        planes = [
            self._separate(ranks, features, np.where(labels == positive, 1.0, -1.0), cost, settings)
            for positive in (classes[1:] if classes.size == 2 else classes)
        ]
        weights, intercepts, iterations = zip(*planes, strict=True)
        self.classes_ = classes
        self.coef_ = np.array(weights)
        self.intercept_ = np.array(intercepts)
        self.n_iter_ = max(iterations)
        return self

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

    def _separate(
        self,
        ranks: MPI.Intracomm,
        features: Columns,
        signs: Vector,
        cost: float,
        settings: _core.Options,
    ) -> tuple[Vector, float, int]:
        handle = ranks.py2f()
        problem = _core.formulate_svm(handle, features, signs, cost)
        result = Result(**_core.solve(handle, problem, settings, None, None))
        if result.status == "infeasible":
            raise InputError("no hyperplane separates the classes: choose a finite C")
        if result.status != "optimal":
            message = f"the solver ended with the status {result.status}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return *_core.extract_hyperplane(handle, features, result.x, self.tol), result.iterations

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
