from math import gamma, pi, sqrt

import numpy as np
import pandas as pd
import pytest

from rvlib import data, measures


def one_day(returns):
    prices = 100 * np.exp(np.cumsum([0, *returns]))
    times = pd.date_range("2020-01-06 10:00", periods=len(returns), freq="5min", tz="UTC")
    bars = pd.DataFrame({"open": prices[:-1], "close": prices[1:]}, index=times)
    return measures.realized(bars, session="24h", min_coverage=0)


def test_five_returns_give_the_sums_in_the_formulas():
    day = one_day(np.array([1, -2, 3, -1, 4]) / 100 * 1.1).iloc[0]
    unit, mu = 0.011, 2 ** (2 / 3) * gamma(7 / 6) / sqrt(pi)
    # The medians of the sizes are 2, 2 and 3.
    expected = {
        "ret": 5 * unit,
        "rv": 31 * unit**2,
        "rv_up": 26 * unit**2,
        "rv_down": 5 * unit**2,
        "rv_large": 29 * unit**2,
        "bpv": pi / 2 * 15 * unit**2,
        "medrv": pi / (6 - 4 * sqrt(3) + pi) * 5 / 3 * 17 * unit**2,
        "rq": 5 / 3 * 355 * unit**4,
        "tq": 5 / mu**3 * (2 * 6 ** (4 / 3) + 12 ** (4 / 3)) * unit**4,
        "qq": 5 * pi**2 / 4 * 30 * unit**4,
        "medrq": 3 * pi / (9 * pi + 72 - 52 * sqrt(3)) * 25 / 3 * 113 * unit**4,
        "rskew": sqrt(5) * 83 / 31**1.5,
        "rkurt": 5 * 355 / 31**2,
        "rav": sqrt(pi / 10) * 11 * unit,
        "power_up": (1 + 3**2.5 + 32) * unit**2.5,
        "power_down": (1 + 2**2.5) * unit**2.5,
    }
    assert day[list(expected)].to_dict() == pytest.approx(expected, rel=1e-9, abs=0)


def test_measures_are_unbiased_on_a_diffusion():
    bars, truth, _ = data.simulate_bars(2000, jump_rate=0, pattern=0)
    daily, n = measures.realized(bars), 276
    variance, quarticity = truth["variance"], truth["quarticity"]
    # Products of k neighbours have n - k + 1 terms. The tolerances are about four standard errors.
    for name, expected, tolerance in [
        ("rv", variance, 0.008),
        ("medrv", variance, 0.01),
        ("bpv", variance * (n - 1) / n, 0.009),
        ("rv_up", variance / 2, 0.012),
        ("rv_down", variance / 2, 0.012),
        ("rav", np.sqrt(variance), 0.004),
        ("rq", quarticity, 0.02),
        ("tq", quarticity * (n - 2) / n, 0.022),
        ("qq", quarticity * (n - 3) / n, 0.023),
        ("medrq", quarticity, 0.023),
        ("rkurt", 3 * n / (n + 2), 0.009),
    ]:
        assert (daily[name] / expected).mean() == pytest.approx(1, abs=tolerance), name
    assert daily["rskew"].mean() == pytest.approx(0, abs=0.023)
    assert (daily["rv"] / variance).var() == pytest.approx(2 / n, rel=0.13)


def test_only_realized_variance_takes_in_the_jumps():
    bars, truth, _ = data.simulate_bars(1000, jump_rate=1, jump_size=0.02, vol_of_vol=0)
    means, true = measures.realized(bars).mean(), truth.mean()
    assert means["rv"] == pytest.approx(true["variance"] + true["jump_variation"], rel=0.02)
    assert means["medrv"] == pytest.approx(true["variance"], rel=0.04)
    assert means["medrv"] < means["bpv"] < means["rv"]


def test_undefined_measures_are_missing():
    assert one_day([0.01, 0.02]).iloc[0][["medrv", "tq", "qq", "medrq"]].isna().all()
    flat = one_day([0.0] * 6).iloc[0]
    assert flat["rv"] == 0
    assert flat[["rskew", "rkurt"]].isna().all()
