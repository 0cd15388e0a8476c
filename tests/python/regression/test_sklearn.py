import numpy as np
import pytest
from sklearn import linear_model
from sklearn.utils.estimator_checks import parametrize_with_checks

from quantail.sklearn import QuantileRegressor


@pytest.mark.filterwarnings("ignore::quantail.QuantailWarning")
@parametrize_with_checks([QuantileRegressor(alpha=0.01)])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("options", [{}, {"alpha": 0}, {"alpha": 0.03, "fit_intercept": False}])
@pytest.mark.parametrize("weighted", [False, True])
def test_changing_the_import_is_enough(options, weighted):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((101, 4)) * [9, 1, 1, 1]
    y, weight = X @ [1, 2, 0, 0] + rng.standard_normal(101), rng.random(101) if weighted else None
    ours = QuantileRegressor(quantile=0.3, **options).fit(X, y, weight)
    theirs = linear_model.QuantileRegressor(quantile=0.3, **options).fit(X, y, weight)
    np.testing.assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-7)
    assert ours.get_params() == theirs.get_params()
