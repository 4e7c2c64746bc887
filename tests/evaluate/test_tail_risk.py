import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from rvlib.evaluate import christoffersen, kupiec, value_at_risk


def market(n=400, seed=0):
    random = np.random.default_rng(seed)
    variance = pd.Series(np.exp(random.normal(size=n)), pd.date_range("2000", periods=n))
    return np.sqrt(variance) * random.standard_t(4, n), variance


@pytest.mark.parametrize(
    ("failures", "printed"), [(1, 1.18), (2, 0.11), (4, 0.77), (12, 19.02), (21, 53.80)]
)
def test_kupiec_gives_the_values_in_table_8_of_alizadeh_huang_and_marsh(failures, printed):
    assert kupiec(np.arange(250) < failures).statistic == pytest.approx(printed, abs=0.005)


def test_no_failures_and_nothing_but_failures():
    assert kupiec(np.zeros(250)).statistic == pytest.approx(-500 * np.log(0.99))
    assert kupiec(np.ones(10)).statistic == pytest.approx(-20 * np.log(0.01))
    assert christoffersen(np.zeros(250), kind="independence") == (0, 1)
    assert christoffersen(np.zeros(250)).pvalue == pytest.approx(0.99**250)


@pytest.mark.parametrize("seed", range(3))
def test_independence_is_the_g_test_of_consecutive_days(seed):
    hits = np.random.default_rng(seed).random(300) < 0.2
    table = pd.crosstab(hits[:-1], hits[1:])
    expected = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    assert_allclose(christoffersen(hits, kind="independence"), expected[:2])
    total = expected[0] + kupiec(hits, 0.1).statistic
    assert_allclose(christoffersen(hits, 0.1), [total, stats.chi2.sf(total, 2)])


@pytest.mark.parametrize(("side", "tail"), [("long", 0.05), ("short", 0.95)])
def test_each_method_follows_its_formula(side, tail):
    returns, variance = market()
    deviation, t = np.sqrt(variance), 300
    standardised = (returns - 0.1) / deviation
    expected = {
        "normal": 0.1 + stats.norm.ppf(tail) * deviation.iloc[t],
        "filtered": 0.1 + np.quantile(standardised[t - 100 : t], tail) * deviation.iloc[t],
        "historical": np.quantile(returns[t - 100 : t], tail),
    }
    for method, value in expected.items():
        result = value_at_risk(returns, variance, 0.05, method, side=side, window=100, mean=0.1)
        assert result.iloc[t] == pytest.approx(value)


def test_the_first_periods_follow_the_stated_rule():
    returns, variance = market()
    assert value_at_risk(returns, method="historical", window=50).isna().sum() == 50
    filtered = value_at_risk(returns, variance[100:], method="filtered", min_periods=60)
    assert filtered[:100].isna().all()
    assert (filtered == value_at_risk(returns, variance)).sum() == 60


@pytest.mark.parametrize("method", ["filtered", "historical"])
def test_a_return_does_not_move_its_own_var(method):
    returns, variance = market()
    crashed = returns.mask(returns.index >= returns.index[300], -99)
    before, after = (value_at_risk(r, variance, method=method) for r in (returns, crashed))
    assert before[:301].equals(after[:301])
    assert after.iloc[-1] < before.iloc[-1]


def test_filtering_corrects_the_coverage_of_fat_tails():
    returns, variance = market(20_000)
    assert kupiec(returns < value_at_risk(returns, variance, method="filtered")).pvalue > 0.01
    assert kupiec(returns < value_at_risk(returns, variance)).pvalue < 1e-6


def test_bad_input_is_refused():
    returns, variance = market()
    for call, message in [
        (lambda: value_at_risk(returns), "needs forecasts"),
        (lambda: value_at_risk(returns, -variance), "not positive"),
        (lambda: value_at_risk(returns, variance, 0.99), "tail probability"),
        (lambda: value_at_risk(returns, variance, side="shrot"), "'short'"),
        (lambda: value_at_risk(returns[::-1], variance), "ascending"),
        (lambda: value_at_risk(returns, variance.reset_index(drop=True)), "no date in common"),
        (lambda: kupiec([0, 1, np.nan]), "missing"),
        (lambda: kupiec([]), "one series"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
