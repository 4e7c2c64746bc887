"""Daily measures from 2.9 million minute bars, against a pandas groupby."""

from functools import partial

import numpy as np
import pandas as pd
from benchmarks.timing import cpu_seconds, megabytes

from rvlib import data, measures

DAYS = 2100


def with_pandas(bars):
    """Compute six of the measures. Six hours on, a CME session lies within one date."""
    clock = bars.index.tz_localize(None) + pd.Timedelta(hours=6)
    prices = bars.groupby(clock.floor("5min")).agg({"open": "first", "close": "last"})
    day = prices.index.normalize()
    before = prices["close"].groupby(day).shift().fillna(prices["open"])
    r = np.log(prices["close"] / before)
    size = r.abs()
    neighbours = np.c_[size, size.groupby(day).shift(1), size.groupby(day).shift(2)]
    n = r.groupby(day).transform("size")
    terms = {
        "rv": r**2,
        "rv_down": r.clip(upper=0) ** 2,
        "bpv": np.pi / 2 * size * neighbours[:, 1],
        "medrv": np.pi / (6 - 4 * 3**0.5 + np.pi) * n / (n - 2) * np.median(neighbours, 1) ** 2,
        "rq": n / 3 * r**4,
        "rav": np.sqrt(np.pi / 2 / n) * size,
    }
    return pd.DataFrame(terms).groupby(day).sum()


def rows():
    bars = data.simulate_bars(DAYS, "1min").bars
    measures.realized(bars[:5000])
    ours_seconds, ours = cpu_seconds(partial(measures.realized, bars))
    peer_seconds, peer = cpu_seconds(partial(with_pandas, bars))
    difference = np.abs(ours[peer.columns].to_numpy() / peer.to_numpy() - 1).max()
    assert difference < 1e-9
    return [
        {
            "task": f"Realized measures from {len(bars) / 1e6:.1f} million minute bars",
            "peer": "pandas groupby",
            "ours_seconds": ours_seconds,
            "peer_seconds": peer_seconds,
            "agreement": f"largest relative difference {difference:.0e}",
            "note": f"rvlib returns {ours.shape[1]} columns and pandas {peer.shape[1]}.",
        }
    ]


def scaling():
    bars = data.simulate_bars(DAYS, "1min").bars
    small, large = (partial(measures.realized, part) for part in (bars[: len(bars) // 10], bars))
    small()
    return [
        {
            "task": "Realized measures",
            "grown": "bars, from 290,000",
            "seconds": cpu_seconds(small)[0],
            "seconds_10x": cpu_seconds(large)[0],
            "megabytes": megabytes(small),
            "megabytes_10x": megabytes(large),
        }
    ]
