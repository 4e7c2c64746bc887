"""Rolling least squares against statsmodels."""

import os
import tempfile
import time
import tracemalloc
from unittest import mock

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.regression.rolling import RollingOLS

from rvlib import backtest, models

WINDOW = 2500


def sample(days, predictors):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(WINDOW + days, predictors)))
    return X, X.sum(axis=1) + rng.normal(size=len(X))


def timed(function, *arguments):
    began = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - began


def ours(X, y):
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, RVLIB_CACHE=empty):
        return backtest(models.OLS(), X, y, window=WINDOW)["forecast"].to_numpy()


def rolling_ols(X, y):
    design = np.c_[np.ones(len(X)), X]
    slopes = RollingOLS(y.to_numpy(), design, WINDOW).fit(params_only=True).params
    return (design[WINDOW:] * slopes[WINDOW - 1 : -1]).sum(axis=1)


def ols_loop(X, y):
    design, target = np.c_[np.ones(len(X)), X], y.to_numpy()
    fits = (OLS(target[t - WINDOW : t], design[t - WINDOW : t]).fit() for t in X.index[WINDOW:])
    return np.array([fit.params @ row for fit, row in zip(fits, design[WINDOW:], strict=True)])


def rows():
    ours(*sample(10, 2))
    X, y = sample(3240, 19)
    forecasts, seconds = timed(ours, X, y)
    results = []
    for peer, function in {"OLS in a loop": ols_loop, "RollingOLS": rolling_ols}.items():
        theirs, peer_seconds = timed(function, X, y)
        results.append(
            {
                "task": "3,240 rolling regressions, 2,500 rows, 19 predictors",
                "peer": f"statsmodels {peer}",
                "ours_seconds": seconds,
                "peer_seconds": peer_seconds,
                "agreement": f"largest difference {np.abs(forecasts - theirs).max():.0e}",
            }
        )
    return results


def cost(days, predictors):
    X, y = sample(days, predictors)
    seconds = timed(ours, X, y)[1]
    tracemalloc.start()
    ours(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def scaling():
    seconds, megabytes = cost(1000, 10)
    grown = {"days": cost(10_000, 10), "predictors": cost(1000, 100)}
    return [
        {
            "task": "1,000 rolling regressions, 10 predictors",
            "grown": name,
            "seconds": seconds,
            "seconds_10x": larger[0],
            "megabytes": megabytes,
            "megabytes_10x": larger[1],
        }
        for name, larger in grown.items()
    ]
