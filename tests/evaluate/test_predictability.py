import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import norm

from rvlib.evaluate import out_of_sample_r2, pesaran_timmermann, success_ratio

rng = np.random.default_rng(0)
actual = 0.3 + rng.normal(size=200)
forecast = 0.3 * actual + rng.normal(size=200) - 0.4


def test_r2_compares_squared_errors_on_the_rows_that_all_share():
    assert out_of_sample_r2([1, 2, 3, 9], [0, 0, 0, 0], [1, 1, 1, np.nan]) == 1 - 5 / 14
    assert np.isnan(out_of_sample_r2([1, 2], [1, 2], [0, 0]))


def test_the_success_ratio_counts_zero_as_no_rise():
    assert success_ratio([1, -1, 0, 2, np.nan], [3, 1, -1, 0, 1]) == 0.5


def test_pesaran_timmermann_follows_the_formula_of_1992():
    n, up, called = 200, np.mean(actual > 0), np.mean(forecast > 0)
    chance = up * called + (1 - up) * (1 - called)
    chance_variance = (
        (2 * up - 1) ** 2 * called * (1 - called) / n
        + (2 * called - 1) ** 2 * up * (1 - up) / n
        + 4 * up * called * (1 - up) * (1 - called) / n**2
    )
    hits = np.mean(actual * forecast > 0)
    expected = (hits - chance) / np.sqrt(chance * (1 - chance) / n - chance_variance)
    assert pesaran_timmermann(actual, forecast) == pytest.approx((expected, norm.sf(expected)))


def test_longer_horizons_match_a_newey_west_regression():
    rose, called = actual > 0, forecast > 0
    products = (rose - rose.mean()) * (called - called.mean())
    fit = sm.OLS(products, np.ones(200)).fit(cov_type="HAC", cov_kwds={"maxlags": 5})
    assert pesaran_timmermann(actual, forecast, 6).statistic == pytest.approx(fit.tvalues[0])


def test_the_horizon_repairs_the_size_of_the_test_on_overlapping_targets():
    sums = pd.DataFrame(np.random.default_rng(1).normal(size=(400, 1000))).rolling(12).sum()
    pairs = sums.dropna().to_numpy().T.reshape(500, 2, -1)
    size = {
        h: np.mean([pesaran_timmermann(*pair, h).pvalue < 0.05 for pair in pairs]) for h in (1, 12)
    }
    assert size[1] > 0.15
    assert size[12] < 0.11


@pytest.mark.parametrize("horizon", [1, 3])
def test_a_forecast_that_never_changes_sign_cannot_be_tested(horizon):
    assert np.isnan(pesaran_timmermann(actual, np.ones(200), horizon)).all()


def test_misaligned_series_are_refused():
    with pytest.raises(ValueError, match="different dates"):
        success_ratio(pd.Series([1, 2]), pd.Series([1, 2], index=[1, 2]))
