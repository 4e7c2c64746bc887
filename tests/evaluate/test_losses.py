import numpy as np
import pandas as pd
import pytest

from rvlib import evaluate

DATES = pd.bdate_range("2020-01-01", periods=3)
ACTUAL = pd.Series([1.0, 4.0, np.nan], index=DATES)
FORECASTS = pd.DataFrame({"a": [1.0, 2.0, 3.0], "b": [4.0, 4.0, 4.0]}, index=DATES)


@pytest.mark.parametrize(
    ("loss", "a", "b"),
    [
        (evaluate.squared_error, 4, 9),
        (evaluate.absolute_error, 2, 3),
        (evaluate.qlike, 1 - np.log(2), np.log(4) - 0.75),
    ],
)
def test_losses_keep_labels_and_missing_values(loss, a, b):
    expected = pd.DataFrame({"a": [0, a, np.nan], "b": [b, 0, np.nan]}, index=DATES)
    pd.testing.assert_frame_equal(loss(ACTUAL, FORECASTS), expected)
    pd.testing.assert_series_equal(loss(ACTUAL, FORECASTS["a"]), expected["a"])
    np.testing.assert_allclose(loss(list(ACTUAL), FORECASTS.to_numpy()), expected)
    assert loss(ACTUAL, [1, 2, 3]).index.equals(DATES)
    assert loss(4, 2) == pytest.approx(a)


def test_a_table_of_outcomes_meets_the_same_columns():
    assert evaluate.absolute_error(FORECASTS + 1, FORECASTS).eq(1).all(axis=None)
    with pytest.raises(ValueError, match="forecasts' columns"):
        evaluate.absolute_error(FORECASTS[["b", "a"]], FORECASTS)


def test_qlike_is_least_at_the_mean_of_a_noisy_proxy():
    proxy = np.random.default_rng(0).chisquare(1, 500)
    losses = [evaluate.qlike(proxy, k * proxy.mean()).mean() for k in (0.99, 1, 1.01)]
    assert np.argmin(losses) == 1


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="forecast has 2 at or below zero"):
        evaluate.qlike(ACTUAL, FORECASTS["a"] - 2)
    with pytest.raises(ValueError, match="different dates"):
        evaluate.squared_error(ACTUAL, FORECASTS.shift(freq="B"))
    with pytest.raises(ValueError, match="same rows"):
        evaluate.squared_error([1], [1, 2])
