import bisect
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from rvlib import data, measures
from rvlib.data.pinned import fetch

OPEN = pd.Timestamp("2015-03-23 09:00", tz="Asia/Tokyo")


def ticks(seconds, **columns):
    return pd.DataFrame({"time": OPEN + pd.to_timedelta(seconds, unit="s"), **columns})


def test_a_trade_meets_the_last_quote_strictly_before_it():
    quotes = ticks([1, 3, 5], bid=[0.1, 2.0, 4.0], ask=[0.2, 3.0, 3.0])
    trades = ticks([4, 0, 2, 2, 3, 6], price=[2.1, 1.0, 0.15, 0.11, 2.1, 9.0])
    trades.index = list("aabcde")
    # In turn: near the bid, no quote yet, midpoint, near the bid, the older quote, crossed.
    assert measures.sign_trades(trades, quotes).tolist() == [-1, 0, 0, -1, 1, 0]


def test_each_contract_meets_its_own_quotes():
    quotes = ticks([0, 1], expiry=["near", "far"], bid=[10, 20], ask=[11, 21])
    trades = ticks([2, 3], expiry=["near", "far"], price=[11, 20])
    assert measures.sign_trades(trades, quotes).tolist() == [1, -1]
    with pytest.raises(ValueError, match="both need"):
        measures.sign_trades(trades, quotes.drop(columns="expiry"))


def test_quotes_may_stand_in_the_trades_rows():
    trades = ticks([0, 1], price=[11, 10], bid=10, ask=11)
    assert measures.sign_trades(trades).tolist() == [1, -1]
    with pytest.raises(ValueError, match="no column 'bid'"):
        measures.sign_trades(trades[["time", "price"]])


def test_the_papers_example_of_30_purchases_and_20_sales():
    trades = ticks([*range(50), 9 * 3600], side=[1] * 30 + [-1] * 21)
    assert measures.order_imbalance(trades, "tocom").to_dict() == {
        pd.Timestamp("2015-03-23"): 10,
        pd.Timestamp("2015-03-24"): -1,
    }


@pytest.mark.mirror
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_real_trades_and_quotes_agree_with_exact_arithmetic():
    import rdata

    def read(name):
        table = rdata.read_rda(fetch(f"vendor/highfrequency_{name}.rda"))[name]
        table = table.rename(columns=str.lower).rename(columns={"ofr": "ask"})
        return table.assign(time=pd.to_datetime(table["dt"], unit="s", utc=True))

    trades, quotes = read("sampleTData"), read("sampleQData")
    times, expected = quotes["dt"].tolist(), []
    books = [
        Decimal(f"{b:.4f}") + Decimal(f"{a:.4f}") for b, a in quotes[["bid", "ask"]].to_numpy()
    ]
    for time, price in zip(trades["dt"], trades["price"], strict=True):
        at = bisect.bisect_left(times, time) - 1
        expected.append(0 if at < 0 else int((2 * Decimal(f"{price:.4f}")).compare(books[at])))
    trades["side"] = measures.sign_trades(trades, quotes)
    assert trades["side"].tolist() == expected
    assert (trades["side"] != 0).mean() > 0.8
    # Purchases come with rising prices.
    assert np.corrcoef(trades["side"][1:], np.sign(np.diff(trades["price"])))[0, 1] > 0.3
    imbalance = measures.order_imbalance(trades, "us_regular")
    assert (len(imbalance), imbalance.sum()) == (2, sum(expected))
    assert data.tick_bars(trades, "15min")["volume"].sum() == trades["size"].sum()
