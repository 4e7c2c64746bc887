import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rvlib import data, measures

EXPIRIES = pd.to_datetime(["2015-03-25", "2015-04-24", "2015-05-25"])


def tokyo(*times):
    return pd.to_datetime(list(times), format="ISO8601").tz_localize("Asia/Tokyo")


@pytest.fixture(scope="module")
def simulated():
    dates = data.Session.named("tocom").schedule("2015-01-05", "2015-10-30").index.unique()
    level = 2e-4 * np.random.default_rng(1).lognormal(size=len(dates))
    variance = pd.DataFrame({"near": level, "far": 2 * level}, index=dates)
    expiries = pd.date_range("2015-01-01", periods=14, freq="BME")
    return variance, expiries, *data.simulate_futures(variance, [2000, 4000], expiries, spread=1e-5)


def test_bars_equal_pandas_resampling_in_any_row_order(simulated):
    trades = simulated[2].iloc[:5000]
    groups = trades.set_index("time").resample("15min")
    expected = groups["price"].ohlc().assign(volume=groups["size"].sum().astype(float)).dropna()
    bars = data.tick_bars(trades.sample(frac=1, random_state=0), "15min")
    pd.testing.assert_frame_equal(bars, expected, check_freq=False)


def test_quotes_make_bars_of_midpoints():
    times = tokyo("2015-03-23 09:00:01", "2015-03-23 09:00:01", "2015-03-23 09:01:00")
    bars = data.tick_bars(pd.DataFrame({"time": times, "bid": [9, 11, 13], "ask": [11, 13, 15]}))
    assert bars[["open", "close"]].to_numpy().tolist() == [[10, 12], [14, 14]]
    assert bars["volume"].isna().all()


def test_series_roll_at_the_close_of_the_day_before_expiry():
    # Friday night belongs to Monday, and the night of the 24th to the day of expiry.
    times = tokyo("2015-03-21 02:00", "2015-03-24 15:00", "2015-03-24 16:00", "2015-03-24 17:00")
    trades = pd.MultiIndex.from_product([times, EXPIRIES], names=["time", "expiry"])
    result = data.continuous_futures(trades.to_frame(index=False), "tocom")
    nearest = result[result["maturity"] == 0]
    assert nearest["date"].dt.day.tolist() == [23, 24, 25]
    assert nearest["expiry"].dt.month.tolist() == [3, 3, 4]
    assert nearest["rolled"].tolist() == [False, False, True]
    assert result["maturity"].tolist() == [0, 1, 2, 0, 1, 2, 0, 1]


def test_days_to_roll_follow_the_calendar_and_not_the_dates_given():
    dates = pd.to_datetime(["2015-03-20", "2015-03-24", "2015-03-25", "2015-04-28"])
    # Tokyo was closed on 29 April and from 4 to 6 May.
    assert data.days_to_roll(dates, EXPIRIES, "tocom").tolist() == [2, 0, 21, 14]


def test_simulated_ticks_give_back_their_variances_and_volumes(simulated):
    variance, _, trades, _ = simulated
    series = data.continuous_futures(trades, "tocom")
    assert len(series) == len(trades)
    for maturity, volume in enumerate([2000, 4000]):
        ticks = series[series["maturity"] == maturity]
        rolls = ticks.loc[ticks["rolled"], "time"].dt.floor("min")
        daily = measures.realized(
            data.tick_bars(ticks), "15min", "tocom", span_breaks=True, rolls=rolls
        )
        ratio = daily["rv"] / variance.iloc[:, maturity]
        assert len(rolls) == 10
        assert ratio.std() < 0.35
        assert_allclose([ratio.mean(), daily["volume"].mean() / volume], 1, atol=0.05)


def test_the_quote_rule_finds_the_simulated_sides(simulated):
    *_, trades, quotes = simulated
    assert (measures.sign_trades(trades, quotes) == trades["side"]).mean() > 0.9999


def test_the_seed_fixes_the_ticks(simulated):
    variance, expiries, *_ = simulated
    first, again, other = (
        data.simulate_futures(variance[:5], [50, 50], expiries, seed=seed)[0] for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)


def test_bad_input_is_refused(simulated):
    variance, expiries, trades, _ = simulated
    trades = trades[:50]
    for call, message in [
        (lambda: data.tick_bars(trades.drop(columns="price")), "no column 'price'"),
        (lambda: data.tick_bars(trades[:0]), "no ticks"),
        (lambda: data.tick_bars(trades.assign(price="high")), "numbers only"),
        (lambda: data.tick_bars(trades.assign(time=pd.Timestamp("2015"))), "time zone"),
        (lambda: data.continuous_futures(trades.assign(expiry=201503), "tocom"), "be a date"),
        (lambda: data.continuous_futures(trades.assign(expiry="CLH5"), "tocom"), "be a date"),
        (lambda: data.continuous_futures(trades.assign(expiry="2010-01-25"), "tocom"), "No trade"),
        (lambda: data.days_to_roll(["2016-01-04"], EXPIRIES, "tocom"), "No contract"),
        (lambda: data.simulate_futures(-variance, [1, 1], expiries), "positive"),
        (lambda: data.simulate_futures(variance[::2], [1, 1], expiries), "each trading day"),
        (lambda: data.simulate_futures(variance, [1, 1], expiries[:10]), "must expire"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
