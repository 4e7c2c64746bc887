import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.stats import norm

from rvlib.models import BMT, OCMT


def sample(seed=0, n=400):
    """One plain signal, one that only shows beside the first, a proxy and three noise columns."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 6)), columns=["signal", "hidden", "proxy", *"abc"])
    X["hidden"] += X["signal"]
    X["proxy"] += X["signal"]
    return X, 5 + 2 * X["signal"] - X["hidden"] + 0.5 * rng.normal(size=n)


def selected(model, X, y):
    return list(X.columns[model.fit(X, y).support_])


@pytest.mark.parametrize("kind", [OCMT, BMT])
@pytest.mark.parametrize("controls", [[], ["a"]])
@pytest.mark.parametrize("hac_lags", [0, 3])
def test_every_stage_and_the_final_fit_match_statsmodels(kind, controls, hac_lags):
    X, y = sample()
    model = kind(0.05, controls=controls, hac_lags=hac_lags).fit(X, y)
    errors = {"cov_type": "HAC", "cov_kwds": {"maxlags": hac_lags}} if hac_lags else {}
    given = list(controls)
    for stage, ours in model.stages_.items():
        expected = pd.Series(
            {
                name: sm.OLS(y, sm.add_constant(X[[*given, name]])).fit(**errors).tvalues[name]
                for name in X.columns.drop(given)
            }
        )
        pd.testing.assert_series_equal(ours.dropna(), expected, check_names=False, rtol=1e-9)
        critical = norm.isf(0.05 / (2 * (6 - len(controls)) ** min(stage, 2)))
        passed = expected.abs()[expected.abs() > critical]
        given += list(passed.nlargest(1 if kind is BMT else 6).index)
    assert passed.empty
    assert set(X.columns[model.support_]) == set(given)
    assert_allclose(model.predict(X), sm.OLS(y, sm.add_constant(X[given])).fit().fittedvalues)


def test_ocmt_keeps_the_proxy_and_bmt_does_not():
    X, y = sample()
    assert selected(OCMT(), X, y) == ["signal", "hidden", "proxy"]
    assert selected(BMT(), X, y) == ["signal", "hidden"]


def test_pure_noise_is_selected_about_as_often_as_the_level_allows():
    rng = np.random.default_rng(1)
    fits = [OCMT(0.2).fit(rng.normal(size=(300, 10)), rng.normal(size=300)) for _ in range(400)]
    # Ten independent tests at 2%; the margin is three standard errors.
    assert np.mean([fit.support_.any() for fit in fits]) == pytest.approx(1 - 0.98**10, abs=0.06)


@pytest.mark.parametrize("controls", ["b", ["b"], 4, [-2], np.array([4])])
def test_controls_by_name_or_position(controls):
    X, y = sample()
    assert selected(BMT(controls=controls), X, y) == ["signal", "hidden", "b"]


def test_all_columns_may_be_controls():
    X, y = sample()
    model = OCMT(controls=list(X)).fit(X, y)
    assert_allclose(model.coef_, sm.OLS(y, sm.add_constant(X)).fit().params.iloc[1:])
    assert model.stages_.shape == (6, 0)


def test_an_exact_fit_ends_the_search():
    X, _ = sample()
    assert selected(BMT(), X, 3 * X["a"]) == ["a"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (OCMT(5), "significance must lie"),
        (OCMT(deltas=1), "deltas must be two"),
        (BMT(controls=["signl"]), "Did you mean 'signal'"),
        (BMT(controls=[6]), "outside the 6 columns"),
        (BMT(hac_lags=-1), "hac_lags must be"),
    ],
)
def test_bad_settings_are_named(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(*sample())
