import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import check_estimator

from skipm.regression import QuantileRegressor

random = np.random.default_rng(0)


def test_scikit_learns_own_checks():
    results = check_estimator(QuantileRegressor(), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 50


@pytest.mark.parametrize("shape", [(400, 6), (15, 300)])
@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
@pytest.mark.parametrize(("quantile", "fit_intercept"), [(0.5, True), (0.9, False)])
def test_it_fits_what_scikit_learn_fits(shape, form, quantile, fit_intercept):
    X, weights = random.standard_normal(shape), random.random(shape[0])
    y = 3 * X[:, 0] - X[:, 1] + 5 + random.standard_t(2, shape[0])
    weights[:3] = 0
    settings = {"quantile": quantile, "alpha": 0.03, "fit_intercept": fit_intercept}
    ours = QuantileRegressor(**settings).fit(form(X), y, weights)
    theirs = linear_model.QuantileRegressor(**settings).fit(X, y, weights)
    assert_allclose(ours.predict(form(X)), theirs.predict(X), atol=1e-8)
    assert np.array_equal(ours.coef_ == 0, theirs.coef_ == 0)


def test_parameters_are_scikit_learns_and_are_checked():
    assert QuantileRegressor().get_params() == linear_model.QuantileRegressor().get_params()
    X = random.standard_normal((50, 2))
    for bad in ({"quantile": 1}, {"alpha": -1}, {"solver": "mine"}):
        with pytest.raises(ValueError, match=f"{next(iter(bad))} must be"):
            QuantileRegressor(**bad).fit(X, X[:, 0])
    with pytest.warns(ConvergenceWarning, match="iteration_limit"):
        QuantileRegressor(alpha=0, solver_options={"maxiter": 1}).fit(X, X[:, 0] ** 2)
