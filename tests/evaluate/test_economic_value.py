import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rvlib import evaluate

weights = pd.Series([1.0, -0.5, -0.5])
returns = pd.Series([0.10, -0.04, 0.02])


def test_weights_are_the_optimum_within_the_limit():
    mean, variance = pd.Series([0.01, 0.2, -0.2, np.nan]), pd.Series([0.01] * 4)
    assert_allclose(evaluate.mean_variance_weights(mean, variance, 4, 2), [0.25, 2, -2, np.nan])


def test_costs_are_paid_on_the_first_trade_and_on_each_change():
    assert_allclose(evaluate.portfolio_returns(weights, returns), [0.1, 0.02, -0.01])
    assert_allclose(evaluate.portfolio_returns(weights, returns, 0.01), [0.09, 0.005, -0.01])


def test_a_missing_weight_spoils_its_own_period_only():
    gapped = pd.Series([1.0, np.nan, 0.5])
    assert_allclose(evaluate.portfolio_returns(gapped, returns, 0.01), [0.09, np.nan, 0.005])


def test_the_break_even_cost_uses_up_the_gain():
    cost = evaluate.break_even_cost(weights, returns)
    assert cost == pytest.approx(0.11 / 2.5)
    assert evaluate.portfolio_returns(weights, returns, cost).sum() == pytest.approx(0)
    assert np.isnan(evaluate.break_even_cost(0 * weights, returns))


def test_certainty_equivalent_and_sharpe_ratio():
    monthly = [-0.08, 0.02, 0.12, np.nan]  # mean 0.02, standard deviation 0.1
    assert evaluate.certainty_equivalent(monthly, 3) == pytest.approx(12 * (0.02 - 0.015))
    assert evaluate.sharpe_ratio(monthly, periods=4) == pytest.approx(0.4)
    assert np.isnan(evaluate.sharpe_ratio([0.1] * 7))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evaluate.mean_variance_weights(returns, returns), "variance must be positive"),
        (lambda: evaluate.mean_variance_weights(returns, returns**2, 0), "risk_aversion"),
        (lambda: evaluate.portfolio_returns(weights, returns, -1), "cost must not be negative"),
        (lambda: evaluate.portfolio_returns(weights, returns.set_axis([1, 2, 3])), "dates"),
        (lambda: evaluate.sharpe_ratio([0.1]), "at least two"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
