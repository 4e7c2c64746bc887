"""Rolling least squares against statsmodels."""

import os
import tempfile
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from benchmarks.timing import cpu_seconds, megabytes
from statsmodels.regression.linear_model import OLS
from statsmodels.regression.rolling import RollingOLS

from rvlib import backtest, models

WINDOW = 2500


def sample(days, predictors):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(WINDOW + days, predictors)))
    return X, X.sum(axis=1) + rng.normal(size=len(X))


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
    X, y = sample(3240, 19)
    seconds, forecasts = cpu_seconds(partial(ours, X, y))
    results = []
    for peer, function in {"OLS in a loop": ols_loop, "RollingOLS": rolling_ols}.items():
        peer_seconds, theirs = cpu_seconds(partial(function, X, y), repeat=1)
        np.testing.assert_allclose(forecasts, theirs, atol=1e-8)
        results.append(
            {
                "task": "3,240 rolling regressions, 2,500 rows, 19 predictors",
                "peer": f"statsmodels {peer}",
                "ours_seconds": seconds,
                "peer_seconds": peer_seconds,
                "agreement": f"largest difference {np.abs(forecasts - theirs).max():.0e}",
                "note": "Our time includes the keys and files of the backtest's cache.",
            }
        )
    return results


def cost(days, predictors):
    task = partial(ours, *sample(days, predictors))
    return cpu_seconds(task)[0], megabytes(task)


def scaling():
    seconds, memory = cost(1000, 10)
    grown = {"days": cost(10_000, 10), "predictors": cost(1000, 100)}
    return [
        {
            "task": "1,000 rolling regressions, 10 predictors",
            "grown": name,
            "seconds": seconds,
            "seconds_10x": larger[0],
            "megabytes": memory,
            "megabytes_10x": larger[1],
        }
        for name, larger in grown.items()
    ]
