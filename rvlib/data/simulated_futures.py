"""Simulated trades and quotes of a strip of futures contracts."""

from typing import Any

import numpy as np
import pandas as pd

from rvlib.data.sessions import Session

JUMP_DAYS, JUMP_SHARE = 0.1, 0.3


def simulate_futures(
    variance: pd.DataFrame,
    volume: Any,
    expiries: Any,
    session: str | Session = "tocom",
    *,
    price: float = 50_000.0,
    spread: float = 4e-4,
    seed: int = 0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate the trades and quotes of futures whose daily variances are given.

    One Brownian motion drives all contracts, scaled each day to the variance of each maturity.
    On a tenth of the days, 30% of the variance comes in one jump. Trades arrive at random, more
    often on volatile days, and lean towards the side to which the price moves that day. Each
    takes place at the bid or ask of a quote set a microsecond earlier.

    Parameters
    ----------
    variance
        The variance of each day's log return: a row per trading day of the session, and a column
        per maturity, nearest first.
    volume
        The mean number of contracts traded in a day, per maturity.
    expiries
        The contracts' last trading days. Maturities roll as in :func:`continuous_futures`.
    session
        A :class:`Session` or the name of one.
    price, spread
        The first price, and the distance from bid to ask as a share of the price.
    seed
        The same seed gives the same ticks.

    Returns
    -------
    trades, quotes
        Both have ``time`` and ``expiry``. Trades add ``price``, ``size`` and the true ``side``;
        quotes add ``bid`` and ``ask``.
    """
    session, dates = Session.named(session), pd.DatetimeIndex(variance.index)
    deviation, volume = np.sqrt(variance.clip(lower=0).to_numpy(float)), np.asarray(volume, float)
    maturities = deviation.shape[1]
    if volume.shape != (maturities,) or not ((deviation > 0).all() and (volume > 0).all()):
        raise ValueError("Each maturity needs positive variances and one positive volume.")
    if not (price > 0 and 0 < spread < 1):
        raise ValueError("price must be positive, and spread must lie between 0 and 1.")
    spells = session.schedule(dates.min(), dates.max())
    if not spells.index.unique().equals(dates.as_unit("ns")):
        raise ValueError("variance needs one row for each trading day of the session, in order.")
    expiries = pd.DatetimeIndex(expiries).unique().sort_values().as_unit("ns")
    nearest = expiries.searchsorted(dates, side="right")
    if nearest[-1] + maturities > len(expiries):
        raise ValueError(f"{maturities} contracts must expire after {dates[-1]:%Y-%m-%d}.")
    random = np.random.default_rng(seed)

    size = np.maximum(np.cbrt(volume) / 2, 1)
    activity = np.sqrt(deviation) * random.lognormal(sigma=0.4, size=deviation.shape)
    counts = 1 + random.poisson(activity / activity.mean(axis=0) * volume / size)
    day, maturity = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), maturities)
    # The clock counts trading days, so its fraction is the share of the day's hours gone by.
    clock = day + random.random(len(day))
    order = np.argsort(clock)
    clock, maturity = clock[order], maturity[order]

    within, whole = _brownian_days(clock, day, random)
    moves = deviation * whole[:, None]
    contract = nearest[day] + maturity
    opening = _opening_levels(moves, nearest)
    middle = price * np.exp(opening[day, maturity] + deviation[day, maturity] * within)
    lean = np.tanh(moves / deviation.mean(axis=0))[day, maturity]
    side = np.where(random.random(len(day)) < 0.5 + 0.15 * lean, 1, -1)

    times = _moments(clock, day, spells)
    trades = {"price": middle * (1 + side * spread / 2), "side": side}
    trades["size"] = random.geometric(1 / size[maturity])
    quotes = {"bid": middle * (1 - spread / 2), "ask": middle * (1 + spread / 2)}
    earlier = times - pd.Timedelta(microseconds=1)
    return (
        pd.DataFrame({"time": times, "expiry": expiries[contract], **trades}),
        pd.DataFrame({"time": earlier, "expiry": expiries[contract], **quotes}),
    )


def _brownian_days(
    clock: np.ndarray, day: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return a path's move since the open at each tick, and over each day, of unit variance."""
    counts = np.bincount(day)
    last = np.cumsum(counts) - 1
    share = JUMP_SHARE * (random.random(len(counts)) < JUMP_DAYS)
    steps = np.diff(clock, prepend=0) * (1 - share[day])
    steps[last - random.integers(counts)] += share
    path = np.cumsum(np.sqrt(steps) * random.standard_normal(len(day)))
    opens = np.append(0, path[last[:-1]])
    return path - opens[day], path[last] - opens


def _opening_levels(moves: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    """Return each maturity's opening log price. A new contract starts at its neighbour's."""
    levels, ranks = np.zeros_like(moves), np.arange(moves.shape[1])
    for day in range(1, len(moves)):
        before = np.minimum(ranks + nearest[day] - nearest[day - 1], ranks[-1])
        levels[day] = (levels[day - 1] + moves[day - 1])[before]
    return levels


def _moments(clock: np.ndarray, day: np.ndarray, spells: pd.DataFrame) -> pd.DatetimeIndex:
    """Spread each day's fractions evenly over its trading hours."""
    opens, closes = (pd.DatetimeIndex(spells[side]).asi8 for side in ("open", "close"))
    lengths = closes - opens
    hours = pd.Series(lengths).groupby(spells.index).sum().to_numpy()
    traded = (np.cumsum(hours) - hours)[day] + ((clock - day) * hours[day]).astype(np.int64)
    spell = np.searchsorted(np.cumsum(lengths), traded, side="right")
    stamps = closes[spell] - (np.cumsum(lengths)[spell] - traded)
    return pd.to_datetime(stamps, unit="ns", utc=True).tz_convert(spells["open"].dt.tz)
