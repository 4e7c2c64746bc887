import numpy as np
import pandas as pd
import pytest

from rvlib.data import simulate_market, simulate_stock
from rvlib.measures import realized


@pytest.fixture(scope="module")
def market():
    return simulate_market("2015-01-01", "2020-12-31")


def test_the_market_keeps_the_exchanges_calendar(market):
    assert len(market.loc["2019"]) == 252
    assert pd.Timestamp("2018-12-05") not in market.index  # a national day of mourning
    assert market["sp_close"].between(market["sp_low"], market["sp_high"]).all()
    assert np.log(market[["vix", "sp_close"]]).diff().corr().iloc[0, 1] < -0.5


def test_a_seed_fixes_the_stock(market):
    first, again, other = (simulate_stock(market[:99], seed) for seed in ([0, 1], [0, 1], [0, 2]))
    pd.testing.assert_frame_equal(first.bars, again.bars)
    assert first.bars["close"].iloc[-1] != other.bars["close"].iloc[-1]


def test_realized_variance_recovers_the_truth(market):
    stock = simulate_stock(market)
    daily = realized(stock.bars, "5min", "us_regular")
    assert daily["n"].value_counts().index.tolist() == [78, 42]  # whole days and half days
    # The ratio has a standard deviation near 0.2, so its mean over 1,511 days one near 0.005.
    assert (daily["rv"] / stock.volatility**2).mean() == pytest.approx(1, abs=0.02)
    assert stock.bars.index.hour.min() == 4 and stock.bars.index.hour.max() == 19


@pytest.mark.parametrize("seed", range(4))
def test_announcements_move_the_next_open(market, seed):
    stock = simulate_stock(market, seed)
    assert len(stock.announcements) == 24
    assert set(stock.announcements.strftime("%H:%M")) in ({"07:00"}, {"16:30"})
    gaps = realized(stock.bars, "5min", "us_regular")["overnight"].abs() / stock.volatility
    opens = gaps.index + pd.Timedelta("09:30:00")
    after = opens.searchsorted(stock.announcements.tz_localize(None))
    assert gaps.iloc[after].mean() > 2 * gaps.mean()


def test_bad_input_is_named(market):
    with pytest.raises(ValueError, match="fewer than two trading days"):
        simulate_market("2020-01-04", "2020-01-05")
    with pytest.raises(ValueError, match="each trading day"):
        simulate_stock(market[::2])
