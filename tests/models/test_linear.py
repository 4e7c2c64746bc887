import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.utils.estimator_checks import check_estimator
from statsmodels.regression.rolling import RollingOLS

from rvlib import backtest, models


def sample(seed=0, rows=220):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(rows, 3)).cumsum(axis=0), columns=list("abc"))
    return X, X @ [1, -2, 0.5] + rng.normal(size=rows)


def test_ols_equals_statsmodels_in_any_units():
    X, y = sample()
    expected = sm.OLS(y, sm.add_constant(X)).fit().params
    units = np.array([1e-12, 1, 1e9])
    ours = models.OLS().fit(X * units, y)
    np.testing.assert_allclose([ours.intercept_, *ours.coef_ * units], expected, rtol=1e-9)


def test_copies_share_a_coefficient_and_a_constant_gets_none():
    x = np.arange(10.0)
    ours = models.OLS().fit(np.c_[x, x, np.full(10, 0.1)], 1 + 4 * x)
    assert [ours.intercept_, *ours.coef_] == pytest.approx([1, 2, 2, 0])


AWKWARD = {
    "plain": lambda X: X,
    "far from zero": lambda X: X + 1e6,
    "tiny": lambda X: X * 1e-10,
    "collinear": lambda X: X.assign(d=X.a + X.b),
    "nearly collinear": lambda X: X.assign(d=X.a + 1e-5 * np.sin(X.index)),
    "a dummy that comes and goes": lambda X: X.assign(d=X.index == 110),
    "an outlier that leaves": lambda X: X.assign(a=X.a.mask(X.index == 3, 1e9)),
}


@pytest.mark.parametrize("window", [None, 3, 20, 100])
@pytest.mark.parametrize("change", AWKWARD)
def test_fast_path_equals_one_fit_per_window(change, window):
    X, y = sample(1)
    X = AWKWARD[change](X).astype(float)
    fast = backtest(models.OLS(), X, y, horizon=5, window=window, start=104)["forecast"]
    for origin in fast.index[::9]:
        rows = slice(0 if window is None else origin - 4 - window, origin - 4)
        fitted = models.OLS().fit(X[rows], y[rows])
        assert fast[origin] == pytest.approx(fitted.predict(X.loc[[origin]])[0], rel=1e-7)


def test_rolling_forecasts_equal_statsmodels():
    X, y = sample(2)
    slopes = RollingOLS(y, sm.add_constant(X), 80).fit().params
    expected = (slopes.shift(5) * sm.add_constant(X)).dropna().sum(axis=1)
    np.testing.assert_allclose(backtest(models.OLS(), X, y, 5, 80)["forecast"], expected)


@pytest.mark.parametrize("extras", [None, lambda model: {}], ids=["fast", "plain"])
def test_naive_benchmarks(extras):
    X, y = sample(rows=60)
    mean = backtest(models.HistoricalMean(), X, y, 2, 30, extras=extras)["forecast"]
    np.testing.assert_allclose(mean, y.rolling(30).mean().shift(2).dropna())
    for column in ("b", 1, -2):
        walk = backtest(models.RandomWalk(column), X, y, 2, 30, extras=extras)["forecast"]
        assert list(walk) == list(X.b[31:])


@pytest.mark.parametrize(("column", "message"), [("A", "Did you mean 'a'"), (3, "no column 3")])
def test_random_walk_names_a_missing_column(column, message):
    with pytest.raises(ValueError, match=message):
        models.RandomWalk(column).fit(*sample())


def test_ols_follows_scikit_learns_conventions():
    results = check_estimator(models.OLS(), on_skip=None, on_fail=None)
    assert [result["check_name"] for result in results if result["status"] == "failed"] == []
