from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import check_estimator

import skipm
from skipm.svm import L1SVC

X = np.random.default_rng(0).standard_normal((40, 200))
Y = np.where(X[:, 3] - X[:, 7] > 0, "yes", "no")


def test_scikit_learns_own_checks():
    results = check_estimator(L1SVC(), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_the_weights_are_optimal_and_few(form):
    model, signs = L1SVC(C=0.2).fit(form(X), Y), np.where(Y == "yes", 1, -1)
    hinge = np.maximum(0, 1 - signs * model.decision_function(form(X)))
    rows = -signs[:, None] * np.hstack([X, -X, np.ones((40, 1)), -np.ones((40, 1))])
    costs = [1] * 400 + [0, 0] + [0.2] * 40
    best = optimize.linprog(costs, np.hstack([rows, -np.eye(40)]), -np.ones(40))
    assert abs(model.coef_).sum() + 0.2 * hinge.sum() == pytest.approx(best.fun)
    assert_allclose(model.coef_[0], best.x[:200] - best.x[200:400], atol=1e-5)
    assert np.count_nonzero(model.coef_) < 40


def test_weights_count_as_copies_of_a_sample():
    counts = np.arange(40) % 3
    copies = L1SVC(0.05).fit(X.repeat(counts, axis=0), Y.repeat(counts))
    assert_allclose(L1SVC(0.05).fit(X, Y, counts).coef_, copies.coef_, atol=1e-9)
    by_class = L1SVC(0.05, class_weight={"yes": 3}).fit(X, Y, counts)
    by_sample = L1SVC(0.05).fit(X, Y, counts * np.where(Y == "yes", 3, 1))
    assert_allclose(by_class.coef_, by_sample.coef_, atol=1e-9)
    assert not np.allclose(by_class.coef_, copies.coef_)


def test_balanced_classes_weigh_the_same():
    rare = X[:, 3] > 1
    shares = np.where(rare, 20 / rare.sum(), 20 / (~rare).sum())
    balanced = L1SVC(0.05, class_weight="balanced").fit(X, rare)
    assert_allclose(balanced.coef_, L1SVC(0.05).fit(X, rare, shares).coef_, atol=1e-9)
    assert balanced.coef_.any()


def test_a_hard_margin_separates_or_says_why_not():
    assert L1SVC(np.inf).fit(X, Y).score(X, Y) == 1
    with pytest.raises(skipm.InputError, match="finite C"):
        L1SVC(np.inf).fit([[1], [1]], [0, 1])
    with pytest.raises(skipm.InputError, match="must be positive"):
        L1SVC(0).fit(X, Y)


def test_a_limit_is_warned_of():
    with pytest.warns(ConvergenceWarning, match="iteration_limit"):
        assert L1SVC(max_iter=2).fit(X, Y).n_iter_ == 2


def test_threads_may_fit_at_once():
    with ThreadPoolExecutor(4) as pool:
        models = list(pool.map(lambda _: L1SVC().fit(X, Y), range(12)))
    assert all(np.array_equal(model.coef_, models[0].coef_) for model in models)


def test_a_grid_search():
    search = GridSearchCV(L1SVC(options={"precond": "hybrid"}), {"C": [1e-4, 1]}, cv=3).fit(X, Y)
    assert search.best_params_ == {"C": 1}


def test_copies_of_a_feature_do_not_share_its_weight():
    model = L1SVC().fit(np.hstack([X, X, X]), Y)
    assert np.count_nonzero(model.coef_) == np.count_nonzero(L1SVC().fit(X, Y).coef_) <= 40


def test_a_path_gives_what_single_fits_give():
    labels, costs = X[:, :3].argmax(axis=1), [0.05, 0.2, 5.0]
    models = L1SVC().path(X, labels, costs)
    assert [model.C for model in models] == costs
    for model in models:
        assert_allclose(model.coef_, L1SVC(C=model.C).fit(X, labels).coef_, atol=1e-9)
    assert models[-1].n_iter_ == 0
    assert models[-1].score(X, labels) == 1
    with pytest.raises(skipm.InputError, match="finite"):
        L1SVC().path(X, labels, [1, np.inf])


def test_a_selection_keeps_every_feature_with_a_weight():
    selection = SelectFromModel(L1SVC()).fit(X, Y)
    assert list(selection.get_support()) == list(selection.estimator_.coef_[0] != 0)
