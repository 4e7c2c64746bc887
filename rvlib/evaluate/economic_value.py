"""What a forecast is worth to an investor. Returns are simple and decimal."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rvlib.evaluate._inputs import paired, require_same_rows


def mean_variance_weights(
    mean: pd.Series, variance: pd.Series, risk_aversion: float = 3.0, limit: float = 1.5
) -> pd.Series:
    """Return ``mean / (risk_aversion * variance)``, kept between ``-limit`` and ``limit``.

    This is the share of wealth that a mean-variance investor puts in the risky asset, given
    forecasts of its excess return (Campbell and Thompson, 2008).
    """
    require_same_rows(mean=mean, variance=variance)
    if not (risk_aversion > 0 and limit >= 0):
        raise ValueError("risk_aversion must be positive, and limit must not be negative.")
    if np.any(variance <= 0):
        raise ValueError("Every variance must be positive.")
    return (mean / (risk_aversion * variance)).clip(-limit, limit)


def portfolio_returns(
    weights: pd.Series, excess_returns: pd.Series, cost: float = 0.0
) -> pd.Series:
    """Return the excess return of holding ``weights[t]`` while ``excess_returns[t]`` is earned.

    Each unit of change in the weight costs ``cost`` (0.001 is ten basis points), and the position
    starts from zero. The drift of the weight within a period is ignored.
    """
    require_same_rows(weights=weights, excess_returns=excess_returns)
    if not cost >= 0:
        raise ValueError(f"cost must not be negative, but is {cost!r}.")
    return weights * excess_returns - cost * _turnover(weights)


def break_even_cost(weights: pd.Series, excess_returns: pd.Series) -> float:
    """Return the ``cost`` at which the mean of :func:`portfolio_returns` is zero.

    It is negative if the strategy loses before costs, and NaN if it never trades.
    """
    gross, traded = paired(
        returns=portfolio_returns(weights, excess_returns), turnover=_turnover(weights)
    )
    return float(gross.sum() / traded.sum()) if traded.any() else np.nan


def certainty_equivalent(
    returns: ArrayLike, risk_aversion: float = 3.0, periods: int = 12
) -> float:
    """Return ``periods * (mean - risk_aversion / 2 * variance)``, with divisor n - 1.

    With ``periods`` returns a year, it is the safe annual return that is worth as much.
    """
    mean, variance = _moments(returns)
    return periods * (mean - risk_aversion / 2 * variance)


def sharpe_ratio(excess_returns: ArrayLike, periods: int = 12) -> float:
    """Return ``sqrt(periods) * mean / standard deviation``, or NaN for constant returns."""
    mean, variance = _moments(excess_returns)
    return float(mean * np.sqrt(periods / variance)) if variance else np.nan


def _turnover(weights: pd.Series) -> pd.Series:
    return (weights - weights.ffill().shift().fillna(0.0)).abs()


def _moments(returns: ArrayLike) -> tuple[float, float]:
    (values,) = paired(returns=returns)
    if len(values) < 2:
        raise ValueError("A variance needs at least two returns.")
    return float(values.mean()), float(values.var(ddof=1)) if np.ptp(values) else 0.0
