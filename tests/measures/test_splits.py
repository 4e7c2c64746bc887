import numpy as np
import pandas as pd
import pytest

from rvlib import data
from rvlib.measures import find_splits, realized


@pytest.mark.parametrize("ratio", [2, 2.5, 3, 4, 7, 10, 1 / 2, 1 / 8])
@pytest.mark.parametrize("news", [-0.04, 0, 0.04])
def test_a_split_is_found_whatever_the_nights_news(ratio, news):
    overnight = pd.Series([np.nan, 0.01, news - np.log(ratio), -0.02])
    assert find_splits(overnight).to_dict() == {2: pytest.approx(ratio)}


def test_three_for_two_needs_a_close_fit():
    assert find_splits(pd.Series(np.log([0.67, 0.70, 0.62]))).to_dict() == {0: 1.5}


def test_large_news_is_not_a_split():
    assert find_splits(pd.Series(np.log([0.72, 0.8, 1.3, 1.5, 1.7]))).empty


@pytest.mark.mirror
@pytest.mark.parametrize(
    ("ticker", "announced"),
    [("AAPL", {"2020-08-31": 4}), ("TSLA", {"2020-08-31": 5, "2022-08-25": 3}), ("NFLX", {})],
)
def test_real_splits_are_found_and_netflixs_fall_of_april_2022_is_not(ticker, announced):
    bars = data.read_bars(data.fetch(f"intraday/{ticker}USUSD_M15.csv"), tz="UTC")
    found = find_splits(realized(bars, "15min", "us_regular")["overnight"])
    assert found.rename(lambda date: f"{date:%Y-%m-%d}").to_dict() == announced
