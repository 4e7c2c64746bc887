import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from rvlib import data


def test_the_parameters_reproduce_the_bars_and_the_seed_changes_them():
    first = data.simulate_bars(5, seed=3)
    assert_frame_equal(data.simulate_bars(**first.parameters).bars, first.bars)
    assert not data.simulate_bars(5, seed=4).bars.equals(first.bars)


def test_bars_are_consistent_and_fill_the_session():
    bars, truth, _ = data.simulate_bars(10, price=50)
    assert (len(bars), len(truth)) == (10 * 276, 10)
    assert bars["open"].iloc[0] == pytest.approx(50)
    assert (bars["high"] >= bars[["open", "close"]].max(axis=1)).all()
    assert (bars["low"] <= bars[["open", "close"]].min(axis=1)).all()
    assert data.Session.named("cme").trading_dates(bars.index).unique().equals(truth.index)


def test_every_parameter_is_recovered():
    days = 20_000
    bars, truth, _ = data.simulate_bars(
        days, "2h", "24h", volatility=0.2, persistence=0.8, vol_of_vol=0.3, jump_rate=0,
        overnight=0.25,
    )  # fmt: skip
    returns = np.log(bars["close"] / bars["open"]).to_numpy().reshape(days, 12)
    variance = truth["variance"].to_numpy()
    state = np.log(variance)
    news = state[1:] - 0.8 * state[:-1]
    standardised = returns / np.sqrt(variance)[:, None]
    # Each tolerance is about four standard errors.
    assert 252 * variance.mean() == pytest.approx(0.04, rel=0.05)
    assert np.corrcoef(state[1:], state[:-1])[0, 1] == pytest.approx(0.8, abs=0.02)
    assert news.std() == pytest.approx(0.3, rel=0.02)
    assert np.corrcoef(news, standardised.sum(axis=1)[:-1])[0, 1] == pytest.approx(-0.5, abs=0.025)
    pattern = 1 + 0.5 * np.cos(2 * np.pi * (np.arange(12) + 0.5) / 12)
    assert 12 * standardised.var(axis=0) == pytest.approx(pattern, rel=0.04)
    assert (truth["overnight"] ** 2 / variance).mean() == pytest.approx(0.25, rel=0.04)


def test_jumps_have_their_rate_and_size():
    truth = data.simulate_bars(10_000, "4h", "24h", jump_rate=0.5, jump_size=0.02).truth
    assert truth["jumps"].mean() == pytest.approx(0.5, rel=0.06)
    assert truth["jump_variation"].sum() / truth["jumps"].sum() == pytest.approx(4e-4, rel=0.09)


@pytest.mark.parametrize(
    "bad", [{"days": 0}, {"persistence": 1}, {"leverage": -2}, {"jump_rate": -1}, {"price": 0}]
)
def test_impossible_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        data.simulate_bars(**bad)
