import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from rvlib import data, measures


@pytest.fixture(scope="module")
def bars():
    """Minute bars from Wednesday to Tuesday, across the start of daylight saving."""
    return data.simulate_bars(5, "1min", start="2018-03-07", overnight=1).bars


@pytest.mark.parametrize("seed", range(8))
def test_sparse_bars_are_sampled_as_pandas_resamples_them(bars, seed):
    random = np.random.default_rng(seed)
    every = f"{random.choice([1, 2, 5, 7, 45, 90])}min"
    sparse = bars[random.random(len(bars)) < random.uniform(0.1, 1)]
    ours = measures.intraday_returns(sparse, every, min_coverage=0)
    evening = sparse.index.tz_localize(None) + pd.Timedelta(hours=6)
    for date, day in sparse.groupby(evening.normalize()):
        origin = (date - pd.Timedelta(hours=6)).tz_localize("America/New_York")
        prices = day["close"].resample(every, origin=origin).last().ffill()
        expected = np.diff(np.log([day["open"].iloc[0], *prices]))
        assert_allclose(ours[date], expected, atol=1e-13)
        assert ours[date].index[0] == prices.index[0] + pd.Timedelta(every)


def test_zone_unit_order_and_repeats_do_not_matter(bars):
    messy = pd.concat([bars, bars[100:200]]).sample(frac=1, random_state=0).tz_convert("Asia/Tokyo")
    messy.index = messy.index.as_unit("s")
    assert_frame_equal(measures.realized(messy.rename(columns=str.title)), measures.realized(bars))


def test_no_return_spans_a_break_unless_asked(bars):
    daily = measures.realized(bars)
    assert list(daily["n"]) == [276] * 5
    assert_allclose(daily["ret"], np.log(daily["close"] / daily["open"]))
    assert_allclose(daily["overnight"], np.log(daily["open"] / daily["close"].shift()))
    spanning = measures.realized(bars, span_breaks=True)
    assert_allclose(spanning["ret"][1:], np.log(daily["close"]).diff()[1:])
    assert daily["volume"].sum() == bars["volume"].sum()
    assert daily["turnover"].sum() == pytest.approx(bars["volume"] @ bars["close"])


def test_a_lunch_break_is_not_spanned(bars):
    session = data.Session("America/New_York", "09:00-11:30, 12:30-15:00")
    returns = measures.intraday_returns(bars, "30min", session)["2018-03-08"]
    day = bars.loc["2018-03-08"].between_time("12:30", "12:59")
    assert len(returns) == 10
    assert returns.iloc[5] == pytest.approx(np.log(day["close"].iloc[-1] / day["open"].iloc[0]))


def test_closes_alone_lose_only_the_first_bar(bars):
    returns = measures.intraday_returns(bars["close"], "1min")["2018-03-08"]
    assert_allclose(returns, measures.intraday_returns(bars, "1min")["2018-03-08"][1:], atol=1e-13)


def test_half_days_and_holidays():
    bars = data.simulate_bars(4, start="2018-11-21").bars
    daily = measures.realized(bars, session="us_regular")
    assert dict(zip(daily.index.day, daily["n"], strict=True)) == {21: 78, 23: 42, 26: 78}
    assert (daily["coverage"] == 1).all()


def test_dropped_days_are_listed(bars):
    holes = bars.drop(bars["2018-03-07 18:00":"2018-03-09 11:14"].index)
    daily = measures.realized(holes)
    expected = {"2018-03-08": "no bars", "2018-03-09": "bars in 25% of the intervals"}
    assert daily.attrs["dropped"] == expected
    assert list(daily.index.day) == [7, 12, 13]


def test_a_roll_is_flagged_and_can_be_left_out(bars):
    rolled = bars.copy()
    rolled.loc["2018-03-08 14:32":, ["open", "close"]] *= 1.04
    assert_allclose(measures.realized(rolled)["max_gap"], [0, np.log(1.04), 0, 0, 0], atol=1e-12)
    columns = ["rv", "ret", "overnight", "bpv"]
    mended = measures.realized(rolled, rolls=["2018-03-08 14:32"])
    assert_allclose(mended[columns], measures.realized(bars)[columns])


@pytest.mark.parametrize("price", [0.0, -37.63])
def test_a_price_without_a_logarithm_is_dated(bars, price):
    broken = bars.copy()
    broken.loc["2018-03-08 19:02", "close"] = price
    with pytest.raises(ValueError, match=f"{price:g} on 2018-03-09"):
        measures.realized(broken)
    daily = measures.realized(broken, nonpositive="drop")
    assert daily.attrs["dropped"] == {"2018-03-09": "a zero or negative price"}
    assert_allclose(daily["rv"], measures.realized(bars)["rv"].drop("2018-03-09"))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda b: b.tz_localize(None), {}, "no time zone"),
        (lambda b: b.reset_index(), {}, "indexed by time"),
        (lambda b: b.drop(columns="close"), {}, "no column 'close'"),
        (lambda b: pd.concat([b, b[:1] * 2]), {}, "2018-03-06 18:00.*twice"),
        (lambda b: b.assign(close=np.inf), {}, "infinite"),
        (lambda b: b[:0], {}, "two bars"),
        (lambda b: b[::60], {}, "60 minutes apart"),
        (lambda b: b[:30], {}, "Every day was dropped"),
        (lambda b: b[:30], {"session": "ice"}, "No bar lies within"),
        (lambda b: b, {"every": 5}, "length of time"),
        (lambda b: b, {"every": "often"}, "length of time"),
        (lambda b: b, {"min_coverage": 50}, "between 0 and 1"),
        (lambda b: b, {"power": 0}, "power must be positive"),
    ],
)
def test_bad_input_is_refused(bars, change, options, message):
    with pytest.raises(ValueError, match=message):
        measures.realized(change(bars), **options)
