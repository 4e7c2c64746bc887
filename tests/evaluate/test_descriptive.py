from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rvlib import evaluate

REFERENCE = Path(__file__).parents[1] / "reference"
INPUTS = pd.read_csv(REFERENCE / "accuracy_inputs.csv")
R = pd.read_csv(REFERENCE / "accuracy_values.csv", index_col="test")


def test_moments_of_a_bernoulli_sample_without_its_missing_value():
    ours = evaluate.describe([0, 0, np.nan, 0, 1])[0]
    expected = [4, 0.25, 0, 0, 1, 0.5, 2 / np.sqrt(3), 7 / 3]
    assert list(ours[:"Kurtosis"]) == pytest.approx(expected)


def test_tests_equal_r():
    ours = evaluate.describe(INPUTS, lags=[5])
    for test, column in [("Jarque-Bera", "actual"), ("Ljung-Box(5)", "b")]:
        assert list(ours.loc[[test, f"{test} p"], column]) == pytest.approx(list(R.loc[test]))
    assert ours.at["Autocorrelation(5)", "b"] == pytest.approx(R.statistic["Autocorrelation(5)"])


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("unit", [1, 1e-9])
def test_unit_roots_equal_urca(trend, unit):
    ours = evaluate.unit_roots(INPUTS["actual"] * unit, trend, lags=3)["actual"]
    # The two Phillips-Perron statistics differ in a degrees-of-freedom term.
    for test, tolerance in [("ADF", 1e-8), ("KPSS", 1e-8), ("PP", 5e-3)]:
        assert ours[test] == pytest.approx(R.statistic[f"{test} {trend}"], rel=tolerance)


def test_unit_roots_tell_noise_from_a_random_walk():
    noise = np.random.default_rng(0).normal(size=1000)
    table = evaluate.unit_roots(pd.DataFrame({"noise": noise, "walk": noise.cumsum()}))
    rejects = table.loc[["ADF p", "PP p", "KPSS p"]] < 0.01
    assert rejects.to_dict("list") == {"noise": [True, True, False], "walk": [False, False, True]}


def test_what_is_undefined_is_missing():
    constant = evaluate.describe(np.full(30, 0.1), lags=[2])[0]
    assert constant["Mean"] == pytest.approx(0.1)
    assert constant["Skewness":].isna().all()
    assert evaluate.unit_roots(np.full(30, 0.1))[0].isna().all()
    assert np.isnan(evaluate.describe([1, 2, 4], lags=[5]).at["Ljung-Box(5)", 0])


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="'rv' is empty or holds infinite"):
        evaluate.describe(pd.Series([1, np.inf], name="rv"))
    with pytest.raises(ValueError, match="too few"):
        evaluate.unit_roots([1, 3, 2, 5])
    with pytest.raises(ValueError, match="Unknown trend"):
        evaluate.unit_roots(INPUTS, "t")
